"""What to type into a sheet, for someone who has never heard of UPOS."""

from difflib import get_close_matches

from ...tagsets import PENN_TO_UPOS
from .abbreviations import NAMES

INSTRUCTIONS = (
    "In the column upos, type the tag from this list that fits each {thing} best.",
    "If it is used in several ways, type several tags with spaces between, the commonest first.",
    "If you are not sure, leave the cell empty. The rows at the top matter most.",
)
_OF_GUESSES = "A tag that is also in the column guess is our guess. Check it, and delete it there."

TAGS = {
    "NOUN": "a noun: a thing, a being or an idea (dog, water, freedom)",
    "PROPN": "the name of a person, place or group (Mary, Kenya, UNESCO)",
    "VERB": "a verb: an action or a state (run, ate, knows)",
    "AUX": "a helping verb, or 'be' that links (is, has in 'has gone', will, must)",
    "ADJ": "an adjective: it describes a noun (big, red, first)",
    "ADV": "an adverb: how, when or where (quickly, very, today, here)",
    "PRON": "a pronoun: it stands for a noun (I, she, who, something)",
    "DET": "a determiner: it says which or how many of a noun (the, a, this, every)",
    "ADP": "a preposition, postposition or case marker (in, to, of, with)",
    "NUM": "a number (two, hundred, 1984)",
    "CCONJ": "a word that joins equals (and, or, but)",
    "SCONJ": "a word that makes a clause part of another (if, because, that in 'said that')",
    "PART": "a particle: a small word of grammar that fits nowhere else (not, to in 'to go')",
    "INTJ": "an exclamation or a reply (oh, hello, yes)",
    "PUNCT": "a punctuation mark (. , ?)",
    "SYM": "a symbol ($, %, +)",
    "X": "anything else, such as a foreign word",
}

_MEANINGS = NAMES | {tag.lower(): upos for tag, upos in PENN_TO_UPOS.items() if tag.isalpha()}


def guide_lines(thing: str) -> list[str]:
    return [
        *(line.format(thing=thing) for line in INSTRUCTIONS),
        *[_OF_GUESSES] * (thing == "tag"),
        *(f"{tag} = {meaning}" for tag, meaning in TAGS.items()),
    ]


def nearest_tag(typed: str) -> str:
    return _MEANINGS[get_close_matches(typed.lower()[:30], _MEANINGS, 1, 0.0)[0]]

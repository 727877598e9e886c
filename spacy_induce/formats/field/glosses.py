"""What glosses say: those of the Leipzig Glossing Rules, and English words of grammar."""

import re
from functools import lru_cache
from typing import NamedTuple

from ...tagsets import by_tag

_FEATURES = by_tag(
    {
        "Number=Sing": "SG",
        "Number=Plur": "PL",
        "Number=Dual": "DU",
        "Number=Pauc": "PC PAUC",
        "Number=Tri": "TRI",
        "Clusivity=In": "INCL IN",
        "Clusivity=Ex": "EXCL EX",
        "Gender=Masc": "M MASC",
        "Gender=Fem": "F FEM",
        "Gender=Neut": "N NEUT",
        "Animacy=Anim": "ANIM",
        "Animacy=Inan": "INAN",
        "Tense=Past": "PST PAST",
        "Tense=Pres": "PRS PRES",
        "Tense=Fut": "FUT",
        "Aspect=Perf": "PFV PRF",
        "Aspect=Imp": "IPFV",
        "Aspect=Prog": "PROG CONT",
        "Aspect=Hab": "HAB",
        "Mood=Ind": "IND REAL",
        "Mood=Imp": "IMP PROH",
        "Mood=Cnd": "COND",
        "Mood=Sub": "SBJV",
        "Mood=Irr": "IRR",
        "Mood=Pot": "POT",
        "Mood=Opt": "OPT",
        "Voice=Pass": "PASS",
        "Voice=Cau": "CAUS",
        "Voice=Antip": "ANTIP",
        "Voice=Rcp": "RECP",
        "VerbForm=Inf": "INF",
        "VerbForm=Part": "PTCP",
        "VerbForm=Conv": "CVB",
        "Polarity=Neg": "NEG",
        "Definite=Def": "DEF",
        "Definite=Ind": "INDF",
        "Deixis=Prox": "PROX",
        "Deixis=Med": "MED",
        "PronType=Dem": "DEM",
        "Reflex=Yes": "REFL",
        "Case=Ins": "INS INSTR",
    }
)
_FEATURES |= {
    x: f"Case={x.title()}" for x in "NOM ACC ERG ABS DAT GEN LOC ABL ALL COM BEN VOC".split()
}
_FEATURES |= {person: f"Person={person}" for person in "123"}
_AFTER_A_PERSON = {"S": "SG", "P": "PL", "D": "DU"}
_OF_VERBS = ("Tense", "Aspect", "Mood", "Voice", "VerbForm")
# For a word that is all grammar. The first that fits wins.
_TAG_OF_GRAMMAR = {
    "AUX": "AUX COP MOD TAM",
    "SCONJ": "COMP SUB SUBORD REL QUOT",
    "CCONJ": "CONJ COORD",
    "DET": "ART DEF INDF DEM DET",
    "PRON": "1 2 3 REFL",
    "ADP": "PREP POSTP ADP NOM ACC ERG ABS DAT GEN LOC ABL ALL COM BEN INS INSTR OBL",
    "INTJ": "INTJ INTERJ",
    "PART": "NEG Q FOC TOP EMPH DISC PRT PTCL",
    "NOUN": "CLF",
}
_TAG_OF_ENGLISH = by_tag(
    {
        "CCONJ": "and or but",
        "SCONJ": "if because although while until",
        "ADP": "in on at to from with of for into under without",
        "PRON": "i you he she it we they me him her us them who what someone something",
        "DET": "the this these those every each some all",
        "NUM": "one two three four five six seven eight nine ten hundred",
        "ADV": "very also again here there now then today yesterday tomorrow still only already",
        "PART": "not",
        "INTJ": "yes oh hey",
        "VERB": "go come say see eat make take give know want do hear sit die sleep tell put get",
    }
)


class Meaning(NamedTuple):
    """tag: The likely UPOS, or "". features: As in FEATS."""

    tag: str
    features: str


def _labels(piece: str, is_marked: bool) -> list[str]:
    """Return a piece's grammatical labels, or none if it is a word. `3SG` is two."""
    if found := re.fullmatch(r"([123])(sg|pl|du|pc|[spd])?(in|ex|incl|excl)?([mfn])?", piece, re.I):
        person, *rest = found.groups("")
        return [person, *(_AFTER_A_PERSON.get(x.upper(), x.upper()) for x in rest if x)]
    if piece.upper() != piece and not is_marked:
        is_plain = piece.upper() in _FEATURES and len(piece) > 1 and piece not in _ALSO_WORDS
        return [piece.upper()] * is_plain
    return [piece.upper()] * (piece != "I" and piece.isascii())


_ALSO_WORDS = frozenset("in ex all past pass real pot imp tri med fem".split())


def _pieces(gloss: str) -> list[list[str]]:
    """Some projects put a sign before grammar, where Leipzig has capitals."""
    pieces = re.split(r"[\s.:;_/\\>()\[\]]+", gloss)
    return [
        _labels(x.lstrip("$@"), gloss.lstrip("-=")[:1] in "$@") for x in pieces if x.strip("$@*?")
    ]


def is_lexical(gloss: str) -> bool:
    """Return whether a morpheme's gloss has a word in it, and not only grammar."""
    return not all(_pieces(gloss.strip("-=~")))


def split_morphemes(line: str) -> list[str]:
    return re.split(r"[-=~]", line)


@lru_cache(maxsize=1 << 16)
def meaning_of(gloss: str) -> Meaning:
    """gloss: Of a whole word, with hyphens between its morphemes."""
    morphemes, features, labels = split_morphemes(gloss), dict[str, str](), set[str]()
    words = [each for each in morphemes if is_lexical(each)]
    for morpheme in morphemes:
        own = [label for piece in _pieces(morpheme) for label in piece]
        labels.update(own)
        if "POSS" in own and not words:
            features["Poss"] = "Yes"
        for label in own:
            if label in ("M", "F", "N", "IN", "EX") and len(own) == 1:
                continue  # Alone, it may be anything.
            name, _, value = _FEATURES.get(label, "").partition("=")
            is_owner = "POSS" in own and bool(words) and name in ("Person", "Number", "Clusivity")
            features.setdefault(name + "[psor]" * is_owner, value)
    features.pop("", None)
    pairs = sorted(features.items(), key=lambda pair: pair[0].lower())
    return Meaning(_tag(words, labels, features), "|".join(map("=".join, pairs)))


def _tag(words: list[str], labels: set[str], features: dict[str, str]) -> str:
    is_verbal = any(name in features for name in _OF_VERBS)
    if not words:
        fitting = (tag for tag, names in _TAG_OF_GRAMMAR.items() if labels & {*names.split()})
        return "AUX" if is_verbal else next(fitting, "")
    if labels & {"NMLZ", "NMZ", "NM"}:
        return "NOUN"
    if is_verbal or re.match(r"(to|be)[. _]", words[0]):
        return "VERB"
    if tag := _TAG_OF_ENGLISH.get(words[0].lower()):
        return tag
    return "NOUN" if "Case" in features or "POSS" in labels else ""

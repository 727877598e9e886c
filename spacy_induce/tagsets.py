"""Facts about the tag sets that we know: UPOS, the twelve tags before it, and Penn's."""

import unicodedata
from collections import Counter
from collections.abc import Collection
from functools import lru_cache

UPOS = frozenset(
    "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X".split()
)

UD_RELATIONS = frozenset(
    """acl advcl advmod amod appos aux case cc ccomp clf compound conj cop csubj dep det discourse
    dislocated expl fixed flat goeswith iobj list mark nmod nsubj nummod obj obl orphan parataxis
    punct reparandum root vocative xcomp""".split()
)

# Those of its kin: version 1 of UD, SUD, and the Stanford and ClearNLP schemes.
OTHER_RELATIONS = frozenset(
    """acomp agent attr auxpass comp csubjpass dative dobj foreign infmod intj meta mod mwe name neg
    nn npadvmod npmod nsubjpass num number oprd partmod pcomp pobj poss possessive preconj
    predet prep prt quantmod rcmod relcl remnant subj tmod udep unk vmod""".split()
)
# Version 1 of Universal Dependencies called CCONJ by another name.
OLD_UPOS = {"CONJ": "CCONJ"}

PENN_PUNCTUATION = frozenset(", . : `` '' -LRB- -RRB- ( ) $ # HYPH".split())

PENN_WORDS = frozenset(
    """ADD AFX CC CD DT EX FW GW IN JJ JJR JJS LS MD NFP NN NNP NNPS NNS PDT POS PRP PRP$ RB RBR
    RBS RP SYM TO UH VB VBD VBG VBN VBP VBZ WDT WP WP$ WRB XX""".split()
)

SPELLINGS = {tag: tag for tag in (*UPOS, "SPACE")} | OLD_UPOS
SPELLINGS |= {tag.lower(): meaning for tag, meaning in SPELLINGS.items()}

# Returns the UPOS tag that a file means by a string, or None.
read_upos = SPELLINGS.get


@lru_cache(maxsize=4096)
def typed_upos(text: str) -> str:
    """Return the UPOS tag that a person means by what they typed, such as `Noun.`, or ""."""
    tag = read_upos(unicodedata.normalize("NFKC", text).strip().upper().rstrip("."), "")
    return tag if tag in UPOS else ""


def are_typed_upos(tags: Collection[str]) -> bool:
    """Return whether nearly all of some tokens' tags are UPOS, in whatever case."""
    return sum(bool(typed_upos(tag)) for tag in tags) >= 0.97 * len(tags)


def by_tag(groups: dict[str, str]) -> dict[str, str]:
    return {tag: upos for upos, tags in groups.items() for tag in tags.split()}


PENN_TO_UPOS = dict.fromkeys([*PENN_PUNCTUATION, "NFP", '"', "-LCB-", "-RCB-"], "PUNCT") | by_tag(
    {
        "ADJ": "JJ JJR JJS AFX",
        "ADP": "IN TO",
        "ADV": "RB RBR RBS WRB RP",
        "AUX": "MD",
        "CCONJ": "CC",
        "DET": "DT PDT PRP$ WP$",
        "INTJ": "UH",
        "NOUN": "NN NNS",
        "NUM": "CD",
        "PART": "POS",
        "PRON": "PRP WP WDT EX",
        "PROPN": "NNP NNPS",
        "SYM": "SYM",
        "VERB": "VB VBD VBG VBN VBP VBZ",
        "X": "ADD FW GW LS XX",
    }
)

# Petrov, Das and McDonald, "A Universal Part-of-Speech Tagset".
TWELVE_TO_UPOS = {tag: tag for tag in "ADJ ADP ADV DET NOUN NUM PRON VERB X".split()}
TWELVE_TO_UPOS |= {"CONJ": "CCONJ", "PRT": "PART", ".": "PUNCT"}


def is_twelve(tags: Collection[str]) -> bool:
    """Return whether these are some of the twelve universal tags, and could not be UPOS."""
    return (
        set(tags) <= set(TWELVE_TO_UPOS) and bool({"PRT", "."} & set(tags)) and len(set(tags)) > 1
    )


def is_penn(counts: Counter[str]) -> bool:
    """Other languages' tag sets borrow from Penn's, so nearly all tokens must have its tags."""
    known = sum(count for tag, count in counts.items() if tag in PENN_TO_UPOS)
    has_own = any(tag in PENN_TO_UPOS and not read_upos(tag) and tag.isalpha() for tag in counts)
    return has_own and known >= 0.97 * counts.total()

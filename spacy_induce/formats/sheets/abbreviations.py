"""What linguists call the parts of speech. All that comes from here is a guess."""

import re
import unicodedata
from functools import lru_cache

from ...tagsets import UPOS, by_tag

NAMES = by_tag(
    {
        "NOUN": "n noun substantive subst sustantivo substantivo nomen nm nf nn clf classifier",
        "PROPN": "name proper propernoun pn np npr nprop",
        "VERB": "v vb vt vi vtr vitr vintr vd vdt vst vs verbe verbo participle ptcp",
        "AUX": "auxiliary modal mod copula cop tam",
        "ADJ": "a adjective adjectif adjetivo",
        "ADV": "adverb adverbe adverbio ideophone ideo",
        "PRON": "pronoun pro pers pronom pronombre proform interrog",
        "DET": "determiner article art demonstrative dem quantifier quant qu",
        "ADP": "adposition preposition postposition prep postp post p",
        "NUM": "number numeral cardnum card",
        "CCONJ": "conjunction conj coordconn coord coordinating connective conn",
        "SCONJ": "subordinator complementizer comp subordconn subord subordinating relativizer",
        "PART": "particle prt ptc ptcl ptl negation neg disc discourse",
        "INTJ": "interjection interj intrj excl exclamation",
        "PUNCT": "punctuation punc",
        "SYM": "symbol",
        "X": "other foreign unknown",
    }
) | {tag.lower(): tag for tag in UPOS}
_OF_AFFIXES = frozenset("suf suff suffix sfx pre pref prefix pfx affix aff any".split())
# Where a name has several parts, as in `proper noun`, these decide.
_NARROWER = ("PROPN", "AUX", "SCONJ", "PRON")


@lru_cache(maxsize=4096)
def guess_upos(name: str) -> str:
    """Return the likely UPOS for a name such as `v.tr` or `Proper noun`, or ""."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", name.lower()))
    parts = re.findall(r"[a-z]+", plain.rpartition(">")[2])  # `v>n` makes nouns of verbs.
    if name != name.strip("-") or _OF_AFFIXES.intersection(parts):
        return ""
    if whole := NAMES.get("".join(parts)):
        return whole
    tags = [NAMES[x] for n, x in enumerate(parts) if x in NAMES and (len(x) > 2 or not n)]
    return next((tag for tag in _NARROWER if tag in tags), "".join(tags[:1]))

"""What Universal Dependencies asks of labels together: of each one's tag, and of a head's set."""

from functools import cache

import numpy as np

from ....kernels.axes import NO_HEAD
from ....tagsets import UPOS
from ...batch import Batch

# The tags that may have each of these relations.
_TAGS = {
    "det": {"DET", "PRON"},
    "nummod": {"NUM", "NOUN", "SYM"},
    "advmod": {"ADV", "ADJ", "CCONJ", "DET", "PART", "SYM"},
    "expl": {"PRON", "DET", "PART"},
    "aux": {"AUX"},
    "cop": {"AUX", "PRON", "DET", "SYM"},
    "case": UPOS - {"PROPN", "ADJ", "PRON", "DET", "NUM", "AUX"},
    "mark": UPOS - {"NOUN", "PROPN", "ADJ", "PRON", "DET", "NUM", "AUX", "INTJ"},
    "cc": UPOS - {"NOUN", "PROPN", "ADJ", "PRON", "DET", "NUM", "VERB", "AUX", "INTJ"},
    "fixed": UPOS - {"PROPN"},
    "punct": {"PUNCT"},
    "goeswith": set[str](),  # It needs the spelling and the features of a typo.
}
# The relations that the dependents of a function word may have.
_UNDER_ANY = {"conj", "fixed", "reparandum"}
_DEPENDENTS = {
    **dict.fromkeys(("case", "mark", "clf"), _UNDER_ANY | {"advmod", "obl", "cc"}),
    **dict.fromkeys(("aux", "cop"), _UNDER_ANY | {"cc"}),
    "det": _UNDER_ANY | {"det", "case", "advmod", "obl", "clf", "flat", "compound", "cc"},
    "cc": _UNDER_ANY,
    "fixed": _UNDER_ANY - {"fixed"},
}
_AFTER_THEIR_HEAD = ("conj", "fixed", "flat", "appos")
_PLAIN = {"ADV": "advmod", "ADP": "case", "SCONJ": "mark", "CCONJ": "cc", "DET": "det"}
RIVALS = ("nsubj", "csubj", "obj")
_SPARE = ["dep", "obl", "nmod"]


def _base(label: str) -> str:
    return label.partition(":")[0]


def fitting_label(label: str, tag: str) -> str:
    """Return the label, or if a word with this tag cannot have it, one that it can."""
    return (
        label if tag not in UPOS or tag in _TAGS.get(_base(label), UPOS) else _PLAIN.get(tag, "dep")
    )


@cache
def _misfits(names: tuple[str, ...], tags: tuple[str, ...]) -> np.ndarray:
    rows = [[fitting_label(name, tag) != name for name in names] for tag in tags]
    return np.array(rows, bool).reshape(len(tags), len(names))


def forbidden(batch: Batch, heads: np.ndarray, names: list[str]) -> np.ndarray:
    """Return the labels that each word's tag or side rules out, as bool[words, names]."""
    comes_after = np.array([_base(name) in _AFTER_THEIR_HEAD for name in names])
    is_before = (np.arange(len(heads)) < heads)[:, None]
    return _misfits(tuple(names), batch.tag_names)[batch.tags] | (is_before & comes_after)


def tidied(
    batch: Batch, heads: np.ndarray, names: list[str], labels: np.ndarray, merits: np.ndarray
) -> tuple[list[str], np.ndarray]:
    """Leave a head one subject and one object, those of most merit, and function words none."""
    names = [*names, *(name for name in _SPARE if name not in names)]
    (dep, obl, nmod), labels, is_arc = map(names.index, _SPARE), labels.copy(), heads != NO_HEAD

    def having(*wanted: str) -> np.ndarray:
        is_wanted = [_base(name) in wanted and not name.endswith(":outer") for name in names]
        return np.array(is_wanted)[labels] & is_arc

    for kind in (RIVALS[:2], RIVALS[2:]):
        rivals = np.flatnonzero(having(*kind))
        rivals = rivals[np.lexsort((-merits[rivals], heads[rivals]))]
        labels[rivals[1:][np.diff(heads[rivals]) == 0]] = obl
    bases = list(map(_base, names))
    may_head = np.array([[b in _DEPENDENTS.get(a, bases) for b in bases] for a in bases])
    while len(wrong := heads[is_arc & is_arc[heads] & ~may_head[labels[heads], labels]]):
        labels[wrong] = dep
    is_clause = np.zeros(len(heads), bool)
    is_clause[heads[having("cop", "nsubj", "csubj")]] = True
    is_noun = batch.tags_as(dict.fromkeys(("NOUN", "PROPN", "PRON"), 1), unknown=0) == 1
    labels[having("obl") & (is_noun & ~is_clause)[heads]] = nmod
    return names, labels

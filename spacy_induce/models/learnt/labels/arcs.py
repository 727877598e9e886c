"""What a labeller sees of each arc."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ....kernels.axes import NO_HEAD
from ...batch import Batch

NOMINALS = ("NOUN", "PRON", "PROPN")
# The tags that an arc can tell among its ends' own dependents.
MARKERS = ("ADP", "AUX", "CCONJ", "DET", "PART", "SCONJ")
_MARKER_SETS = [
    frozenset(tag for bit, tag in enumerate(MARKERS) if mask >> bit & 1)
    for mask in range(1 << len(MARKERS))
]


class Arc(NamedTuple):
    """has, head_has: The MARKERS among the dependents of each end.
    adjacent: No word stands between the ends.
    across_mark: Punctuation does.
    after_nominal: A nominal without an adposition comes earlier among the head's dependents.
    """

    dependent: str
    head: str
    side: str
    has: frozenset[str]
    head_has: frozenset[str]
    adjacent: bool
    across_mark: bool
    after_nominal: bool


class Arcs(NamedTuple):
    """columns: For each field of an `Arc`, each arc's index into `values_of` that field."""

    tag_names: tuple[str, ...]
    columns: tuple[np.ndarray, ...]

    @staticmethod
    def of(batch: Batch, heads: np.ndarray) -> "Arcs":
        """Return each word's. A root stands in for its own head."""
        words, is_root = np.arange(len(heads)), heads == NO_HEAD
        heads = np.where(is_root, words, heads)
        bits = batch.tags_as({tag: 1 << bit for bit, tag in enumerate(MARKERS)}, unknown=0)
        has = np.zeros(len(heads), np.int32)
        np.bitwise_or.at(has, heads[~is_root], bits[~is_root])
        is_nominal = batch.tags_as(dict.fromkeys(NOMINALS, 1), unknown=0) == 1
        bare = np.flatnonzero(is_nominal & (has & 1 == 0) & ~is_root)
        first_bare = np.full(len(heads), len(heads))
        np.minimum.at(first_bare, heads[bare], bare)
        marks = np.cumsum(batch.marks)
        flags = abs(words - heads) == 1, marks != marks[heads], first_bare[heads] < words
        ends = batch.tags, batch.tags[heads], (words < heads).view(np.int8), has, has[heads]
        return Arcs(batch.tag_names, (*ends, *(each.view(np.int8) for each in flags)))

    def distinct(self) -> tuple["Arcs", np.ndarray]:
        """Return one of each kind, and each arc's index among those."""
        sizes = [max(len(values), 1) for values in values_of(self.tag_names)]
        keys = np.ravel_multi_index(self.columns, sizes)
        _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
        return Arcs(self.tag_names, tuple(column[firsts] for column in self.columns)), inverse

    def one_by_one(self) -> Iterator[Arc]:
        fields = zip(values_of(self.tag_names), self.columns, strict=True)
        return map(Arc, *(map(values.__getitem__, column.tolist()) for values, column in fields))


def values_of(tag_names: Sequence[str]) -> tuple[Sequence[Any], ...]:
    """Return those that each field of an `Arc` can have."""
    flag = False, True
    return tag_names, tag_names, ("right", "left"), _MARKER_SETS, _MARKER_SETS, flag, flag, flag

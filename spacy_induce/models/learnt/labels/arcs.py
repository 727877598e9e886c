"""What a labeller sees of each arc. Arcs that look alike are labelled once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....kernels.axes import NO_HEAD
from ...batch import Batch

NOMINALS = ("NOUN", "PRON", "PROPN")
# The tags that an arc can tell among its ends' own dependents.
MARKERS = ("ADP", "AUX", "CCONJ", "DET", "PART", "SCONJ")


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


def arc_keys(batch: Batch, heads: np.ndarray) -> np.ndarray:
    """Return a number for each word's arc, which `read_arc` unpacks. A root has -1."""
    keys = np.ravel_multi_index(arc_columns(batch, heads), _shape(batch.tag_names))
    return np.where(heads == NO_HEAD, -1, keys)


def values_of(tag_names: tuple[str, ...]) -> dict[str, Sequence[object]]:
    """Return the values that `arc_columns` index, for each field of an Arc."""
    return {
        **dict.fromkeys(("dependent", "head"), tag_names),
        **dict.fromkeys(("has", "head_has"), _MARKER_SETS),
        "side": ("right", "left"),
        **dict.fromkeys(("adjacent", "across_mark", "after_nominal"), (False, True)),
    }


def arc_columns(batch: Batch, heads: np.ndarray) -> tuple[np.ndarray, ...]:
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
    flags = words < heads, abs(words - heads) == 1, marks != marks[heads], first_bare[heads] < words
    return batch.tags, batch.tags[heads], has, has[heads], *(each.view(np.int8) for each in flags)


def read_arc(key: int, tag_names: tuple[str, ...]) -> Arc:
    values = []
    for size in _shape(tag_names)[::-1]:
        key, value = divmod(key, size)
        values.append(value)
    *flags, is_left, head_has, has, head, dependent = values
    markers = (_MARKER_SETS[has], _MARKER_SETS[head_has])
    side = "left" if is_left else "right"
    return Arc(tag_names[dependent], tag_names[head], side, *markers, *map(bool, flags[::-1]))


_MARKER_SETS = [
    frozenset(tag for bit, tag in enumerate(MARKERS) if mask >> bit & 1)
    for mask in range(1 << len(MARKERS))
]


def _shape(tag_names: tuple[str, ...]) -> tuple[int, ...]:
    t = max(len(tag_names), 1)
    return t, t, len(_MARKER_SETS), len(_MARKER_SETS), 2, 2, 2, 2

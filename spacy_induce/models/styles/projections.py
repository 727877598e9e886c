"""Phrases from heads: a head takes its dependents one at a time, and each step is a phrase."""

from collections.abc import Collection
from functools import cache

import numpy as np

from ...kernels.axes import LEFT, NO_HEAD, RIGHT
from ...tagsets import UPOS
from ..batch import Batch
from .function_heads import as_trees

_TAGS = sorted(UPOS)
_IDS = {tag: number for number, tag in enumerate(_TAGS)}
_NOMINAL, _ANY = "NOUN PROPN PRON NUM SYM X", " ".join(_TAGS)

# Heads, a side, dependents, and their stage for `kernels.styles.project`. Later rows win.
_HEAD_INITIAL = (
    (_ANY, RIGHT, _ANY, 3),
    (_ANY, RIGHT, "VERB", 2),
    (_ANY, LEFT, _ANY, 7),
    ("ADJ ADV", LEFT, "ADV", 1),
    (_NOMINAL, LEFT, _ANY, 1),
    (_ANY, LEFT, "CCONJ", 8),
)
_HEAD_FINAL = ((_ANY, LEFT, _ANY, 3), (_NOMINAL, LEFT, _ANY, 4), (_ANY, RIGHT, _ANY, 5))
# Without real tags, more brackets find more of the phrases, so every step has one.
_LEFT_FIRST = ((_ANY, LEFT, _ANY, 0), (_ANY, RIGHT, _ANY, 2))
ORDERS = {"head-initial": _HEAD_INITIAL, "head-final": _HEAD_FINAL, "left-first": _LEFT_FIRST}

_LABELS = dict.fromkeys(_NOMINAL.split(), "NP") | dict.fromkeys(("VERB", "AUX"), "VP")
_LABELS |= {"ADP": "PP", "SCONJ": "SBAR", "ADJ": "ADJP", "ADV": "ADVP", "DET": "NP", "PART": "PP"}
_NAMES = np.array(["S", *(_LABELS.get(tag, "XP") for tag in _TAGS)])


def order_for(word_order: Collection[str]) -> str:
    return "head-final" if {"verb-final", "ADP-last"} <= set(word_order) else "head-initial"


@cache
def _stages(order: str) -> np.ndarray:
    stages = np.zeros((len(_TAGS), 2, len(_TAGS)), np.int64)
    for heads, side, dependents, stage in ORDERS[order]:
        rows, columns = ([_IDS[tag] for tag in each.split()] for each in (heads, dependents))
        stages[:, side][np.ix_(rows, columns)] = stage
    return stages


def projections(
    batch: Batch, heads: np.ndarray, order: str, is_subject: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return brackets and their labels, as `Parses` has them. A verb with its subject is an S."""
    from ...kernels.styles import project  # Imports numba.

    tags, phrases = batch.tags_as(_IDS, unknown=_IDS["X"]), np.full((len(heads), 2), -1)
    trees = as_trees(heads)
    project(trees, tags, _stages(order), phrases)
    ends = np.flatnonzero(phrases[:, 0] >= 0)
    owners, brackets, subjects = heads[ends], phrases[ends], np.full(len(heads), -1)
    if is_subject is not None:
        found = np.flatnonzero(is_subject & (heads != NO_HEAD))
        subjects[heads[found]] = found
    has_subject = (brackets[:, 0] <= subjects[owners]) & (subjects[owners] <= brackets[:, 1])
    is_whole = (brackets[:, 0] == trees.firsts[owners]) & (brackets[:, 1] == trees.lasts[owners])
    labels = _NAMES[1 + tags[owners]]
    labels[(tags[owners] == _IDS["PART"]) & (tags[ends] == _IDS["VERB"])] = "VP"
    labels[has_subject | (is_whole & (heads[owners] == NO_HEAD) & (labels == "VP"))] = "S"
    return brackets, labels

"""The binary brackets of a dependency tree, once each head has an order for its two sides."""

import numpy as np

from ....arrays import scramble
from ....kernels.axes import NO_HEAD
from ...batch import Batch

SIDE_ORDERS = ("either", "right_first", "left_first")


def binary_brackets(
    batch: Batch, tags: np.ndarray, heads: np.ndarray, side_order: str
) -> np.ndarray:
    """Return the phrase that each dependent makes with its head and the head's earlier ones."""
    from ....kernels.trees import find_subtrees  # Imports numba.

    firsts, lasts = np.empty_like(heads), np.empty_like(heads)
    find_subtrees(heads, firsts, lasts)
    right_first = np.full(len(heads), side_order == "right_first")
    if side_order == "either":
        right_first = _toss_coins(batch, tags)
    dependents = np.flatnonzero(heads != NO_HEAD)
    head = heads[dependents]
    starts = np.where(right_first[head], head, firsts[head])
    ends = np.where(right_first[head], lasts[head], head)
    is_left = dependents < head
    starts[is_left], ends[~is_left] = firsts[dependents[is_left]], lasts[dependents[~is_left]]
    return np.stack([starts, ends], axis=1)


def _toss_coins(batch: Batch, tags: np.ndarray) -> np.ndarray:
    """Return a fair coin for each word. It depends on the sentence alone, so parses repeat."""
    one = np.uint64(1)
    words = scramble(scramble(batch.places + 1) + tags.astype(np.uint64) + one)
    sentences = np.repeat(np.add.reduceat(words, batch.starts), batch.lengths)
    return scramble(words + sentences + one) >> np.uint64(63) == 1

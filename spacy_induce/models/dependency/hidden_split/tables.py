"""Which moves have counts of their own, and the smoothed M-step over them.

The axes a, c, p, b and r are those of `kernels.dependency.siblings`.
"""

from dataclasses import dataclass

import numpy as np

# Pseudo-counts for the distributions without hidden variables.
_PLAIN_SMOOTHING = 3.0


@dataclass(frozen=True)
class Layout:
    """For `t` tags. A row is a head, a side and a sibling.

    The first 4t rows are for each head and side: before any dependent, and after any sibling that
    has no row of its own.

    contexts (int64[more rows, 3]): The head, side and sibling of each other row.
    slots (int64[slots, 2]): The row and outcome of each move that is counted.
    """

    t: int
    contexts: np.ndarray
    slots: np.ndarray

    @staticmethod
    def full(t: int, order: int) -> "Layout":
        contexts = np.argwhere(np.ones((t, 2, t * (order == 2))))
        return Layout(t, contexts, np.argwhere(np.ones((4 * t + len(contexts), t + 1))))

    @property
    def general(self) -> np.ndarray:
        """For each row, the one among the first 4t that it falls back on."""
        heads, sides, _ = self.contexts.T
        return np.concatenate([np.arange(4 * self.t), 4 * heads + 2 * sides + 1])

    def rows(self) -> np.ndarray:
        rows = np.repeat(np.arange(0, 4 * self.t, 2), self.t + 1).reshape(self.t, 2, -1)
        rows[..., :-1] += 1
        rows[tuple(self.contexts.T)] = 4 * self.t + np.arange(len(self.contexts))
        return rows

    def slot_numbers(self) -> np.ndarray:
        numbers = np.full((4 * self.t + len(self.contexts), self.t + 1), -1)
        numbers[tuple(self.slots.T)] = np.arange(len(self.slots))
        return numbers

    def keeping(self, is_kept: np.ndarray) -> "Layout":
        """Return the layout of some slots alone."""
        rows, outcomes = self.slots[is_kept].T
        used = np.union1d(np.arange(4 * self.t), rows)
        slots = np.stack([np.searchsorted(used, rows), outcomes], axis=1)
        return Layout(self.t, self.contexts[used[4 * self.t :] - 4 * self.t], slots)


def estimate(layout: Layout, counts: np.ndarray, smoothing: float) -> tuple[np.ndarray, np.ndarray]:
    """Return `moves` and `typical` for `kernels.dependency.siblings.Automata`, from counts by slot.

    A move given everything backs off to a product of two simpler ones: that given the sibling's tag
    but nothing hidden, and that given the hidden variables but not the sibling.
    """
    t, general, (h, q) = layout.t, layout.general, counts.shape[-2:]
    own = np.zeros((len(general), t + 1, *counts.shape[1:]))
    own[tuple(layout.slots.T)] = counts
    hidden = np.zeros((4 * t, t + 1, h, 1, q, h, q))
    rows, outcomes = layout.slots.T
    np.add.at(hidden, (general[rows], outcomes), counts.sum(axis=2, keepdims=True))

    by_general, by_row = (each.sum(axis=(2, 3, 4, 5, 6)) for each in (hidden, own))
    even = np.append(np.full(t, 0.5 / t), 0.5)
    any_head = _smoothed(by_general.reshape(t, 4, -1).sum(axis=0), even, t, 1)
    plain = _smoothed(by_general, np.tile(any_head, (t, 1)), _PLAIN_SMOOTHING, 1)
    given_sibling = _smoothed(by_row, plain[general], _PLAIN_SMOOTHING, 1)

    # What a dependent's value and the next state are like, wherever they stand.
    values = hidden.sum(axis=(0, 2, 3, 4)) + 1.0
    values[t] = np.arange(h * q).reshape(h, q) == 0
    values /= values.sum(axis=(1, 2), keepdims=True)
    spread, drawn = (slice(None), slice(None), *[None] * 5), (1, 5, 6)
    moves = _smoothed(hidden, plain[spread] * values[:, None, None, None], smoothing, drawn)
    if len(layout.contexts):
        guess = moves[general[4 * t :]] * (given_sibling / plain[general])[4 * t :][spread]
        guess /= guess.sum(axis=drawn, keepdims=True)
        own[4 * t :] = _smoothed(own[4 * t :], guess, smoothing, drawn)
    own[: 4 * t] = moves
    return own, plain.reshape(t, 2, 2, t + 1)[:, :, 0, :t].copy()


def _smoothed(
    counts: np.ndarray, back_off: np.ndarray, weight: float, axes: int | tuple[int, ...]
) -> np.ndarray:
    return (counts + weight * back_off) / (counts.sum(axis=axes, keepdims=True) + weight)

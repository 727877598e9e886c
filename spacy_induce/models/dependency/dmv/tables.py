"""DMV's three tables, which hold counts or probabilities, and the M-step between them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

# Unsmoothed EM drives probabilities to 0. This floor leaves every new sentence a tree, and is
# far too small to show in a likelihood.
LEAST_PROBABILITY = 1e-20


class Tables(NamedTuple):
    """For `t` tags, of which the last stands for every tag that the model has no name for."""

    root: np.ndarray  # float64[t]
    choose: np.ndarray  # float64[t, 2, t]: head, side, dependent
    valence: np.ndarray  # float64[t, 2, 2, 2]: head, side, FIRST or LATER, STOP or GO

    @staticmethod
    def among(arrays: Mapping[str, np.ndarray]) -> "Tables":
        return Tables(*(arrays[name] for name in Tables._fields))

    @staticmethod
    def zeros(t: int) -> "Tables":
        return Tables(np.zeros(t), np.zeros((t, 2, t)), np.zeros((t, 2, 2, 2)))

    @staticmethod
    def uniform(t: int) -> "Tables":
        return Tables(np.full(t, 1 / t), np.full((t, 2, t), 1 / t), np.full((t, 2, 2, 2), 0.5))

    def take(self, tags: np.ndarray) -> "Tables":
        """Return the tables for a new list of tags, given as indices into the present one."""
        return Tables(self.root[tags], self.choose[tags][:, :, tags], self.valence[tags])


def estimate(counts: Tables, smoothing: float) -> Tables:
    """Return relative frequencies, after adding `smoothing` to each count.

    A tag that did not occur backs off. As a head it behaves like all heads pooled. As a
    dependent it is as likely under one head as under another, so that valence, length and the
    prior place it. The distributions sum to 1 over the tags that did occur.
    """
    seen = counts.root + counts.choose.sum(axis=(0, 1)) > 0.5
    choose, valence = counts.choose.copy(), counts.valence.copy()
    choose[~seen] = counts.choose.sum(axis=0)
    valence[~seen] = counts.valence.sum(axis=0)

    def over_seen_tags(table: np.ndarray) -> np.ndarray:
        probabilities = np.full_like(table, 1 / seen.sum())
        probabilities[..., seen] = normalize(table[..., seen] + smoothing)
        return probabilities

    return Tables(
        over_seen_tags(counts.root), over_seen_tags(choose), normalize(valence + smoothing)
    )


def normalize(counts: np.ndarray) -> np.ndarray:
    totals = counts.sum(axis=-1, keepdims=True)
    uniform = np.full_like(counts, 1 / counts.shape[-1])
    return np.maximum(np.divide(counts, totals, out=uniform, where=totals > 0), LEAST_PROBABILITY)

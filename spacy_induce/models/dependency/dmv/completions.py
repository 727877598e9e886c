"""DMV's counts where no chart is needed: from given trees, and from the harmonic guess."""

import numpy as np

from ....kernels.axes import FIRST, GO, LATER, LEFT, NO_HEAD, RIGHT, STOP
from ...batch import Batch
from .tables import Tables


def count_trees(tags: np.ndarray, heads: np.ndarray, t: int) -> Tables:
    """Count the events in known trees, given as in `Parses`."""
    counts = Tables.zeros(t)
    dependents = np.flatnonzero(heads != NO_HEAD)
    governors = heads[dependents]
    sides = np.where(dependents < governors, LEFT, RIGHT)
    np.add.at(counts.root, tags[heads == NO_HEAD], 1.0)
    np.add.at(counts.choose, (tags[governors], sides, tags[dependents]), 1.0)
    n_dependents = np.bincount(2 * governors + sides, minlength=2 * len(tags)).reshape(-1, 2)
    np.add.at(counts.valence, tags, _decisions(n_dependents == 0, n_dependents))
    return counts


def count_harmonic(corpus: Batch, tags: np.ndarray, t: int, *, heads_pick: bool = False) -> Tables:
    """Count the events in the harmonic completion of Klein's thesis, section 6.2.

    A word is the root with probability 1/n, and otherwise picks its head in proportion to
    1/(distance + 1). Valence follows from treating those picks as independent.

    heads_pick: Follow the thesis's sketch, where each head takes the same number of dependents.
        That says nothing of valence, so all its decisions are counted alike.
    """
    counts = Tables.zeros(t)
    for n in np.unique(corpus.lengths).tolist():
        rows = tags[corpus.words_of(np.flatnonzero(corpus.lengths == n))].reshape(-1, n)
        offset = np.arange(n) - np.arange(n)[:, None]  # [head, dependent]
        pull = np.where(offset == 0, 0.0, 1 / (np.abs(offset) + 1))
        arcs = (1 - 1 / n) * pull / pull.sum(int(heads_pick), keepdims=True) if n > 1 else pull
        by_side = np.stack([arcs * (offset < 0), arcs * (offset > 0)], axis=1)
        decisions = _decisions((1 - by_side).prod(axis=2), by_side.sum(axis=2))
        for head in range(n):
            frequencies = np.bincount(rows[:, head], minlength=t)
            counts.root[:] += frequencies / n
            counts.valence[:] += np.multiply.outer(frequencies, decisions[head])
            cells = (2 * rows[:, [head]] + (offset[head] > 0)) * t + rows
            np.add.at(counts.choose.reshape(-1), cells.ravel(), np.tile(arcs[head], len(rows)))
    return counts._replace(valence=np.ones_like(counts.valence)) if heads_pick else counts


def _decisions(has_none: np.ndarray, n_dependents: np.ndarray) -> np.ndarray:
    """Return the expected decisions [word, side, adjacency, decision] from two [word, side]."""
    decisions = np.empty((*has_none.shape, 2, 2))
    decisions[..., FIRST, STOP] = has_none
    decisions[..., FIRST, GO] = decisions[..., LATER, STOP] = 1.0 - has_none
    decisions[..., LATER, GO] = np.maximum(n_dependents - (1.0 - has_none), 0.0)
    return decisions

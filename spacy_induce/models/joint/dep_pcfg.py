"""Carroll and Charniak's dependency PCFG, a baseline of Klein's thesis (sections 5.1 and 5.3)."""

import numpy as np

from ...kernels.axes import ANY_ORDER, GO, LEFT, STOP
from ..batch import Batch
from ..constituency.spans import Spans
from ..dependency.dmv import DMV
from ..dependency.dmv.tables import LEAST_PROBABILITY, Tables, estimate
from ..parses import ArcPosteriors, Parses
from ..protocol import Counts
from . import headed_trees
from .headed_trees import HeadedTrees


class DependencyPCFG(DMV):
    """A phrase headed by X is the word alone, or such a phrase and another to its left or right.

    These rules form one distribution for each X, and EM starts with all of them equally likely.
    They are kept in DMV's tables: GO on a side is the chance of any rule for that side, and
    STOP on the left is the chance of the word alone.
    """

    kind = "DependencyPCFG"
    max_length = headed_trees.MAX_LENGTH
    supervision = "spans"

    def __init__(
        self, *, decoder: str = "viterbi", max_iterations: int = 100, tolerance: float = 1e-4
    ) -> None:
        super().__init__(
            start="uniform", decoder=decoder, max_iterations=max_iterations, tolerance=tolerance
        )

    def expected_counts(self, batch: Batch) -> Counts:
        return self._trees(batch).expectations()[0]

    def maximize(self, counts: Counts) -> None:
        tables = Tables.among(counts.arrays)
        alone, by_side = tables.valence[:, LEFT, :, STOP].sum(1), tables.valence[..., GO].sum(2)
        unseen = alone < 0.5
        alone[unseen], by_side[unseen] = alone.sum(), by_side.sum(axis=0)
        self._set_probabilities(estimate(tables, 0.0)._replace(valence=_as_valence(alone, by_side)))

    def log_likelihood(self, batch: Batch) -> float:
        return self._trees(batch).log_total()

    def parse(self, batch: Batch) -> Parses:
        return self._trees(batch).best(self.decoder)

    def arc_posteriors(self, batch: Batch) -> ArcPosteriors:
        return self._trees(batch).arc_posteriors()

    def cost(self, lengths: np.ndarray) -> np.ndarray:
        return headed_trees.cost(lengths)

    def _uniform(self) -> Tables:
        t = self._n_tags
        return Tables.uniform(t)._replace(valence=_as_valence(np.ones(t), np.full((t, 2), t)))

    def _trees(self, batch: Batch) -> HeadedTrees:
        return HeadedTrees(batch, self, 1.0 - Spans(batch).cross_given(), (ANY_ORDER,))


def _as_valence(alone: np.ndarray, by_side: np.ndarray) -> np.ndarray:
    """Normalise the counts [tag] of words alone and [tag, side] of dependents."""
    totals = alone + by_side.sum(axis=1)
    valence = np.ones((len(alone), 2, 2, 2))
    valence[:, LEFT, :, STOP] = (alone / totals)[:, None]
    valence[..., GO] = (by_side / totals[:, None])[..., None]
    return np.maximum(valence, LEAST_PROBABILITY)

"""Running the chart over binary trees with heads, for the models that need both."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..batch import Batch
from ..dependency.dmv import DMV
from ..dependency.dmv.model import counts_of
from ..parses import ArcPosteriors, Parses, brackets_of_gaps
from ..protocol import Counts
from .whole_valence import WholeValence

if TYPE_CHECKING:
    from ...kernels.constituency.lexicalized import Phrases
    from ...kernels.dependency.factors import Results

# The chart takes n^3 cells, and n^4 steps.
MAX_LENGTH = 100


@dataclass(frozen=True)
class HeadedTrees:
    """The binary trees with heads over a batch's sentences, and all that weighs them.

    spans (float64[spans]): A weight for each node, in the order of `Spans`.
    orders: The orders in which a head may take its dependents (see `axes`), at even odds.
    valence: In place of the DMV's own.
    """

    batch: Batch
    dmv: DMV
    spans: np.ndarray
    orders: tuple[int, ...]
    valence: WholeValence | None = None

    def log_total(self) -> float:
        return float(self._run()[0].log_weights.sum())

    def expectations(self) -> tuple[Counts, np.ndarray]:
        """Return DMV's counts with those of `leaves`, and each span's chance of being a node."""
        results, phrases = self._run(counts=True)
        leaves = np.bincount(self.dmv.tags_of(self.batch), phrases.leaves, len(results.root))
        arrays = counts_of(results)._asdict() | {"leaves": leaves}
        return Counts(float(results.log_weights.sum()), arrays), phrases.spans

    def arc_posteriors(self) -> ArcPosteriors:
        results, _ = self._run(counts=True, posteriors=True)
        return ArcPosteriors(results.posteriors, results.log_weights)

    def best(self, decoder: str) -> Parses:
        results, phrases = self._run(heads=True, viterbi=decoder == "viterbi")
        return Parses(results.heads, brackets_of_gaps(phrases.brackets))

    def _run(self, *, viterbi: bool = False, **wanted: bool) -> tuple["Results", "Phrases"]:
        from ...kernels.constituency import (
            lexicalized,
        )  # Imports numba, which loading a model must not.

        batch = self.batch
        assert batch.lengths.max(initial=0) <= MAX_LENGTH
        weights, sentences, results = self.dmv.kernel_arguments(
            batch, np.arange(len(batch)), **wanted
        )
        leaves = np.ones(len(weights.root))
        if self.valence is not None:
            valence, leaves = self.valence.for_chart()
            weights = weights._replace(valence=valence)
        phrases = lexicalized.Phrases(
            spans=self.spans.copy(),
            leaves=leaves[sentences.tags],
            orders=np.array(self.orders, np.int64),
            order_weights=np.full(len(self.orders), 1 / len(self.orders)),
            brackets=np.full((batch.n_words, 2), -1, np.int64),
        )
        lexicalized.run(weights, sentences, phrases, results, viterbi=viterbi)
        return results, phrases


def cost(lengths: np.ndarray) -> np.ndarray:
    return lengths**3 * (lengths + 60) / 4

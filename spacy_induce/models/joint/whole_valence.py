"""Valence for a head that takes its dependents in any order: Klein's thesis, footnote 8 of 6.3.

Before each dependent the head decides whether to stop altogether, and if it goes on picks a side.
With m > 0 dependents, its decisions weigh

    go(FIRST) * go(LATER)^(m - 1) * stop(LATER) = c * go(LATER)^m

So the chart over two sides serves: each dependent costs go(LATER) and its side, each head c, and
a word without dependents stop(FIRST) / c more.
"""

from typing import Any, NamedTuple

import numpy as np

from ...kernels.axes import FIRST, GO, LATER, LEFT, STOP
from ..dependency.dmv.tables import LEAST_PROBABILITY, normalize
from ..stored import read_array


class WholeValence(NamedTuple):
    """Probabilities, for the tags of a DMV."""

    decisions: np.ndarray  # float64[t, 2, 2]: head, FIRST or LATER, STOP or GO
    sides: np.ndarray  # float64[t, 2]

    @staticmethod
    def estimate(by_side: np.ndarray, leaves: np.ndarray, smoothing: float) -> "WholeValence":
        """by_side: DMV's counts of decisions. leaves: Those of each tag without any dependent."""
        words, sides = by_side[:, LEFT, :, STOP].sum(axis=1), by_side[..., GO].sum(axis=2)
        counts = np.empty((len(words), 2, 2))
        counts[:, FIRST, STOP] = leaves
        counts[:, FIRST, GO] = counts[:, LATER, STOP] = np.maximum(words - leaves, 0)
        counts[:, LATER, GO] = np.maximum(sides.sum(axis=1) - counts[:, FIRST, GO], 0)
        for table in (counts, sides):  # A tag that did not occur is like all heads pooled.
            table[words < 0.5] = table.sum(axis=0)
        return WholeValence(normalize(counts + smoothing), normalize(sides + smoothing))

    def for_chart(self) -> tuple[np.ndarray, np.ndarray]:
        """Return weights shaped as DMV's valence, and each tag's factor as a leaf."""
        first, later = self.decisions[:, FIRST], self.decisions[:, LATER]
        of_head = first[:, GO] * later[:, STOP] / later[:, GO]
        valence = np.ones((len(of_head), 2, 2, 2))
        valence[..., GO] = (later[:, [GO]] * self.sides)[..., None]
        valence[:, LEFT, :, STOP] = of_head[:, None]
        return valence, first[:, STOP] / of_head

    def take(self, tags: list[int]) -> "WholeValence":
        return WholeValence(self.decisions[tags], self.sides[tags])

    @staticmethod
    def from_dict(stored: dict[str, Any], t: int) -> "WholeValence":
        bounds = LEAST_PROBABILITY, 1.0
        return WholeValence(
            read_array(stored, "decisions", np.float64, (t, 2, 2), bounds),
            read_array(stored, "sides", np.float64, (t, 2), bounds),
        )

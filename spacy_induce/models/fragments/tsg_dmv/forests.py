"""A batch's sentences as split-head forests, a few at a time, and from their edges to heads."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....arrays import offsets_of
from ....kernels.axes import NO_HEAD
from ....kernels.fragments import dmv_forest
from ....kernels.fragments.forests import Forests, best_trees
from ....kernels.fragments.split_head_cfg import NO_ARC, count_edges
from ...batch import Batch
from ...dependency.dmv import DMV
from ...terminals import Terminals

# Forests are quick to build and large to keep, so only this many edges exist at a time.
_EDGES_AT_A_TIME = 100_000
_MOST_EDGES_KEPT = 4_000_000  # 32 bytes each. A small text's are kept from sweep to sweep.


@dataclass(frozen=True)
class Block:
    """The forests of some sentences of a batch. `arcs` is as `dmv_forest.build` returns it."""

    batch: Batch
    sentences: np.ndarray
    forests: Forests
    arcs: np.ndarray

    def edges_of(self, heads: np.ndarray) -> np.ndarray:
        """Return which edges make up known trees, given as in `Parses`."""
        governors, dependents = self._ends(self.arcs[self.arcs != NO_ARC])
        scores = np.zeros(len(self.arcs))
        scores[self.arcs != NO_ARC] = heads[dependents] == governors
        return best_trees(self.forests, scores)

    def most_expected_arcs(self, posteriors: np.ndarray) -> np.ndarray:
        """Return the edges of the minimum-risk trees."""
        by_arc = np.bincount(self.arcs - NO_ARC, posteriors)
        by_arc[0] = 0.0
        return best_trees(self.forests, by_arc[self.arcs - NO_ARC])

    def write_heads(self, chosen: np.ndarray, heads: np.ndarray) -> None:
        governors, dependents = self._ends(self.arcs[chosen & (self.arcs != NO_ARC)])
        heads[dependents] = governors

    def add_arcs(self, by_edge: np.ndarray, by_arc: np.ndarray) -> None:
        """Add the edges' posteriors to those of their arcs, laid out as in `ArcPosteriors`."""
        governors, dependents = self._ends(self.arcs[self.arcs != NO_ARC])
        starts = self.batch.starts[np.searchsorted(self.batch.starts, dependents, side="right") - 1]
        places = np.where(governors == NO_HEAD, dependents, governors) - starts
        np.add.at(by_arc, (dependents, places), by_edge[self.arcs != NO_ARC])

    def _ends(self, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the arcs' heads and dependents among the batch's words."""
        lengths, starts = self.batch.lengths[self.sentences], self.batch.starts[self.sentences]
        offsets = offsets_of(lengths**2)
        sentence = np.searchsorted(offsets, arcs, side="right") - 1
        head, dependent = starts[sentence] + np.divmod(arcs - offsets[sentence], lengths[sentence])
        return np.where(head == dependent, NO_HEAD, head), dependent


class ForestBuilder:
    """dmv: Only its fixed weights on arcs are used."""

    def __init__(self, batch: Batch, terminals: Terminals, dmv: DMV) -> None:
        self._batch, self._words, self._t = batch, terminals.of(batch), len(terminals)
        self._weights, self._all = dmv.fixed_weights(batch)

    def blocks(self, sentences: np.ndarray | None = None) -> Iterator[Block]:
        """Yield the forests of some or all sentences, in that order."""
        sentences = np.arange(len(self._batch)) if sentences is None else sentences
        block_of = np.cumsum(count_edges(self._batch.lengths[sentences])) // _EDGES_AT_A_TIME
        for some in np.split(sentences, 1 + np.flatnonzero(np.diff(block_of))):
            yield self._block(some)

    def all_if_small(self, sentences: np.ndarray) -> Forests | None:
        is_small = count_edges(self._batch.lengths[sentences]).sum() <= _MOST_EDGES_KEPT
        return self._block(sentences).forests if is_small else None

    def _block(self, some: np.ndarray) -> Block:
        these = self._all._replace(starts=self._all.starts[some], lengths=self._all.lengths[some])
        return Block(
            self._batch, some, *dmv_forest.build(self._weights, these, self._words, self._t)
        )

    def forests(self, sentences: np.ndarray) -> Iterator[tuple[np.ndarray, Forests]]:
        return ((block.sentences, block.forests) for block in self.blocks(sentences))

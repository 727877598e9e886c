"""Weighing and decoding one sentence's forest with all subtrees."""

import numpy as np

from ....arrays import offsets_of
from ....kernels.fragments import all_subtrees
from ....kernels.fragments.forests import Forests, best_trees
from .reduction import Reduction

# With this factor on each subtree, a derivation outweighs all longer ones together.
_COST_OF_A_SUBTREE = 1e-18
_MOST_CANDIDATES = 20


class SubtreeParser:
    """symbols (int64[rules])"""

    def __init__(
        self, reduction: Reduction, symbols: np.ndarray, counts: np.ndarray | None = None
    ) -> None:
        weights = reduction.root_weights(reduction.counts if counts is None else counts)
        self._subtrees = all_subtrees.Subtrees(
            np.ascontiguousarray(symbols),
            reduction.first_parts,
            weights,
            reduction.first_ways,
            reduction.ways,
        )

    def log_totals(self, forests: Forests) -> np.ndarray:
        return np.array([all_subtrees.inside(self._subtrees, self._chart(forests))])

    def posteriors(self, forests: Forests) -> np.ndarray | None:
        chart, posteriors = self._chart(forests), np.zeros(len(forests.edges))
        if all_subtrees.inside(self._subtrees, chart) == -np.inf:
            return None
        derivatives = np.zeros(len(chart.items)), np.zeros(len(chart.sites))
        all_subtrees.outside(self._subtrees, chart, *derivatives, posteriors)
        return posteriors

    def decode(self, forests: Forests, decoder: str, n_draws: int, seed: int) -> np.ndarray | None:
        """Return which edges are in the best tree, or None if there is no derivation."""
        if decoder == "shortest":
            return self._most_probable_shortest(forests, n_draws, seed)
        posteriors = self.posteriors(forests)
        return None if posteriors is None else best_trees(forests, posteriors)

    def _most_probable_shortest(
        self, forests: Forests, n_draws: int, seed: int
    ) -> np.ndarray | None:
        """Draw trees that have a shortest derivation, and weigh the commonest over all theirs."""
        weights, chart = self._subtrees.root_weights, self._chart(forests)
        costly = self._subtrees._replace(root_weights=weights * _COST_OF_A_SUBTREE)
        if all_subtrees.inside(costly, chart) == -np.inf:
            return None
        size = min(len(chart.sites), 1000)
        trees, stack = np.full((n_draws, size), -1), np.empty((size, 2), np.int64)
        all_subtrees.draw_trees(costly, chart, np.array([seed], np.uint64), stack, trees)
        trees, counts = np.unique(trees[:, (trees >= 0).any(axis=0)], axis=0, return_counts=True)
        best, best_weight, edges = None, -np.inf, forests.edges.copy()
        for tree in trees[np.argsort(-counts, kind="stable")[:_MOST_CANDIDATES]]:
            chosen = np.zeros(len(edges), bool)
            chosen[tree[tree >= 0]] = True
            edges["weight"] = forests.edges["weight"] * chosen
            if (
                weight := all_subtrees.inside(self._subtrees, chart._replace(edges=edges))
            ) > best_weight:
                best, best_weight = chosen, weight
        return best

    def _chart(self, forests: Forests) -> all_subtrees.Chart:
        nodes, edges = forests.first_edges, forests.edges
        symbols = self._subtrees.symbols[edges["rule"][nodes[1:-1]]]
        starts = offsets_of(np.append(1, np.diff(self._subtrees.first_parts)[symbols]))
        sites, logs = np.empty((2, len(nodes) - 1))
        return all_subtrees.Chart(nodes, edges, starts, np.empty(starts[-1]), sites, logs)

"""Packed forests: all trees that a context-free grammar allows for each of some sentences.

A fragment grammar sees sentences only in this form, so it serves any grammar below it.
"""

from typing import NamedTuple

import numpy as np

from ..jit import inlined, kernel
from .records import LEAF


class Forests(NamedTuple):
    """Each sentence's nodes are LEAF, then the others from the bottom up, and last the root."""

    first_nodes: np.ndarray  # int64[sentences + 1]
    first_edges: np.ndarray  # int64[nodes + 1]
    edges: np.ndarray  # `records.EDGE`. Weights are positive.


@inlined
def nodes_of(forests: Forests, sentence: int) -> np.ndarray:
    """Return where the edges of each node of a sentence start, and where the last ones end."""
    first, end = forests.first_nodes[sentence], forests.first_nodes[sentence + 1]
    return forests.first_edges[first : end + 1]


def best_trees(forests: Forests, scores: np.ndarray) -> np.ndarray:
    """Return which edges are in the tree of each sentence whose edges' scores sum highest."""
    n_nodes = int(np.diff(forests.first_nodes).max(initial=1))
    chosen = np.zeros(len(scores), bool)
    _best_trees(forests, scores, np.zeros(n_nodes), np.empty(n_nodes, np.int64), chosen)
    return chosen


@kernel
def _best_trees(
    forests: Forests, scores: np.ndarray, best: np.ndarray, picks: np.ndarray, chosen: np.ndarray
) -> None:
    edges = forests.edges
    for sentence in range(len(forests.first_nodes) - 1):
        nodes = nodes_of(forests, sentence)
        root = len(nodes) - 2
        for node in range(1, root + 1):
            best[node], picks[node] = -np.inf, nodes[node]
            for edge in range(nodes[node], nodes[node + 1]):
                score = scores[edge] + best[edges[edge].left] + best[edges[edge].right]
                if score > best[node]:
                    best[node], picks[node] = score, edge
        # From here on, `best` marks the nodes of the tree.
        for node in range(1, root + 1):
            best[node] = node == root
        for node in range(root, LEAF, -1):
            if best[node]:
                chosen[picks[node]] = True
                best[edges[picks[node]].left] = best[edges[picks[node]].right] = 1.0
        best[LEAF] = 0.0

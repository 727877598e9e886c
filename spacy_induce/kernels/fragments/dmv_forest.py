"""The forests of DMV's split-head context-free grammar: table 8 of Cohn et al.

`split_head_cfg` names the symbols and numbers the rules. Each span of words has a node for each
of its symbols there; on the left side its last word is the head, on the right its first.
"""

import numpy as np

from ..axes import LEFT, RIGHT
from ..dependency.factors import Factors, Sentences, Weights, one_lane, weigh
from ..jit import kernel, subroutine
from .forests import Forests
from .records import EDGE, LEAF
from .split_head_cfg import (
    BARE,
    CHOOSE,
    JOIN,
    MORE,
    NO_ARC,
    STARRED,
    count_edges,
    count_nodes,
    pair_rule,
    valence_rule,
)

_pair_rule, _valence_rule = subroutine(pair_rule), subroutine(valence_rule)
_MIDDLE = 3  # With BARE, STARRED and MORE, the kinds of node over a span.


def build(
    weights: Weights, sentences: Sentences, terminals: np.ndarray, n_terminals: int
) -> tuple[Forests, np.ndarray]:
    """Return the forests, and the arc that each edge makes.

    weights: Fixed weights on the arcs. Its valence is not used.
    terminals (int32[words]): What the grammar sees of each word.
    RETURNS: An arc is `head * n + dependent` in a sentence of n words, counted on from the arcs
        of the sentences before it. The root is its own head. Other edges have NO_ARC.
    """
    lengths = sentences.lengths
    first_nodes = np.concatenate([[0], np.cumsum(count_nodes(lengths))])
    n, n_edges = int(lengths.max(initial=1)), int(count_edges(lengths).sum())
    forests = Forests(first_nodes, np.zeros(first_nodes[-1] + 1, np.int64), np.empty(n_edges, EDGE))
    factors = one_lane(n)
    arcs, node_at = np.empty(n_edges, np.int64), np.empty((2, 4, n, n), np.int64)
    _build(weights, sentences, terminals, n_terminals, factors, node_at, forests, arcs)
    return forests, arcs


@kernel
def _build(
    weights: Weights,
    sentences: Sentences,
    terminals: np.ndarray,
    t: int,
    factors: Factors,
    node_at: np.ndarray,
    forests: Forests,
    arcs: np.ndarray,
) -> None:
    """node_at (int64[side, kind, head, the span's other end])"""
    edges, count, first_arc = forests.edges, 0, 0
    for sentence in range(len(sentences.starts)):
        start, n = sentences.starts[sentence], sentences.lengths[sentence]
        words, ends = terminals[start:], forests.first_edges[forests.first_nodes[sentence] + 1 :]
        weigh(weights, sentences, start, n, factors, np.intp(0))  # type: ignore[arg-type]
        ends[LEAF], node = count, 1
        for width in range(n):
            for i in range(n - width):
                for side in (LEFT, RIGHT):
                    head, end, step = (i + width, i, -1) if side == LEFT else (i, i + width, 1)
                    own, facing = node_at[side], node_at[1 - side]
                    # `end` is a dependent: its inner half meets the head's earlier dependents.
                    for near in range(head, end, step):
                        edge = edges[count]
                        edge.rule, edge.weight = (
                            _pair_rule(t, JOIN, side, words[head], words[end]),
                            1,
                        )
                        inner, outer = own[STARRED, head, near], facing[BARE, end, near + step]
                        edge.left, edge.right = (outer, inner) if side == LEFT else (inner, outer)
                        arcs[count], count = NO_ARC, count + 1
                    if width:
                        own[_MIDDLE, head, end], ends[node], node = node, count, node + 1
                    # The outermost dependent is chosen, and brings its outer half.
                    for child in range(head + step, end + step, step):
                        edge = edges[count]
                        edge.rule = _pair_rule(t, CHOOSE, side, words[head], words[child])
                        edge.weight = factors.arcs[head, child, 0]
                        inner, outer = own[_MIDDLE, head, child], own[BARE, child, end]
                        edge.left, edge.right = (outer, inner) if side == LEFT else (inner, outer)
                        arcs[count], count = first_arc + head * n + child, count + 1
                    if width:
                        own[MORE, head, end], ends[node], node = node, count, node + 1
                    for kind in (BARE, STARRED):
                        edge = edges[count]
                        edge.rule = _valence_rule(t, kind, side, words[head], width > 0)
                        edge.left = own[MORE, head, end] if width else LEAF
                        edge.right, edge.weight = LEAF, 1.0
                        arcs[count], count = NO_ARC, count + 1
                        own[kind, head, end], ends[node], node = node, count, node + 1
        for root in range(n):
            edge = edges[count]
            edge.rule, edge.weight = words[root], factors.arcs[root, root, 0]
            edge.left, edge.right = node_at[LEFT, BARE, root, 0], node_at[RIGHT, BARE, root, n - 1]
            arcs[count], count = first_arc + root * n + root, count + 1
        ends[node], first_arc = count, first_arc + n * n

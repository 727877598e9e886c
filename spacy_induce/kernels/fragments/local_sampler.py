"""The Gibbs sampler that cuts or joins given trees at one node at a time (Cohn et al., 4.1)."""

import math

import numpy as np

from ..draws import uniform
from ..jit import kernel
from .blocked_sampler import Derivations
from .forests import Forests, nodes_of
from .fragments import (
    Grammar,
    add_derivation,
    end_moves,
    find_part,
    release_derivation,
    remove_derivation,
)
from .records import FRONTIER, LEAF


@kernel
def resample_nodes(
    grammar: Grammar, trees: Forests, derivations: Derivations, room: np.ndarray
) -> None:
    """Visit each node but the root, in random order.

    trees: Each is a forest of one tree, whose nodes are numbered from the last in preorder.
    room (int64[6, nodes of the largest tree])
    """
    parts, parents, part_of, flipped, is_site, order = (
        grammar.parts,
        room[0],
        room[1],
        room[2],
        room[3],
        room[4],
    )
    for sentence in range(len(derivations.starts)):
        nodes = nodes_of(trees, sentence)
        edges, root = trees.edges[nodes[1] :], len(nodes) - 2
        fragments = derivations.fragments[derivations.starts[sentence] :]
        count, part_of[root] = derivations.counts[sentence], FRONTIER
        for node in range(root, LEAF, -1):
            is_site[node] = part_of[node] == FRONTIER
            if is_site[node]:
                count -= 1
                part_of[node] = fragments[count]
            edge, part = edges[node - 1], parts[part_of[node]]
            part_of[edge.left], part_of[edge.right] = part.left, part.right
            parents[edge.left] = parents[edge.right] = node
        for index in range(root - 1):
            other = int(uniform(grammar.rng) * (index + 1))
            order[index] = order[other]
            order[other] = index + 1

        for node in order[: root - 1]:
            top, below = node, part_of[node] if is_site[node] else FRONTIER
            while top == node or not is_site[top]:
                child, top = top, parents[top]
                edge, part = edges[top - 1], parts[part_of[top]]
                left = below if edge.left == child else part.left
                right = below if edge.right == child else part.right
                flipped[top] = below = find_part(grammar, edge.rule, left, right)
            old, new = room[5, : 1 + is_site[node]], room[5, 2 : 4 - is_site[node]]
            room[5, 0], room[5, 2] = part_of[top], flipped[top]
            room[5, 1] = room[5, 3] = part_of[node]
            for fragment in new:
                parts[fragment].uses += 1
            log_old = remove_derivation(grammar, old)
            flips = (
                uniform(grammar.rng) * (1 + math.exp(log_old - add_derivation(grammar, new))) < 1
            )
            end_moves(grammar, flips)
            release_derivation(grammar, old if flips else new)
            if flips:
                is_site[node], above = 1 - is_site[node], node
                while above != top:
                    above = parents[above]
                    part_of[above] = flipped[above]

        for node in range(1, root + 1):
            if is_site[node]:
                fragments[count], count = part_of[node], count + 1
        derivations.counts[sentence], derivations.accepted[sentence] = count, True

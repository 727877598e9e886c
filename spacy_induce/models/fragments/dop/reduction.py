"""From a corpus's packed forests to the tables of `kernels.fragments.all_subtrees`."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from ....kernels.fragments.records import WAY

# A subtree's yield, with runs of words (w) and of sites (s) merged. These have no inner site.
_CONTIGUOUS = ("s", "w", "sw", "ws", "sws")
NO_CHILD = -1


@dataclass
class Node:
    """A node of the corpus. Those with the same trees below them are one.

    edges: Each has a rule, and the node of each child or NO_CHILD.
    trees: The number of trees below it.
    count: The number of the corpus's trees that it is in.
    """

    symbol: int
    edges: list[tuple[int, int, int]] = field(default_factory=list)
    trees: float = 1.0
    count: float = 0.0


class Reduction:
    """A node becomes one part for each kind of subtree that the limits must tell apart.

    nodes: Children come before their parents.
    yields: For each rule, two letters: "w" for a word, or "." for a child. With
        these, subtrees with a site between two words are left out.
    equal_weights: All nodes weigh alike. A coin at each child shares that among subtrees.

    subtrees (float64[parts]): The weight of the subtrees that one copy of each part has.
    """

    def __init__(
        self,
        nodes: list[Node],
        n_rules: int,
        n_symbols: int,
        *,
        max_depth: int | None = None,
        yields: list[str] | None = None,
        equal_weights: bool = False,
    ) -> None:
        sizes, ways = [1] * n_symbols, []
        parts: list[tuple[int, int, int]] = []  # Node, symbol, and number within the symbol.
        kinds: list[dict[tuple[int, str], int]] = []
        subtrees: list[float] = []
        has_limits = max_depth is not None or yields is not None

        def options(child: int) -> Iterator[tuple[int, str, int, float, float]]:
            """Yield a depth and a yield, a part and a site's weight, and their subtrees' weight."""
            site = 1.0 if child == NO_CHILD else nodes[child].trees
            if child == NO_CHILD or has_limits:
                yield 0, "s", 0, site, site
            for (depth, pattern), part in kinds[child].items() if child != NO_CHILD else ():
                also = 0.0 if has_limits else site
                yield depth, pattern, parts[part][2], also, subtrees[part] + also

        for number, node in enumerate(nodes):
            own: dict[tuple[int, str], int] = {}
            kinds.append(own)
            for rule, *children in node.edges:
                weight = (
                    0.5 ** sum(child != NO_CHILD for child in children) if equal_weights else 1.0
                )
                for left, right in product(*map(options, children)):
                    depth = 1 + max(left[0], right[0]) if max_depth else 0
                    pattern = _merged(yields[rule], left[1], right[1]) if yields else "s"
                    if depth > (max_depth or 0) or pattern not in _CONTIGUOUS:
                        continue
                    if (part := own.setdefault((depth, pattern), len(parts))) == len(parts):
                        parts.append((number, node.symbol, sizes[node.symbol]))
                        sizes[node.symbol] += 1
                        subtrees.append(0.0)
                    subtrees[part] += weight * left[4] * right[4]
                    ways.append(
                        (rule, parts[part][2], left[2], right[2], left[3], right[3], weight)
                    )

        ways.sort()
        self.ways = np.array([way[1:] for way in ways], WAY)
        self.first_ways = np.searchsorted([way[0] for way in ways], np.arange(n_rules + 1))
        self.first_parts = np.concatenate([[0], np.cumsum(sizes)])
        self.node_of, self._symbols, within = np.array(parts, np.int64).reshape(-1, 3).T
        self._places = self.first_parts[self._symbols] + within
        self.subtrees = np.array(subtrees)
        self.counts = np.array([node.count for node in nodes])

    def root_weights(self, counts: np.ndarray) -> np.ndarray:
        """Return each part's weight when its node occurs so often: relative frequency by symbol."""
        by_part, weights = counts[self.node_of], np.zeros(self.first_parts[-1])
        totals = np.bincount(self._symbols, by_part * self.subtrees, len(self.first_parts))
        weights[self._places] = by_part / np.maximum(totals[self._symbols], 1e-300)
        return weights


def _merged(rule: str, *children: str) -> str:
    text = "".join(
        child if kind == "." else kind for kind, child in zip(rule, children, strict=True)
    )
    return "".join(char for index, char in enumerate(text) if text[index - 1 : index] != char)


def nodes_of_trees(edges: np.ndarray, offsets: np.ndarray, symbols: np.ndarray) -> list[Node]:
    """Return the distinct nodes of trees that are given as forests with one edge a node."""
    nodes: list[Node] = []
    ids = defaultdict[tuple[int, int, int], int](lambda: len(nodes))
    for tree in np.split(edges, offsets[1:-1]):
        found = [NO_CHILD]
        for rule, left, right, _ in tree.tolist():
            found.append(ids[edge := (rule, found[left], found[right])])
            if found[-1] == len(nodes):
                nodes.append(Node(int(symbols[rule]), [edge]))
            nodes[found[-1]].count += 1
    return nodes

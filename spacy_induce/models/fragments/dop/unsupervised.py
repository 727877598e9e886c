"""U-DOP: all subtrees of all binary trees of a text, as in Zuidema's lecture on Bod's model."""

from collections import Counter
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ....arrays import offsets_of
from ....errors import InputError, require_at_least, require_choice, require_seed
from ....kernels.fragments.records import EDGE, LEAF
from ...base import HeatMap, Table
from ...batch import Batch
from ...constituency.spans import count_binary_trees
from ...parses import Parses
from ...protocol import CountedModel
from ...stored import read_array, read_strings
from .reduction import NO_CHILD, Node, Reduction

if TYPE_CHECKING:
    from ....kernels.fragments.forests import Forests
    from .parser import SubtreeParser

MOST_SPLITS, MAX_TAGS = 2_000_000, 500
Words = tuple[int, ...]


class UDOP(CountedModel):
    """Tags are the leaves, and are never substitution sites.

    docs/models/fragments.md has the settings.

    A rule is a node's symbol and its two children, each a tag or else a phrase.

    sentences: The training text, by indices into `tags`.
    trees: With `best_trees`, the edges of each of those sentences' trees in turn.
    """

    kind = "U-DOP"
    max_length = 40
    finds_heads = can_go_on = False
    tags: list[str]
    setting_names = ("decoder", "leave_out", "best_trees", "draws", "seed")

    def __init__(
        self,
        *,
        decoder: str = "shortest",
        leave_out: bool = True,
        root_label: bool = True,
        max_depth: int | None = None,
        discontiguous: bool = True,
        best_trees: bool = False,
        draws: int = 100,
        seed: int = 0,
    ) -> None:
        require_choice("decoder", decoder, "shortest", "rules")
        require_at_least(1, max_depth=max_depth, draws=draws)
        require_seed(seed)
        self.decoder, self.leave_out, self.root_label = decoder, leave_out, root_label
        self.max_depth, self.discontiguous, self.best_trees = max_depth, discontiguous, best_trees
        self.draws, self.seed = draws, seed
        self.parsing_settings = {
            "root_label": root_label,
            "max_depth": max_depth,
            "discontiguous": discontiguous,
        }
        self.reset()

    def reset(self) -> None:
        self._set([], [], None)

    def _set(self, tags: list[str], sentences: list[Words], trees: np.ndarray | None) -> None:
        self.tags, self.sentences, self.trees = tags, sentences, trees
        self._width = len(tags) + 2  # After the tags come any other tag, and a phrase.
        self._symbols = np.repeat([0, 1], self._width**2)
        self._built: tuple[Reduction, dict[Words, Counter[int]], SubtreeParser] | None = None

    def learn(self, corpus: Batch) -> None:
        kinds = min(self.max_depth or 1, 8) ** 2 * (1 if self.discontiguous else 8)
        splits = int(((corpus.lengths**3 - corpus.lengths) // 6).sum()) * kinds
        if splits > MOST_SPLITS or len(corpus.tag_names) > MAX_TAGS:
            raise InputError(
                f"U-DOP would keep {splits:,} ways to split a span, over {len(corpus.tag_names):,} "
                f"tags; the limits are {MOST_SPLITS:,} and {MAX_TAGS}. Train on fewer sentences, "
                "lower train_max_length, or leave max_depth and discontiguous at their defaults."
            )
        self._set(list(corpus.tag_names), [], None)
        self._set(self.tags, [words for words in self._words_of(corpus) if len(words) > 1], None)
        if self.best_trees and self.sentences:
            chosen = [self._best_edges(words)[0] for words in self.sentences]
            self._set(self.tags, self.sentences, np.concatenate(chosen))

    def _words_of(self, batch: Batch) -> list[Words]:
        tags = batch.tags_as({tag: i for i, tag in enumerate(self.tags)}, unknown=len(self.tags))
        return [tuple(each.tolist()) for each in np.split(tags, batch.offsets[1:-1])][: len(batch)]

    def _forest(self, words: Words) -> "Forests":
        """Return all binary trees. Their nodes are those of `_spans`."""
        from ....kernels.fragments.forests import Forests  # Imports numba.

        n, width = len(words), self._width
        first, split, last, node_at = _splits(n)
        tags = np.array(words)
        left = np.where(first == split, tags[first], width - 1)
        right = np.where(split + 1 == last, tags[last], width - 1)
        edges = np.empty(len(first), EDGE)
        edges["rule"] = ((last - first == n - 1) * self.root_label * width + left) * width + right
        edges["left"] = node_at[first, split]
        edges["right"] = node_at[split + 1, last]
        edges["weight"] = 1
        n_nodes = n * (n - 1) // 2 + 1
        first_edges = np.searchsorted(node_at[first, last], np.arange(n_nodes + 1))
        return Forests(np.array([0, n_nodes]), first_edges, edges)

    def _nodes(self) -> tuple[list[Node], dict[Words, Counter[int]]]:
        """Return the corpus's nodes, and what one copy of each sentence adds to their counts."""
        nodes: list[Node] = []
        ids: dict[object, int] = {}
        shares: dict[Words, Counter[int]] = {}
        offsets = offsets_of([len(words) - 1 for words in self.sentences])
        for number, words in enumerate(self.sentences):
            if words not in shares:
                forest, n, found = self._forest(words), len(words), [NO_CHILD]
                edges, shares[words] = forest.edges.tolist(), Counter()
                own_tree = slice(offsets[number], offsets[number + 1])
                kept = None if self.trees is None else self.trees[own_tree].tolist()
                for node, (first, last) in enumerate(_spans(n).tolist(), 1):
                    ways = range(*forest.first_edges[node : node + 2])
                    own = [e for e in ways if kept is None or e in kept]
                    if not own:
                        found.append(NO_CHILD)
                        continue
                    below = [(edges[e][0], found[edges[e][1]], found[edges[e][2]]) for e in own]
                    found.append(ids.setdefault(below[0], len(nodes)))
                    if found[-1] == len(nodes):
                        trees = 1.0 if kept else float(count_binary_trees(last - first + 1))
                        nodes.append(Node(int(self._symbols[below[0][0]]), below, trees))
                    shares[words][found[-1]] += 1 if kept else count_binary_trees(n - last + first)
            for node, count in shares[words].items():
                nodes[node].count += count
        return nodes, shares

    def _parser(self, words: Words) -> "SubtreeParser":
        from .parser import SubtreeParser  # Imports numba.

        if self._built is None:
            nodes, shares = self._nodes()
            sides = ["w"] * (self._width - 1) + ["."]
            yields = None if self.discontiguous else [a + b for a in sides for b in sides] * 2
            limits = {"max_depth": self.max_depth, "yields": yields}
            reduction = Reduction(nodes, len(self._symbols), 2, **limits)  # type: ignore[arg-type]
            self._built = reduction, shares, SubtreeParser(reduction, self._symbols)
        reduction, shares, with_all = self._built
        if not self.leave_out or words not in shares:
            return with_all
        counts, own = reduction.counts.copy(), list(shares[words])
        rest = counts[own] - np.array(list(shares[words].values()), float)
        counts[own] = np.where(rest > 1e-9 * counts[own], rest, 0.0)
        return SubtreeParser(reduction, self._symbols, counts)

    def _best_edges(self, words: Words) -> tuple[np.ndarray, bool]:
        """Return a tree's edges, and whether it is the right-branching fallback."""
        chosen = self._parser(words).decode(
            self._forest(words), self.decoder, self.draws, self.seed
        )
        first, split, last, _ = _splits(len(words))
        fallback = (first == split) & (last == len(words) - 1)
        return np.flatnonzero(fallback if chosen is None else chosen), chosen is None

    def parse(self, batch: Batch) -> Parses:
        brackets, fallbacks = [np.empty((0, 2), np.int64)], 0
        for start, words in zip(batch.starts.tolist(), self._words_of(batch), strict=True):
            if len(words) > 1:
                (edges, failed), (first, _, last, _) = self._best_edges(words), _splits(len(words))
                brackets.append(start + np.stack([first[edges], last[edges]], axis=1))
                fallbacks += failed and len(words) > 2
        return Parses(brackets=np.concatenate(brackets), fallbacks=fallbacks)

    def log_likelihood(self, batch: Batch) -> float:
        """Sentences that the grammar cannot derive are left out."""
        sentences = (words for words in self._words_of(batch) if len(words) > 1)
        totals = [self._parser(words).log_totals(self._forest(words))[0] for words in sentences]
        return float(sum(total for total in totals if total > -np.inf))

    def cost(self, lengths: np.ndarray) -> np.ndarray:
        return 10_000.0 * lengths**3

    def describe(self, top: int) -> list[Table]:
        counts = Counter(
            w[i:j] for w in self.sentences for j in range(len(w) + 1) for i in range(j - 1)
        )
        rows = [
            [n, " ".join(self.tags[tag] for tag in words)] for words, n in counts.most_common(top)
        ]
        return [Table(["Times", "Yield"], rows)]

    def heat_maps(self) -> list[HeatMap]:
        pairs = np.zeros((len(self.tags), len(self.tags)))
        for words in self.sentences:
            np.add.at(pairs, (words[:-1], words[1:]), 1)
        shares = pairs / np.maximum(pairs.sum(axis=1, keepdims=True), 1)
        return [HeatMap("How often a tag (row) is followed by this", self.tags, shares)]

    def to_dict(self) -> dict[str, Any]:
        lengths = np.array([len(words) for words in self.sentences], np.int64)
        words = np.array([tag for words in self.sentences for tag in words], np.int64)
        return {"tags": self.tags, "lengths": lengths, "words": words, "trees": self.trees}

    def from_dict(self, stored: dict[str, Any]) -> None:
        tags, trees = read_strings(stored, "tags"), None
        lengths = read_array(
            stored, "lengths", np.int64, (len(stored["lengths"]),), (2, self.max_length)
        )
        words = read_array(stored, "words", np.int64, (lengths.sum(),), (0, len(tags) - 1))
        if stored["trees"] is not None:
            most = np.repeat((lengths**3 - lengths) // 6 - 1, lengths - 1)
            trees = read_array(stored, "trees", np.int64, most.shape, (0, most))
        sentences = [tuple(each.tolist()) for each in np.split(words, np.cumsum(lengths))[:-1]]
        self._set(tags, sentences, trees)


@cache
def _spans(n: int) -> np.ndarray:
    """Return the first and last word of each span of two words or more, the narrow ones first."""
    return np.array([(first, first + width) for width in range(1, n) for first in range(n - width)])


@cache
def _splits(n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return each edge's first word, left child's last word and last word; and each span's node."""
    node_at = np.full((n, n), LEAF)
    node_at[tuple(_spans(n).T)] = np.arange(1, len(_spans(n)) + 1)
    first, split, last = np.array([(i, k, j) for i, j in _spans(n).tolist() for k in range(i, j)]).T
    return first, split, last, node_at

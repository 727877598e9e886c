"""A treebank's rules and trees, numbered; and the forests of new sentences under those rules."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ....arrays import offsets_of, ranges
from ....kernels.fragments.records import EDGE, LEAF, NO_SYMBOL, RULE
from ...batch import Batch
from ...stored import read_array, read_strings
from .trees import TOP, Token, Tree, gold_tree, is_tag, tag_symbol, tokens_of, word_class

if TYPE_CHECKING:
    from ....kernels.fragments.forests import Forests

# Every tag may generate this, for a word that the tag was never seen with.
_ANY_WORD, _ANY_WORD_COUNT = "\t\t", 0.1


class Treebank:
    """symbols, words: Their names. TOP is symbol 0.
    table (int64[rules, 4]): Symbol, left, right and word, in the order of `cky.Grammar`.
    trees (int64), offsets (int64[trees + 1]): The rules of each tree, in preorder.
    """

    def __init__(
        self,
        symbols: list[str],
        words: list[str],
        table: np.ndarray,
        trees: np.ndarray,
        offsets: np.ndarray,
    ) -> None:
        self.symbols, self.words, self.table = symbols, words, table
        self.trees, self.offsets = trees, offsets
        self.counts = np.maximum(np.bincount(trees, minlength=len(table)), _ANY_WORD_COUNT)
        self.rules = np.empty(len(table), RULE)
        self.rules["symbol"], self.rules["left"], self.rules["right"] = table.T[:3]
        self.rules["base"] = self.counts / np.bincount(table[:, 0], self.counts)[table[:, 0]]

    @staticmethod
    def empty() -> "Treebank":
        return Treebank(
            [TOP], [], np.zeros((0, 4), np.int64), np.zeros(0, np.int64), offsets_of([])
        )

    @staticmethod
    def of(corpus: Batch, rare_count: int) -> "Treebank":
        """Read the gold trees. Words that occur at most `rare_count` times become their classes."""
        gold = [list(_preorder(tree)) for tree in map(gold_tree, tokens_of(corpus)) if tree]
        frequencies = Counter(node[1] for tree in gold for node in tree if is_tag(node[0]))
        symbols, words, rows = {TOP: 0}, {_ANY_WORD: 0}, []

        def number(symbol: str) -> int:
            return symbols.setdefault(symbol, len(symbols))

        for tree in gold:
            is_first = True
            for symbol, *children in tree:
                if is_tag(symbol):
                    (word,) = children
                    word = word if frequencies[word] > rare_count else word_class(word, is_first)
                    rows.append(
                        (number(symbol), NO_SYMBOL, NO_SYMBOL, words.setdefault(word, len(words)))
                    )
                    is_first = False
                else:
                    below = [*(number(child[0]) for child in children), NO_SYMBOL]
                    rows.append((number(symbol), below[0], below[1], -1))
        spare = [(symbols[name], NO_SYMBOL, NO_SYMBOL, 0) for name in symbols if is_tag(name)]
        table = sorted({*rows, *spare}, key=lambda row: (row[3], row[2] == NO_SYMBOL, row[1], row))
        ids = {row: index for index, row in enumerate(table)}
        trees = np.array([ids[row] for row in rows], np.int64)
        offsets = offsets_of([len(t) for t in gold])
        return Treebank(
            list(symbols), list(words), np.array(table, np.int64).reshape(-1, 4), trees, offsets
        )

    @cached_property
    def edges(self) -> np.ndarray:
        """Each tree as the edges of a forest, one for each node, from the last in preorder."""
        rows, sides = [], (self.table[:, 1:3] != NO_SYMBOL).tolist()
        for tree in np.split(self.trees, self.offsets[1:-1]):
            stack: list[int] = []
            for node, rule in enumerate(tree[::-1].tolist(), 1):
                left, right = (stack.pop() if has_child else LEAF for has_child in sides[rule])
                rows.append((rule, left, right, 1.0))
                stack.append(node)
        return np.array(rows, EDGE)

    def tree_forests(self, sentences: np.ndarray) -> Iterator[tuple[np.ndarray, "Forests"]]:
        from ....kernels.fragments.forests import Forests  # Imports numba.

        sizes = np.diff(self.offsets)[sentences]
        own = ranges(self.offsets[sentences], sizes)
        first_nodes, has_edge = offsets_of(sizes + 1), np.ones(sizes.sum() + len(sizes), np.int64)
        has_edge[first_nodes[:-1]] = 0
        yield sentences, Forests(first_nodes, offsets_of(has_edge), self.edges[own])

    @cached_property
    def _lexicon(self) -> dict[str, dict[str, int]]:
        lexicon = defaultdict[str, dict[str, int]](dict)
        for rule, (symbol, _, _, word) in enumerate(self.table.tolist()):
            if word >= 0:
                lexicon[self.words[word]][self.symbols[symbol]] = rule
        return dict(lexicon)

    def forest(
        self, tokens: Sequence[Token], threshold: float
    ) -> "tuple[Forests, np.ndarray] | None":
        """Return what `cky.build` does. A word keeps its tag, if the treebank has that."""
        from ....kernels.fragments import cky  # Imports numba.

        if not len(self.table):
            return None
        choices, any_word = [], self._lexicon[_ANY_WORD]
        for index, (form, tag, word, _) in enumerate(tokens):
            names = form, form.lower() if index == 0 else form, word_class(form, index == 0)
            known = [self._lexicon[name] for name in names if name in self._lexicon] + [any_word]
            tagged = [[each[tag_symbol(tag)]] for each in known if tag_symbol(tag) in each]
            if word < 0 and not tagged:
                return None
            choices.append(tagged[0] if tagged else list(known[0].values()))
        words = cky.Words(offsets_of(list(map(len, choices))), np.concatenate(choices))
        return cky.build(cky.Grammar(self.rules, *self._index), words, threshold)

    @cached_property
    def _index(self) -> tuple[np.ndarray, int]:
        """Where the binary rules of each left child start, and how many rules have no word."""
        lefts = self.table[self.table[:, 2] != NO_SYMBOL, 1]
        first_binary = np.searchsorted(lefts, np.arange(len(self.symbols) + 1))
        return first_binary, int(np.count_nonzero(self.table[:, 3] < 0))

    def to_dict(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in ("symbols", "words", "table", "trees", "offsets")
        }

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "Treebank":
        symbols, words = read_strings(stored, "symbols"), read_strings(stored, "words")
        s, n = len(symbols) - 1, len(stored["trees"])
        bounds = [0, -1, -1, -1], [s, s, s, len(words) - 1]
        table = read_array(stored, "table", np.int64, (len(stored["table"]), 4), bounds)
        trees = read_array(stored, "trees", np.int64, (n,), (0, len(table) - 1))
        offsets = read_array(stored, "offsets", np.int64, (len(stored["offsets"]),), (0, n))
        keys = [(row[3], row[2] == NO_SYMBOL, row[1]) for row in table.tolist()]
        if keys != sorted(keys) or np.any((table[:, 1] < 0) != (table[:, 3] >= 0)):
            raise ValueError("'table' is not a sorted grammar")
        treebank = Treebank(symbols, words, table, trees, offsets)
        rules, edges = treebank.rules, treebank.edges
        before = np.repeat(offsets[:-1], np.diff(offsets)) - 1
        for side in ("left", "right"):
            wanted = rules[side][edges["rule"]]
            found = rules["symbol"][edges["rule"][before + edges[side]]]
            if np.any((edges[side] != LEAF) & (wanted != found)):
                raise ValueError("'trees' do not follow the rules")
        return treebank


def _preorder(tree: Tree) -> Iterator[Tree]:
    stack = [tree]
    while stack:
        yield (node := stack.pop())
        stack += [] if is_tag(node[0]) else node[:0:-1]

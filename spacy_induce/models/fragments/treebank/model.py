"""What all grammars over a treebank's phrases share, and the plain PCFG."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ....errors import require, require_at_least, require_choice
from ...base import HeatMap, Table
from ...batch import Batch
from ...parses import Parses
from ...protocol import CountedModel
from ..tsg.sample import Sample
from .grammar import Treebank
from .trees import MARK, Token, is_tag, labels_of, tag_of, tag_symbol, tokens_of

if TYPE_CHECKING:
    from ....kernels.fragments.forests import Forests

# A sentence has at most twice as many tokens as words, and a token at most three nodes.
MAX_LENGTH, LARGEST_TREE = 100, 600


class TreebankPCFG(CountedModel):
    """The relative frequencies of a treebank's rules.

    docs/models/fragments.md explains the settings.
    """

    kind = "PCFG"
    max_length = MAX_LENGTH
    supervision = "phrase_trees"
    reads_words = keeps_case = heads_by_rule = True
    needs_tags = can_go_on = False
    setting_names: Sequence[str] = ("decoder", "rare_count", "pruning")
    decoders: tuple[str, ...] = ("viterbi", "rules")

    def __init__(
        self, *, decoder: str = "viterbi", rare_count: int = 1, pruning: float = 1e-4
    ) -> None:
        require_choice("decoder", decoder, *self.decoders)
        require_at_least(0, rare_count=rare_count)
        require(1e-12 <= pruning < 1, "pruning", pruning, "from 1e-12 to under 1")
        self.decoder, self.rare_count, self.pruning = decoder, rare_count, pruning
        self.reset()

    @property
    def tags(self) -> list[str]:  # type: ignore[override]
        return ["", *(tag_of(symbol) for symbol in self.treebank.symbols if is_tag(symbol))]

    def reset(self) -> None:
        self.treebank = Treebank.empty()
        self._parser: Any = None

    def learn(self, corpus: Batch) -> None:
        self.treebank, self._parser = Treebank.of(corpus, self.rare_count), None

    @property
    def parser(self) -> Any:
        if self._parser is None:
            self._parser = self._make_parser()
        return self._parser

    def _make_parser(self) -> Any:
        from ..tsg.parser import FragmentParser  # Imports numba, which loading a model must not.

        return FragmentParser(
            [Sample.empty()], self.treebank.rules, LARGEST_TREE, learns_rules=False
        )

    def _decode(self, forests: "Forests") -> np.ndarray:
        return self.parser.decode(forests, self.decoder, 0, 0)

    def _forest(self, tokens: list[Token]) -> "tuple[list[Token], Forests, np.ndarray] | None":
        """Punctuation that the grammar has no place for is left out."""
        words = [token for token in tokens if token.word >= 0]
        has_marks = len(words) < len(tokens) and tag_symbol(MARK) in self.treebank.symbols
        for attempt in (tokens, words) if has_marks else (words,):
            if found := self.treebank.forest(attempt, self.pruning):
                return attempt, *found
        return None

    def log_likelihood(self, batch: Batch) -> float:
        """Sentences that the grammar cannot derive are left out."""
        found = filter(None, map(self._forest, tokens_of(batch)))
        return float(sum(self.parser.log_totals(forests)[0] for _, forests, _ in found))

    def parse(self, batch: Batch) -> Parses:
        phrases: list[tuple[int, int, str]] = []
        tags, fallbacks = np.array(batch.tag_names, object)[batch.tags], 0
        for sentence in tokens_of(batch):
            if (found := self._forest(sentence)) is None:
                words = [token.word for token in sentence if token.word >= 0]
                fallbacks = fallbacks + 1
                phrases += [(first, words[-1], "X") for first in words[:-1]]
                continue
            tokens, forests, spans = found
            chosen = np.flatnonzero(self._decode(forests))[-2::-1]  # From below TOP downwards.
            nodes = np.searchsorted(forests.first_edges, chosen, side="right") - 1
            symbols = self.treebank.rules["symbol"][forests.edges["rule"][chosen]]
            for (first, last), symbol in zip(spans[nodes].tolist(), symbols.tolist(), strict=True):
                name = self.treebank.symbols[symbol]
                if words := [token.word for token in tokens[first : last + 1] if token.word >= 0]:
                    phrases += [(words[0], words[-1], label) for label in labels_of(name)]
                    if is_tag(name):
                        tags[words[0]] = tag_of(name)
        brackets = np.array([phrase[:2] for phrase in phrases], np.int64).reshape(-1, 2)
        labels = np.array([phrase[2] for phrase in phrases], object)
        return Parses(brackets=brackets, labels=labels, tags=tags, fallbacks=fallbacks)

    def cost(self, lengths: np.ndarray) -> np.ndarray:
        return 1000.0 * lengths**3

    def describe(self, top: int) -> list[Table]:
        treebank, names = self.treebank, [*map(tag_of, self.treebank.symbols), ""]
        counts = treebank.counts * (treebank.table[:, 3] < 0)
        rows = []
        for rule in np.argsort(-counts, kind="stable")[: min(top, np.count_nonzero(counts))]:
            symbol, left, right, _ = treebank.table[rule].tolist()
            text = f"{names[symbol]} -> {names[left]}" + f" + {names[right]}" * (right >= 0)
            rows.append([int(counts[rule]), 100 * treebank.rules["base"][rule], text])
        return [Table(["Uses", "%", "Rule"], rows)]

    def heat_maps(self) -> list[HeatMap]:
        table, names = self.treebank.table, list(map(tag_of, self.treebank.symbols))
        shares, is_inner = np.zeros((len(names), len(names))), table[:, 3] < 0
        np.add.at(
            shares, (table[is_inner, 0], table[is_inner, 1]), self.treebank.rules["base"][is_inner]
        )
        return [HeatMap("How often a phrase (row) has this as its first child", names, shares)]

    def to_dict(self) -> dict[str, Any]:
        return {"treebank": self.treebank.to_dict()}

    def from_dict(self, stored: dict[str, Any]) -> None:
        self.treebank, self._parser = Treebank.from_dict(stored["treebank"]), None

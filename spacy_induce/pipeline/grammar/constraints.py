"""Given spans, which no bracket may cross: from tokens to the words that a grammar sees."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ...formats.tokens import Tokens
from ...kernels.axes import CLOSES, OPENS


@dataclass(frozen=True)
class GivenSpans:
    """The given spans of some Docs, cut at the sentences' edges. Those without words are gone.

    tokens (int64[spans, 2]): Start and end, with the Docs' tokens numbered through.
    words (int64[spans, 2]): First and last word.
    is_gold (bool[spans])
    """

    tokens: np.ndarray
    words: np.ndarray
    is_gold: np.ndarray

    @staticmethod
    def collect(
        tokens: Tokens, constraints: str | None, gold: str | None, word_tokens: np.ndarray
    ) -> "GivenSpans":
        groups: list[list[list[int]]] = [
            tokens.spans[name][:, :2].tolist() if name else [] for name in (constraints, gold)
        ]
        _refuse_crossing(tokens, groups[0] + groups[1])
        rows, edges = [], tokens.offsets.tolist()
        for is_gold, spans in enumerate(groups):
            for start, end in spans:
                inner = edges[bisect_right(edges, start) : bisect_left(edges, end)]
                rows += [(*part, is_gold) for part in pairwise([start, *inner, end])]
        table = np.array(rows, np.int64).reshape(-1, 3)
        words = np.searchsorted(word_tokens, table[:, :2]) - [0, 1]
        kept = words[:, 0] <= words[:, 1]
        return GivenSpans(table[kept, :2], words[kept], table[kept, 2] == 1)

    def by_word(self, n_words: int) -> np.ndarray:
        """Return the spans as `Batch.given` has them."""
        given = np.zeros((n_words, 2), np.int32)
        firsts, lasts = self.words.T
        np.maximum.at(given[:, OPENS], firsts, lasts - firsts + 1)
        np.maximum.at(given[:, CLOSES], lasts, lasts - firsts + 1)
        return given

    def widen(self, brackets: np.ndarray, tokens: np.ndarray, word_tokens: np.ndarray) -> None:
        """Stretch brackets' `tokens` over the punctuation at the edges of given spans in them."""
        has_margin = (self.tokens != word_tokens[self.words] + [0, 1]).any(axis=1)
        for edge in (0, 1):
            order = np.argsort(brackets[:, edge])
            ends = brackets[order, edge]
            for words, (start, end) in zip(
                self.words[has_margin], self.tokens[has_margin], strict=True
            ):
                near = order[slice(*np.searchsorted(ends, [words[edge], words[edge] + 1]))]
                near = near[(brackets[near, 0] <= words[0]) & (brackets[near, 1] >= words[1])]
                tokens[near, 0] = np.minimum(tokens[near, 0], start)
                tokens[near, 1] = np.maximum(tokens[near, 1], end)


def _refuse_crossing(tokens: Tokens, spans: list[list[int]]) -> None:
    open_spans: list[list[int]] = []
    for span in sorted(spans, key=lambda span: (span[0], -span[1])):
        while open_spans and open_spans[-1][1] <= span[0]:
            open_spans.pop()
        if open_spans and open_spans[-1][1] < span[1]:
            place, at = tokens.locate(span[0])
            one, other = (
                f"{' '.join(tokens.texts(tokens.forms[i:j]))[:60]!r} (tokens {i - at}:{j - at})"
                for i, j in (open_spans[-1], span)
            )
            raise InputError(
                f"{place}: the given spans {one} and {other} cross each other, so no tree can "
                "keep both. Remove one; spacy.util.filter_spans keeps the longer."
            )
        open_spans.append(span)

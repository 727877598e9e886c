"""Given spans, which no bracket may cross: from Docs to the words that a grammar sees."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from spacy.tokens import Doc, Span

from ...errors import InputError
from ...formats.docs import origin_of
from ...kernels.axes import CLOSES, OPENS


@dataclass(frozen=True)
class Given:
    """One Doc's spans, as (start, end) in its tokens: constraints, and brackets of gold trees."""

    constraints: Sequence[tuple[int, int]] = ()
    gold: Sequence[tuple[int, int]] = ()

    @staticmethod
    def of(constraints: Iterable[Span], gold: Iterable[Span] = ()) -> "Given":
        return Given(
            *([(s.start, s.end) for s in spans if len(s)] for spans in (constraints, gold))
        )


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
        docs: Sequence[Doc],
        given: Sequence[Given],
        sentence_offsets: np.ndarray,
        word_tokens: np.ndarray,
    ) -> "GivenSpans":
        rows, shift, edges = [], 0, sentence_offsets.tolist()
        for doc, each in zip(docs, given, strict=True):
            _refuse_crossing(doc, [*each.constraints, *each.gold])
            for is_gold, spans in enumerate((each.constraints, each.gold)):
                for start, end in ((start + shift, end + shift) for start, end in spans):
                    inner = edges[bisect_right(edges, start) : bisect_left(edges, end)]
                    rows += [(*part, is_gold) for part in pairwise([start, *inner, end])]
            shift += len(doc)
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


def _refuse_crossing(doc: Doc, spans: list[tuple[int, int]]) -> None:
    open_spans: list[tuple[int, int]] = []
    for span in sorted(spans, key=lambda span: (span[0], -span[1])):
        while open_spans and open_spans[-1][1] <= span[0]:
            open_spans.pop()
        if open_spans and open_spans[-1][1] < span[1]:
            place = origin_of(doc) or f"The Doc that starts {doc[:6].text!r}"
            one, other = (
                f"{doc[start:end].text[:60]!r} (tokens {start}:{end})"
                for start, end in (open_spans[-1], span)
            )
            raise InputError(
                f"{place}: the given spans {one} and {other} cross each other, so no tree can "
                "keep both. Remove one; spacy.util.filter_spans keeps the longer."
            )
        open_spans.append(span)

"""All spans of a batch's sentences, in the flat order that the charts use."""

import math
from functools import cache, cached_property

import numpy as np

from ...arrays import offsets_of
from ..batch import Batch


class Spans:
    """Sentence by sentence, then by first word, then by last word. None is empty.

    firsts, lasts (int64[spans]): Word indices, both included.
    """

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        words = np.arange(batch.n_words)
        per_word = np.repeat(batch.offsets[1:], batch.lengths) - words
        self._run_starts = offsets_of(per_word)[:-1]
        self.firsts = np.repeat(words, per_word)
        self.lasts = np.arange(len(self.firsts)) - np.repeat(self._run_starts - words, per_word)

    def __len__(self) -> int:
        return len(self.firsts)

    def find(self, brackets: np.ndarray) -> np.ndarray:
        """Return the indices of spans given as rows of first and last word."""
        return self._run_starts[brackets[:, 0]] + brackets[:, 1] - brackets[:, 0]

    @cached_property
    def opens_sentence(self) -> np.ndarray:
        """bool[words]"""
        opens = np.zeros(self.batch.n_words, bool)
        opens[self.batch.starts] = True
        return opens

    @property
    def closes_sentence(self) -> np.ndarray:
        """bool[words]"""
        return np.roll(self.opens_sentence, -1)

    def by_sentence(self, of_spans: np.ndarray, of_empty: np.ndarray) -> np.ndarray:
        """Add up values of the spans, and any of the empty ones: before each word, then at ends."""
        batch = self.batch
        sums = np.add.reduceat(of_spans, self._run_starts[batch.starts])
        if len(of_empty):
            sums += (
                np.add.reduceat(of_empty[: batch.n_words], batch.starts) + of_empty[batch.n_words :]
            )
        return sums

    def split_uniform(self) -> np.ndarray:
        """Return each span's probability when a sentence is split at random points, top down.

        A span of w words is a node if its outer gaps are split before its w - 1 inner ones:
        the chance is 1/w with one outer gap, and 2/(w(w + 1)) with two.
        """
        width = self.lasts - self.firsts + 1.0
        at_start, at_end = self.opens_sentence[self.firsts], self.closes_sentence[self.lasts]
        inner = np.where(at_start | at_end, 1 / width, 2 / (width * (width + 1)))
        return np.where(at_start & at_end, 1.0, inner)

    def straddle_punctuation(self) -> np.ndarray:
        """Return which spans hold a mark without reaching a mark or an edge at both ends."""
        marks = self.batch.marks & ~self.opens_sentence
        so_far, opens = np.cumsum(marks), marks | self.opens_sentence
        is_whole = opens[self.firsts] & np.roll(opens, -1)[self.lasts]
        return (so_far[self.lasts] > so_far[self.firsts]) & ~is_whole

    def cross_given(self) -> np.ndarray:
        """Return which spans cross one that was given."""
        return self.batch.crossing(self.firsts, self.lasts)


@cache
def count_binary_trees(n_words: int) -> int:
    """Return the Catalan number."""
    return math.comb(2 * n_words - 2, n_words - 1) // n_words

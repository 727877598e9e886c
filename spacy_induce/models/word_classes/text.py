"""Untagged text as one array, and the choice between a word and its lower-case form."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...spelling import Spelling

BOUNDARY = 0


@dataclass(frozen=True)
class Text:
    """words: The distinct strings. words[BOUNDARY] is "", and some may not occur.
    is_mark (bool[words]): Which are punctuation.
    tokens (int32): Indices into `words`, with BOUNDARY at both ends and between sentences.
    """

    words: list[str]
    is_mark: np.ndarray
    tokens: np.ndarray
    spelling: Spelling = Spelling.COMPOSED

    @property
    def n_tokens(self) -> int:
        return int(np.count_nonzero(self.tokens))

    def inner_counts(self) -> dict[str, int]:
        """Return how often each word stands where its capitals are its own."""
        counts = np.bincount(self.tokens[~self.openings()], minlength=len(self.words)).tolist()
        return {word: count for word, count in zip(self.words, counts, strict=True) if count}

    def with_own_case(self, inner_counts: Mapping[str, int]) -> "Text":
        """Put a sentence's or quotation's first word in lower case, if that is its usual form."""
        text, usual = self.own_cases(inner_counts)
        return replace(text, tokens=np.where(self.openings(), usual[self.tokens], self.tokens))

    def own_cases(self, inner_counts: Mapping[str, int]) -> tuple["Text", np.ndarray]:
        """Return the text with any words that it lacks for that, and each word's usual form."""
        ids, marks = {word: index for index, word in enumerate(self.words)}, self.is_mark.tolist()
        usual = np.arange(len(self.words), dtype=np.int32)
        for index, word in enumerate(self.words):
            lower = self.spelling.lower(word)
            if lower != word and inner_counts.get(lower, 0) > inner_counts.get(word, 0):
                usual[index] = ids.setdefault(lower, len(ids))
                marks += [marks[index]] * (len(ids) - len(marks))
        return Text(list(ids), np.array(marks), self.tokens, self.spelling), usual

    def sorted(self, also: Iterable[str] = ()) -> "Text":
        """Return the text with only the words that occur, and some others, in sorted order."""
        used = np.unique(self.tokens).tolist()
        marks = dict.fromkeys(also, False) | {self.words[w]: self.is_mark[w] for w in used}
        ids = {word: number for number, word in enumerate(sorted(marks))}
        numbers = np.array([ids.get(word, BOUNDARY) for word in self.words], np.int32)
        return Text(
            list(ids), np.array([marks[word] for word in ids]), numbers[self.tokens], self.spelling
        )

    def openings(self) -> np.ndarray:
        """Return which tokens stand where any word has a capital."""
        opens_next = self.is_mark & np.array([word not in (",", "-") for word in self.words])
        return np.roll(opens_next[self.tokens], 1)

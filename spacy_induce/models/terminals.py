"""What the grammar sees of a word: its tag, or the tag and the word itself if that is frequent."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from .batch import Batch
from .stored import read_strings

# There are four rules for each pair of terminals.
MAX_TERMINALS = 500


class Terminals:
    """The tags, then the words that are kept, then one for every other tag.

    words: Each as its tag, a tab and the word in lower case.
    """

    def __init__(self, tags: list[str], words: list[str]) -> None:
        self.tags, self.words = tags, words
        self._ids = {name: index for index, name in enumerate([*tags, *words])}

    def __len__(self) -> int:
        return len(self._ids) + 1

    @property
    def names(self) -> list[str]:
        return [*self.tags, *("/".join(word.split("\t", 1)[::-1]) for word in self.words), "?"]

    @staticmethod
    def of_corpus(corpus: Batch, n_words: int) -> "Terminals":
        tags, words = sorted(corpus.tag_frequencies()), Terminals.of_words(corpus, n_words).words
        if len(tags) + len(words) > MAX_TERMINALS:
            raise InputError(
                f"The corpus has {len(tags):,} different tags, and frequent_words adds "
                f"{len(words):,}, but TSG-DMV takes {MAX_TERMINALS} in all. Use coarser tags, or "
                "fewer words."
            )
        return Terminals(tags, words)

    @staticmethod
    def of_words(corpus: Batch, n_words: int) -> "Terminals":
        """Return the most frequent words, without any tags."""
        if not n_words:
            return Terminals([], [])
        pairs, inverse = _pairs(corpus)
        ranked = sorted(zip((-np.bincount(inverse)).tolist(), pairs, strict=True))
        return Terminals([], [pair for minus_count, pair in ranked[:n_words] if minus_count < -1])

    def retagged(self, batch: Batch) -> Batch:
        """Return the batch with each word that is kept as a tag of its own."""
        if not self.words:
            return batch
        tags = Terminals(list(batch.tag_names), self.words).of(batch)
        return replace(batch, tag_names=(*batch.tag_names, *self.words), tags=tags)

    def of(self, batch: Batch) -> np.ndarray:
        terminals = batch.tags_as(self._ids, unknown=len(self._ids))
        if not self.words:
            return terminals
        pairs, inverse = _pairs(batch)
        kept = np.array([self._ids.get(pair, -1) for pair in pairs], np.int32)[inverse]
        return np.where(kept < 0, terminals, kept)

    def to_dict(self) -> dict[str, Any]:
        return {"tags": self.tags, "words": self.words}

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "Terminals":
        tags, words = read_strings(stored, "tags"), read_strings(stored, "words")
        if not len({*tags, *words}) == len(tags) + len(words) <= MAX_TERMINALS:
            raise ValueError("'tags' and 'words' overlap, or are too many")
        return Terminals(tags, words)


def _pairs(batch: Batch) -> tuple[list[str], np.ndarray]:
    """Return the distinct pairs of tag and word, and each word's index among them."""
    assert batch.forms is not None
    n_tags = max(len(batch.tag_names), 1)
    keys, inverse = np.unique(
        batch.forms.astype(np.int64) * n_tags + batch.tags, return_inverse=True
    )
    tags, forms = batch.tag_names, batch.form_names
    return [f"{tags[key % n_tags]}\t{forms[key // n_tags]}" for key in keys.tolist()], inverse

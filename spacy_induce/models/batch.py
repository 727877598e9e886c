"""Integer-coded sentences and their parses, as flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..charts.axes import NO_HEAD


@dataclass(frozen=True)
class Batch:
    """Sentences without their punctuation. None is empty.

    tag_names: The strings that `tags` stand for.
    tags (int32[words]): Each word's index into `tag_names`.
    marks (bool[words]): Whether punctuation separates the word from the one before it.
    offsets (int64[sentences + 1]): Where each sentence starts, and where the last one ends.
    """

    tag_names: tuple[str, ...]
    tags: np.ndarray
    marks: np.ndarray
    offsets: np.ndarray

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def n_words(self) -> int:
        return len(self.tags)

    @property
    def starts(self) -> np.ndarray:
        return self.offsets[:-1]

    @cached_property
    def lengths(self) -> np.ndarray:
        return self.offsets[1:] - self.offsets[:-1]

    def words_of(self, sentences: np.ndarray) -> np.ndarray:
        """Return the indices of the given sentences' words, in that order."""
        lengths = self.lengths[sentences]
        shifts = self.offsets[sentences] - offsets_of(lengths)[:-1]
        return np.repeat(shifts, lengths) + np.arange(lengths.sum())

    def select(self, sentences: np.ndarray) -> "Batch":
        """Return the sentences with the given indices, in that order."""
        return self._take(self.words_of(sentences), offsets_of(self.lengths[sentences]))

    def part(self, first: int, end: int) -> "Batch":
        """Return consecutive sentences, without copying their words."""
        offsets = self.offsets[first : end + 1]
        return self._take(slice(offsets[0], offsets[-1]), offsets - offsets[0])

    def _take(self, words: np.ndarray | slice, offsets: np.ndarray) -> "Batch":
        return Batch(self.tag_names, self.tags[words], self.marks[words], offsets)

    def tags_as(self, ids: dict[str, int], unknown: int = -1) -> np.ndarray:
        """Return the words' tags under another numbering."""
        return np.array([ids.get(name, unknown) for name in self.tag_names], np.int32)[self.tags]

    def tag_frequencies(self) -> dict[str, int]:
        """Return how often each tag occurs, leaving out those that do not."""
        counts = np.bincount(self.tags, minlength=len(self.tag_names)).tolist()
        return {name: count for name, count in zip(self.tag_names, counts, strict=True) if count}

    def in_canonical_order(self) -> "Batch":
        """Return the sentences sorted by length, then content.

        Floating-point sums depend on their order. This makes training depend only on which
        sentences there are.
        """
        names = sorted(self.tag_frequencies())
        tags = self.tags_as({name: index for index, name in enumerate(names)})
        renamed = replace(self, tag_names=tuple(names), tags=tags)
        # Big-endian bytes sort alike on every machine.
        content = (2 * tags + self.marks).astype(">u4")
        order = [np.empty(0, np.int64)]
        for length in np.unique(self.lengths).tolist():
            sentences = np.flatnonzero(self.lengths == length)
            rows = content[self.words_of(sentences)].view(f"S{4 * length}")
            order.append(sentences[np.argsort(rows)])
        return renamed.select(np.concatenate(order))

    def in_pieces(self, max_length: int) -> "Batch":
        """Cut sentences down to `max_length` words, at punctuation where there is some."""
        cuts = []
        for sentence in np.flatnonzero(self.lengths > max_length):
            start, end = self.offsets[sentence : sentence + 2].tolist()
            while end - start > max_length:
                earliest = start + (max_length + 1) // 2
                marked = np.flatnonzero(self.marks[earliest : start + max_length + 1])
                start = earliest + int(marked[-1]) if len(marked) else start + max_length
                cuts.append(start)
        return replace(self, offsets=np.union1d(self.offsets, cuts)) if cuts else self

    @staticmethod
    def join(batches: Sequence["Batch"]) -> "Batch":
        """Return the sentences of one or more batches, under one numbering of their tags."""
        names = tuple(sorted({name for batch in batches for name in batch.tag_names}))
        ids = {name: index for index, name in enumerate(names)}
        return Batch(
            names,
            np.concatenate([batch.tags_as(ids) for batch in batches]),
            np.concatenate([batch.marks for batch in batches]),
            offsets_of(np.concatenate([batch.lengths for batch in batches])),
        )


@dataclass(frozen=True)
class Parses:
    """One tree for each sentence of a batch, in the batch's word indices.

    heads (int64[words]): Each word's head, or NO_HEAD for a root.
    """

    heads: np.ndarray

    @staticmethod
    def gather(n_words: int, parts: Sequence[tuple[np.ndarray, "Parses"]]) -> "Parses":
        """Merge the parses of selections from a batch, each given with its words' indices."""
        heads = np.empty(n_words, np.int64)
        for words, part in parts:
            heads[words] = np.where(part.heads == NO_HEAD, NO_HEAD, words[part.heads])
        return Parses(heads)

    def with_pieces_joined(self, batch: Batch) -> "Parses":
        """Hang the later pieces of each of the batch's sentences from the first piece's root."""
        roots = np.flatnonzero(self.heads == NO_HEAD)
        first_roots = roots[np.searchsorted(roots, batch.starts)]
        tops = first_roots[np.searchsorted(batch.offsets, roots, side="right") - 1]
        heads = self.heads.copy()
        heads[roots] = np.where(roots == tops, NO_HEAD, tops)
        return replace(self, heads=heads)


def offsets_of(lengths: np.ndarray | Sequence[int]) -> np.ndarray:
    """Return the running sums of the lengths, from 0."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets

"""Integer-coded sentences, as flat arrays."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..arrays import offsets_of, ranges, scramble, text_hash
from ..kernels.axes import CLOSES, OPENS

NOT_GIVEN = 2**30

# The arrays with a row for each word. Some index a tuple of names, which each batch has its own of.
BY_WORD = ("tags", "marks", "given", "forms", "heads", "phrases", "relations", "vectors")
NAMES_OF = {key: f"{key[:-1]}_names" for key in ("tags", "forms", "phrases", "relations")}


class PhraseEdges(NamedTuple):
    """A word's share of a gold tree: the phrases that it opens, and how many it closes."""

    opens: tuple[str, ...]
    closes: int

    def __str__(self) -> str:
        return "" if self == NO_TREE else f"\t{' '.join(self.opens)}\t{self.closes}"


NO_TREE = PhraseEdges((), -1)
_MOST_ARRAYS = 15


@dataclass(frozen=True)
class Batch:
    """Sentences without their punctuation. None is empty.

    tag_names: The strings that `tags` stand for.
    tags (int32[words]): Each word's index into `tag_names`.
    marks (bool[words]): Whether punctuation separates the word from the one before it.
    offsets (int64[sentences + 1]): Where each sentence starts, and where the last one ends.
    given (int32[words, 2] | None): Spans that no bracket may cross: the length of the longest
        that each word OPENS and CLOSES, or 0. They may reach beyond a piece of a sentence.
    is_gold (bool[sentences] | None): Which have a gold tree. Batches made from this one drop it.
    form_names, forms: As for tags, the words in lower case, if the model reads them.
    heads (int32[words] | None): The way to each word's gold head: 0 for a root, or NOT_GIVEN.
    factors (float64[words, longest sentence] | None): More weights on arcs, by the head's place.
        Selections drop this.
    phrase_names, phrases: As for tags, each word's share of its sentence's gold phrase tree.
    favoured: Brackets as in `Parses`, and a factor on each one's weight. Selections drop this.
    vectors (float16[words, bands, width] | None): An encoder's, if the model reads them.
    relation_names, relations: As for tags, each word's gold label or "", for a network to learn.
    """

    tag_names: tuple[str, ...]
    tags: np.ndarray
    marks: np.ndarray
    offsets: np.ndarray
    given: np.ndarray | None = None
    is_gold: np.ndarray | None = None
    form_names: tuple[str, ...] = ()
    forms: np.ndarray | None = None
    heads: np.ndarray | None = None
    factors: np.ndarray | None = None
    phrase_names: tuple[PhraseEdges, ...] = ()
    phrases: np.ndarray | None = None
    favoured: tuple[np.ndarray, np.ndarray] | None = None
    vectors: np.ndarray | None = None
    relation_names: tuple[str, ...] = ()
    relations: np.ndarray | None = None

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

    @property
    def places(self) -> np.ndarray:
        """Each word's place in its sentence."""
        return np.arange(self.n_words) - np.repeat(self.starts, self.lengths)

    @property
    def has_heads(self) -> np.ndarray:
        """Which sentences have any gold head."""
        if self.heads is None:
            return np.zeros(len(self), bool)
        return np.add.reduceat(self.heads != NOT_GIVEN, self.starts) > 0

    def with_heads_inside(self) -> "Batch":
        """Forget the gold heads that lie in another sentence."""
        if self.heads is None:
            return self
        places = self.places + self.heads
        is_inside = (places >= 0) & (places < np.repeat(self.lengths, self.lengths))
        return replace(self, heads=np.where(is_inside, self.heads, NOT_GIVEN).astype(np.int32))

    def arc_factors(self) -> np.ndarray:
        """Return `factors`, with 0 for the arcs that gold heads rule out. Size 0 means all 1."""
        if self.heads is None or not self.has_heads.any():
            return np.empty((0, 0)) if self.factors is None else self.factors
        is_gold = np.arange(self.lengths.max()) == (self.places + self.heads)[:, None]
        allowed = is_gold | (self.heads == NOT_GIVEN)[:, None]
        return allowed * (1.0 if self.factors is None else self.factors)

    def words_of(self, sentences: np.ndarray) -> np.ndarray:
        """Return the indices of the given sentences' words, in that order."""
        return ranges(self.offsets[sentences], self.lengths[sentences])

    def select(self, sentences: np.ndarray) -> "Batch":
        """Return the sentences with the given indices, in that order."""
        return self._take(self.words_of(sentences), offsets_of(self.lengths[sentences]))

    def part(self, first: int, end: int) -> "Batch":
        """Return consecutive sentences, without copying their words."""
        offsets = self.offsets[first : end + 1]
        return self._take(slice(offsets[0], offsets[-1]), offsets - offsets[0])

    def in_parts(self, size: int) -> Iterator["Batch"]:
        """Yield the sentences `size` at a time."""
        return (self.part(first, first + size) for first in range(0, len(self), size))

    def _arrays(self) -> dict[str, Any]:
        return {name: array for name in BY_WORD if (array := getattr(self, name)) is not None}

    def _take(self, words: np.ndarray | slice, offsets: np.ndarray) -> "Batch":
        arrays = {name: array[words] for name, array in self._arrays().items()}
        return replace(self, offsets=offsets, is_gold=None, factors=None, favoured=None, **arrays)

    def crossing(self, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
        """Return which of some spans cross the part of a given span that is in their sentence."""
        crosses = np.zeros(len(firsts), bool)
        if self.given is not None:
            from ..kernels.constituency.spans import find_crossing  # Imports numba.

            before = self.places
            room = np.empty_like(self.given)
            room[:, OPENS] = np.repeat(self.lengths, self.lengths) - before
            room[:, CLOSES] = before + 1
            find_crossing(np.minimum(self.given, room), firsts, lasts, crosses)
        return crosses

    def tags_as(self, ids: dict[str, int], unknown: int = -1) -> np.ndarray:
        """Return the words' tags under another numbering."""
        return _renumber(self.tags, self.tag_names, ids, unknown)

    def hashes(self) -> np.ndarray:
        """Return a hash of each sentence's tags, however they are numbered."""
        by_name = np.array(list(map(text_hash, self.tag_names)))
        return np.add.reduceat(scramble(by_name[self.tags] + self.places), self.starts)

    def tag_frequencies(self) -> dict[str, int]:
        """Return how often each tag occurs, leaving out those that do not."""
        counts = np.bincount(self.tags, minlength=len(self.tag_names)).tolist()
        return {name: count for name, count in zip(self.tag_names, counts, strict=True) if count}

    @property
    def names(self) -> dict[str, Sequence[Any]]:
        """For each array that indexes names, those names."""
        return {key: getattr(self, NAMES_OF[key]) for key in self._arrays() if key in NAMES_OF}

    def without_unused_names(self) -> "Batch":
        used = {key: np.flatnonzero(np.bincount(getattr(self, key))) for key in self.names}
        return self.renumbered(
            {key: ids_of(names[i] for i in used[key].tolist()) for key, names in self.names.items()}
        )

    def renumbered(self, ids: Mapping[str, Mapping[Any, int]]) -> "Batch":
        """Return the same words under other `names`, which are numbered in their order."""
        changes: dict[str, Any] = {}
        for key, names in self.names.items():
            changes[key] = _renumber(getattr(self, key), names, ids[key], -1)
            changes[NAMES_OF[key]] = tuple(ids[key])
        return replace(self, **changes)

    def in_canonical_order(self) -> "Batch":
        """Return the names sorted, and the sentences too.

        Floating-point sums depend on their order. This makes training depend only on which
        sentences there are.
        """
        return self.renumbered({key: ids_of(names) for key, names in self.names.items()}).sorted()

    def sorted(self) -> "Batch":
        """Return the sentences by length, then content."""
        # Big-endian bytes sort alike on every machine.
        columns = [2 * self.tags + self.marks, *([] if self.given is None else self.given.T)]
        more = self.forms, self.phrases, self.heads, self.relations
        columns += [each for each in more if each is not None]
        content = np.stack(columns, axis=1).astype(">u4")
        order = [np.empty(0, np.int64)]
        for length in np.unique(self.lengths).tolist():
            sentences = np.flatnonzero(self.lengths == length)
            rows = content[self.words_of(sentences)].ravel().view(f"S{4 * len(columns) * length}")
            order.append(sentences[np.argsort(rows)])
        return self.select(np.concatenate(order))

    def in_pieces(self, max_length: int) -> "Batch":
        """Cut sentences down to `max_length` words: outside given spans, and at punctuation."""
        too_long = np.flatnonzero(self.lengths > max_length)
        if not len(too_long):
            return self
        cuts, merits = [], self.marks - 2 * self._given_over_gaps()
        for sentence in too_long:
            start, end = self.offsets[sentence : sentence + 2].tolist()
            while end - start > max_length:
                window = merits[start + (max_length + 1) // 2 : start + max_length + 1]
                start += max_length - int(window[::-1].argmax())
                cuts.append(start)
        return replace(
            self, offsets=np.union1d(self.offsets, cuts), is_gold=None
        ).with_heads_inside()

    def _given_over_gaps(self) -> np.ndarray:
        """Return how many given spans hold both each word and the one before it."""
        changes = np.zeros(self.n_words + 1, np.int64)
        if self.given is not None:
            opens, closes = (np.flatnonzero(self.given[:, edge] > 1) for edge in (OPENS, CLOSES))
            firsts = np.concatenate([opens, closes + 1 - self.given[closes, CLOSES]])
            lasts = np.concatenate([opens - 1 + self.given[opens, OPENS], closes])
            spans = np.unique(np.stack([firsts + 1, lasts + 1]).clip(0, self.n_words), axis=1)
            np.add.at(changes, spans[0], 1)
            np.add.at(changes, spans[1], -1)
        return np.cumsum(changes[:-1])

    @staticmethod
    def join(batches: Sequence["Batch"]) -> "Batch":
        """Return the sentences of one or more batches, under one numbering of their names."""
        first = batches[0].names
        if any(batch.names != first for batch in batches):
            ids = {key: ids_of(name for b in batches for name in b.names[key]) for key in first}
            batches = [batch.renumbered(ids) for batch in batches]
        arrays: dict[str, Any] = {
            key: np.concatenate([getattr(b, key) for b in batches]) for key in batches[0]._arrays()
        }
        offsets = offsets_of(np.concatenate([batch.lengths for batch in batches]))
        return replace(batches[0], offsets=offsets, is_gold=None, **arrays)


class ByForm:
    """Remembers the array that was made of each of the latest `form_names`.

    All chunks of a batch share one long tuple, and each thread may be at another batch.
    """

    def __init__(self) -> None:
        self._arrays: list[tuple[object, np.ndarray]] = []

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return ByForm, ()

    def of(self, batch: Batch, table: Callable[[Sequence[str]], np.ndarray]) -> np.ndarray:
        """Return each word's row of the array that `table` makes of the forms."""
        for names, array in self._arrays:
            if names is batch.form_names:
                return array[batch.forms]
        array = table(batch.form_names)
        self._arrays = [(batch.form_names, array), *self._arrays[:_MOST_ARRAYS]]
        return array[batch.forms]


def ids_of(names: Iterable[Any]) -> dict[Any, int]:
    """Number the distinct names in their canonical order."""
    return {name: index for index, name in enumerate(sorted(set(names), key=str))}


def _renumber(
    values: np.ndarray, names: Sequence[Any], ids: Mapping[Any, int], unknown: int
) -> np.ndarray:
    return np.array([ids.get(name, unknown) for name in names], np.int32)[values]

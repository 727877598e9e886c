"""From trees to labels."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ....kernels.axes import NO_HEAD
from ...batch import NOT_GIVEN, Batch
from ...parses import Draws
from .arcs import Arcs

NO_RELATION = "dep"
_UNKNOWN = -8.0
# Some labels, and each word's index among them. A root's means nothing.
Labels = tuple[list[str], np.ndarray]
# Some labels, and each word's scores for them: 0 for its best, and else less.
Hints = tuple[Sequence[str], np.ndarray]


class LabelledTrees(NamedTuple):
    """heads: As in `Parses`, with NO_HEAD also where none is given.
    labels: Each word's, or "" where there is nothing to learn.
    """

    batch: Batch
    heads: np.ndarray
    labels: list[str]

    def as_batch(self) -> Batch:
        """Return the batch with the labels as its `relations`."""
        names, numbers = np.unique(np.array(self.labels, str), return_inverse=True)
        relations = numbers.astype(np.int32)
        return replace(self.batch, relation_names=tuple(names.tolist()), relations=relations)

    @staticmethod
    def of(batch: Batch, labels: list[str]) -> "LabelledTrees":
        """Take the heads that a batch has been given."""
        assert batch.heads is not None
        is_arc = (batch.heads != 0) & (batch.heads != NOT_GIVEN)
        heads = np.where(is_arc, np.arange(batch.n_words) + batch.heads, NO_HEAD)
        return LabelledTrees(batch, heads, labels)


def scores_for(names: Sequence[str], hints: Hints) -> np.ndarray:
    """Return hints for other names. One they lack goes by its kind, as `nmod:poss` by `nmod`."""
    ids = {name: number for number, name in enumerate(hints[0])}
    columns = [ids.get(name, ids.get(name.partition(":")[0], -1)) for name in names]
    scores = hints[1].take(columns, axis=1) if ids else np.zeros((len(hints[1]), len(names)))
    scores[:, np.less(columns, 0)] = _UNKNOWN
    return np.maximum(scores, _UNKNOWN, out=scores)


class Labeller(ABC):
    reads_words = False
    is_tidy = False  # Its labels are those of Universal Dependencies, and keep to its rules.

    @property
    @abstractmethod
    def labels(self) -> set[str]:
        """All that it can give."""

    @abstractmethod
    def suits(self, batch: Batch) -> bool:
        """Return whether it knows such tags."""

    @abstractmethod
    def label_all(self, batch: Batch, heads: np.ndarray, word_order: tuple[str, ...]) -> Labels:
        """Return the label of each word's arc."""

    def label_with(
        self,
        batch: Batch,
        heads: np.ndarray,
        word_order: tuple[str, ...],
        hints: Hints | None,
        draws: Draws | None = None,
    ) -> Labels:
        """The same, given what the grammar's networks think, and at random if `draws` says so.

        Only a labeller with scores can do either.
        """
        return self.label_all(batch, heads, word_order)

    def having_learnt(
        self, trees: Sequence[LabelledTrees], word_order: tuple[str, ...], *, afresh: bool
    ) -> "Labeller":
        """Return a labeller that knows these examples, and unless `afresh` the earlier ones."""
        return self

    def to_stored(self) -> Any:
        """Return what it has learnt."""
        return []

    def from_stored(self, stored: Any) -> "Labeller":
        """Return a labeller with the same settings that has learnt this instead."""
        return self


class ArcLabeller(Labeller):
    """Labels each arc by itself, by what an `Arc` tells of it."""

    @abstractmethod
    def label_each(self, arcs: Arcs, word_order: tuple[str, ...]) -> Labels: ...

    def label_all(self, batch: Batch, heads: np.ndarray, word_order: tuple[str, ...]) -> Labels:
        return self.label_each(Arcs.of(batch, heads), word_order)

"""From trees to labels."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ....kernels.axes import NO_HEAD
from ...batch import NOT_GIVEN, Batch
from .arcs import Arc, arc_keys, read_arc

NO_RELATION = "dep"
_MOST_REMEMBERED = 200_000


class LabelledTrees(NamedTuple):
    """heads: As in `Parses`, with NO_HEAD also where none is given.
    labels: Each word's, or "" where there is nothing to learn.
    """

    batch: Batch
    heads: np.ndarray
    labels: list[str]

    @staticmethod
    def of(batch: Batch, labels: list[str]) -> "LabelledTrees":
        """Take the heads that a batch has been given."""
        assert batch.heads is not None
        is_arc = (batch.heads != 0) & (batch.heads != NOT_GIVEN)
        heads = np.where(is_arc, np.arange(batch.n_words) + batch.heads, NO_HEAD)
        return LabelledTrees(batch, heads, labels)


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
    def label_all(
        self, batch: Batch, heads: np.ndarray, word_order: tuple[str, ...]
    ) -> tuple[list[str], np.ndarray]:
        """Return some labels, and each word's index among them. A root's means nothing."""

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
    """Labels each kind of arc once, by what an `Arc` tells of it."""

    def __init__(self) -> None:
        self._known: dict[tuple[Arc, tuple[str, ...]], str] = {}

    @abstractmethod
    def label(self, arc: Arc, word_order: tuple[str, ...]) -> str: ...

    def label_all(
        self, batch: Batch, heads: np.ndarray, word_order: tuple[str, ...]
    ) -> tuple[list[str], np.ndarray]:
        keys, inverse = np.unique(arc_keys(batch, heads), return_inverse=True)
        if len(self._known) > _MOST_REMEMBERED:
            self._known = {}
        numbers, ids = [], dict[str, int]()
        for key in keys.tolist():
            case = read_arc(max(key, 0), batch.tag_names), word_order
            if (label := self._known.get(case)) is None:
                label = self._known[case] = self.label(*case)
            numbers.append(ids.setdefault(label, len(ids)))
        return list(ids), np.array(numbers, np.int64)[inverse]

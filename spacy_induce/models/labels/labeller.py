"""From trees to labels, by anything that can label one kind of arc."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..batch import Batch
from .arcs import Arc, arc_keys, read_arc

NO_RELATION = "dep"
_MOST_REMEMBERED = 200_000

# How often each kind of arc has each label.
Examples = Mapping[tuple[Arc, str], int]


class Labeller(ABC):
    def __init__(self) -> None:
        self._known: dict[tuple[Arc, tuple[str, ...]], str] = {}

    @abstractmethod
    def suits(self, batch: Batch) -> bool:
        """Return whether it knows such tags."""

    @abstractmethod
    def label(self, arc: Arc, word_order: tuple[str, ...]) -> str: ...

    def having_learnt(self, examples: Examples, *, afresh: bool) -> "Labeller":
        """Return a labeller that knows these examples, and unless `afresh` the earlier ones."""
        return self

    def to_list(self) -> list[list[Any]]:
        """Return the examples that it knows, to be stored."""
        return []

    def label_all(
        self, batch: Batch, heads: np.ndarray, word_order: tuple[str, ...]
    ) -> tuple[list[str], np.ndarray]:
        """Return some labels, and each word's index among them. A root's means nothing."""
        keys, inverse = np.unique(arc_keys(batch, heads), return_inverse=True)
        if len(self._known) > _MOST_REMEMBERED:
            self._known = {}
        labels = []
        for key in keys.tolist():
            case = read_arc(max(key, 0), batch.tag_names), word_order
            if (label := self._known.get(case)) is None:
                label = self._known[case] = self.label(*case)
            labels.append(label)
        return labels, inverse

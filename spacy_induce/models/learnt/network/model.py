"""A trained network: what it reads, its weights, and its stored form."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...batch import Batch, ByForm
from ...stored import read_array, read_strings
from ..hashed import KeyIndex, read_keys
from ..vectors.probe import Space
from .features import word_keys
from .layers import Inputs, Pass, shapes

_WORDS_AT_A_TIME = 600  # So that its values stay in the processor's cache.
_LEAST_LOG, _GREATEST_WIDTH = -25.0, 1024


@dataclass(frozen=True)
class Network:
    """keys (uint64): The features that training saw, sorted.
    names: The labels that it scores.
    space: How it reads an encoder's vectors. Without one, it reads tags and spelling.
    trust, label_trust: The factors on its scores for arcs and for labels.
    """

    keys: np.ndarray
    names: list[str]
    weights: dict[str, np.ndarray]
    space: Space | None = None
    trust: float = 1.0
    label_trust: float = 1.0
    _by_form: ByForm = field(default_factory=ByForm)

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(self.keys)

    def can_read(self, batch: Batch) -> bool:
        return self.space is None or batch.vectors is not None

    def keys_of(self, batch: Batch) -> np.ndarray:
        return word_keys(batch, self._by_form, spelt=self.space is None)

    def rows_of(self, keys: np.ndarray) -> np.ndarray:
        return self._index.rows(keys)

    def read(self, batch: Batch) -> "Reading":
        rows, parts = self.rows_of(self.keys_of(batch)), []
        cuts = np.flatnonzero(np.diff(batch.starts // _WORDS_AT_A_TIME)) + 1
        for first, end in zip([0, *cuts], [*cuts, len(batch)], strict=True):
            offsets = batch.offsets[first : end + 1]
            words = slice(offsets[0], offsets[-1])
            vectors = self.space.of(batch.vectors[words]) if self.space else None  # type: ignore[index]
            inputs = Inputs(rows[words], vectors, offsets - offsets[0])
            parts.append((words, Pass(self.weights, inputs)))
        return Reading(batch, parts)

    def scores(self, batch: Batch) -> np.ndarray:
        """Return the logarithms of factors on the arcs, laid out as `Batch.factors`."""
        return self.trust * self.read(batch).heads()

    def to_dict(self) -> dict[str, Any]:
        stored = {name: table.astype(np.float16) for name, table in self.weights.items()}
        stored |= {name: getattr(self, name) for name in ("keys", "names", "trust", "label_trust")}
        return stored | (vars(self.space) if self.space else {})

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "Network":
        keys, names = read_keys(stored, "keys"), read_strings(stored, "names")
        space = Space.from_dict(stored) if "mix" in stored else None
        width = stored["input"].shape[1]
        trusts = float(stored["trust"]), float(stored["label_trust"])
        if not (0 < width <= _GREATEST_WIDTH and names and all(0 <= x < 1e3 for x in trusts)):
            raise ValueError("a network has no labels, or a width or weight out of bounds")
        wanted = shapes(width, len(keys), space.mean.shape[1] if space else 0, len(names))
        weights = {
            name: read_array(stored, name, np.float16, shape, (-1e4, 1e4)).astype(np.float32)
            for name, shape in wanted.items()
        }
        return Network(keys, names, weights, space, *trusts)


@dataclass(frozen=True)
class Reading:
    """What a network has made of a batch, a few sentences at a time."""

    batch: Batch
    parts: list[tuple[slice, Pass]]

    def heads(self) -> np.ndarray:
        """Return log P(head | word), laid out as `Batch.factors`."""
        found = np.zeros((self.batch.n_words, self.batch.lengths.max(initial=1)))
        for words, part in self.parts:
            logs = part.heads()
            np.maximum(logs, _LEAST_LOG, out=found[words, : logs.shape[1]])
        return found

    def labels(self, heads: np.ndarray) -> np.ndarray:
        """Return the scores of the labels, less each word's best. A root is its own head."""
        found = np.concatenate([part.labels(heads[at] - at.start) for at, part in self.parts])
        return found - found.max(axis=1, keepdims=True)

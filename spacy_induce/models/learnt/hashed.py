"""The linear learner on features that are tuples of numbers, known by their hashes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import MIXER, offsets_of, scramble
from ..stored import read_array
from .regression import Features

Template = Sequence[np.ndarray]


def feature_keys(templates: Sequence[Template]) -> np.ndarray:
    """Return uint64[examples, templates]. A template is some columns of whole numbers."""
    keys = np.empty((len(templates), len(templates[0][0])), np.uint64)
    for number, (key, columns) in enumerate(zip(keys, templates, strict=True)):
        key[:] = number + 1
        for column in columns:
            key *= MIXER
            key += column.astype(np.uint64, copy=False)
        key[:] = scramble(key)  # While it is in the processor's cache.
    return keys.T


class KeyIndex:
    """Finds 64-bit hashes among some sorted ones. Most are settled by one look into a table."""

    def __init__(self, keys: np.ndarray) -> None:
        bits = min(len(keys).bit_length() + 4, 22)
        self._keys, self._shift = np.append(keys, ~np.uint64(0)), np.uint64(64 - bits)
        sizes = np.bincount((keys >> self._shift).view(np.int64), minlength=1 << bits)
        self._starts = offsets_of(sizes).astype(np.int32)

    def rows(self, keys: np.ndarray) -> np.ndarray:
        """Return each key's place (int32), from 1, or 0 if it is not there."""
        from ...kernels.keys import find_keys  # Imports numba.

        table = keys if keys.ndim == 2 else keys.reshape(1, -1)
        rows = np.empty(table.shape, np.int32)
        find_keys(self._keys, self._starts, self._shift, table, rows)
        return rows.reshape(keys.shape)


@dataclass(frozen=True)
class HashedWeights:
    """keys (uint64): The features that training saw, sorted.
    weights (float32[keys + 1, classes]): Row 0 is for all others, and is 0.
    """

    keys: np.ndarray
    weights: np.ndarray

    @staticmethod
    def learn(
        keys: np.ndarray,
        answers: np.ndarray,
        base: np.ndarray,
        penalty: float,
        values: np.ndarray | None = None,
        importance: np.ndarray | None = None,
    ) -> "HashedWeights":
        """answers (int[examples]): Each one's class. base: Its scores without any feature."""
        seen = HashedWeights(np.unique(keys), np.empty(0))
        targets = answers[:, None] == np.arange(base.shape[1])
        importance = np.ones(len(keys)) if importance is None else importance
        weights = seen.features(keys, values).fit(
            len(seen.keys) + 1, targets, importance, base, penalty, 0
        )
        return HashedWeights(seen.keys, weights.astype(np.float16).astype(np.float32))

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(self.keys)

    def rows(self, keys: np.ndarray) -> np.ndarray:
        return self._index.rows(keys)

    def features(self, keys: np.ndarray, values: np.ndarray | None = None) -> Features:
        """values (float[examples, templates]): By default all 1."""
        found = Features.of_table(self.rows(keys))
        return found if values is None else found._replace(values=np.float32(values).ravel())

    def scores(
        self, keys: np.ndarray, base: np.ndarray, values: np.ndarray | None = None
    ) -> np.ndarray:
        return self.features(keys, values).scores(self.weights, base)

    def best(self, keys: np.ndarray, base: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """Return for each run of candidates the one that the second class suits best."""
        scores, runs = self.scores(keys, base), np.repeat(offsets[:-1], np.diff(offsets))
        return np.lexsort((scores[:, 0] - scores[:, 1], runs))[offsets[:-1]]

    def to_dict(self) -> dict[str, Any]:
        return {"keys": self.keys, "weights": self.weights.astype(np.float16)}

    @staticmethod
    def from_dict(stored: dict[str, Any], n_classes: int) -> "HashedWeights":
        keys = read_keys(stored, "keys")
        weights = read_array(stored, "weights", np.float16, (len(keys) + 1, n_classes), (-1e4, 1e4))
        return HashedWeights(keys, weights.astype(np.float32))


def read_keys(stored: dict[str, Any], name: str) -> np.ndarray:
    keys = read_array(stored, name, np.uint64, (len(stored[name]),), (0, 2**64 - 1))
    if np.any(keys[1:] <= keys[:-1]):
        raise ValueError(f"'{name}' is not sorted")
    return keys

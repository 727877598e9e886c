"""Logistic regression, for the tagger's spellings and for the labels of arcs."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ...arrays import offsets_of, ranges

_EPOCHS, _RATE, _FIRST_SQUARES = 8, 0.3, 0.1


class Features(NamedTuple):
    """The sparse features of some examples, as `kernels.regression.Rows` has them."""

    offsets: np.ndarray
    features: np.ndarray
    values: np.ndarray

    @staticmethod
    def named(rows: Iterable[Mapping[str, float]], ids: Mapping[str, int]) -> "Features":
        """Number features that have names. Those without a number are left out."""
        rows = list(rows)
        numbers = np.array([ids.get(name, -1) for row in rows for name in row], np.int32)
        values = np.array([value for row in rows for value in row.values()], np.float32)
        offsets = offsets_of(numbers >= 0)[offsets_of([len(row) for row in rows])]
        return Features(offsets, numbers[numbers >= 0], values[numbers >= 0])

    @staticmethod
    def of_table(numbers: np.ndarray) -> "Features":
        """Take each example's features from its row of a table. Their values are 1."""
        offsets = np.arange(len(numbers) + 1) * numbers.shape[1]
        return Features(
            offsets, numbers.astype(np.int32).ravel(), np.ones(numbers.size, np.float32)
        )

    def scores(self, weights: np.ndarray, base: np.ndarray) -> np.ndarray:
        """Return `base` (float[examples, classes]) plus the weights of each example's features."""
        from ...kernels import regression  # Imports numba.

        regression.add_scores(regression.Rows(*self), weights, scores := base.astype(np.float32))
        return scores

    def fit(
        self,
        n_features: int,
        targets: np.ndarray,
        importance: np.ndarray,
        base: np.ndarray,
        penalty: float,
        seed: int,
    ) -> np.ndarray:
        """Return the weights that bring `base` closest to the targets, less penalty * w^2 / 2."""
        from ...kernels import regression  # Imports numba.

        used, rng = np.flatnonzero(importance), np.random.default_rng(seed)
        places = ranges(self.offsets[used], np.diff(self.offsets)[used])
        decays = penalty / np.maximum(np.bincount(self.features[places], minlength=n_features), 1)
        examples = regression.Examples(np.float32(targets), importance, np.float32(base))  # type: ignore[arg-type]
        weights, mean = np.zeros((2, n_features, base.shape[1]), np.float32)
        state = weights, np.full(n_features, _FIRST_SQUARES), np.empty(base.shape[1], np.float32)
        rows = regression.Rows(*self)
        for epoch in range(_EPOCHS):
            regression.descend(rows, examples, rng.permutation(used), _RATE, decays, *state)
            if 2 * epoch >= _EPOCHS:  # The mean of the later epochs is steadier than the last.
                mean += weights / (_EPOCHS // 2)
        return mean


def normalized(weights: np.ndarray) -> np.ndarray:
    return weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)


def softmax(scores: np.ndarray) -> np.ndarray:
    return normalized(np.exp(scores - scores.max(axis=-1, keepdims=True), dtype=np.float64))

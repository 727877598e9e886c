"""The one linear learner: logistic regression by AdaGrad, on sparse features or on dense ones."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...arrays import offsets_of, ranges

_EPOCHS, _RATE, _DAMPING = 8, 0.3, 0.1
_BLOCK_EPOCHS = 16  # More, since each has far fewer steps.


def _learn(
    sweep: Callable[[Any], None], shape: tuple[int, ...], rate: float, epochs: int
) -> np.ndarray:
    """Return the weights that AdaGrad reaches. `sweep` takes its steps for one epoch."""
    from ...kernels import regression  # Imports numba.

    weights, mean = np.zeros((2, *shape), np.float32)
    state = regression.AdaGrad(weights, np.zeros(len(weights)), rate, _DAMPING)
    for epoch in range(epochs):
        sweep(state)
        if 2 * epoch >= epochs:  # The mean of the later epochs is steadier than the last.
            mean += weights / (epochs // 2)
    return mean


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
            offsets,
            np.ascontiguousarray(numbers, np.int32).ravel(),
            np.ones(numbers.size, np.float32),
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
        rows, room = regression.Rows(*self), np.empty(base.shape[1], np.float32)

        def sweep(state: regression.AdaGrad) -> None:
            regression.descend(rows, examples, rng.permutation(used), decays, state, room)

        return _learn(sweep, (n_features, base.shape[1]), _RATE, _EPOCHS)


class Block(Protocol):
    """The dense features of some examples, as a linear map from weights to scores."""

    def scores(self, weights: np.ndarray) -> np.ndarray:
        """Return each example's scores, with its choices on the last axis."""

    def gradient(self, errors: np.ndarray) -> np.ndarray:
        """Turn a gradient by the scores into one by the weights."""


def fit_blocks(
    blocks: Sequence[tuple[Block, np.ndarray]], start: np.ndarray, penalty: float, rate: float
) -> np.ndarray:
    """Return the weights that bring the scores closest to the targets, less a penalty.

    That is penalty * |w - start|^2 / 2. Dense examples all move the same weights, so a step is
    taken for a whole block of them.

    blocks: Each with its targets, shaped as its scores. An example's add up to its importance.
    """
    from ...kernels import regression  # Imports numba.

    rng, total = np.random.default_rng(0), sum(float(targets.sum()) for _, targets in blocks)

    def sweep(state: regression.AdaGrad) -> None:
        for number in rng.permutation(len(blocks)):
            block, targets = blocks[number]
            chances = softmax(block.scores(start + state.weights))
            errors = chances * targets.sum(axis=-1, keepdims=True) - targets
            decay = penalty * float(targets.sum()) / max(total, 1e-9)
            regression.take_step(state, block.gradient(errors.astype(np.float32)), decay)

    return start + _learn(sweep, start.shape, rate, _BLOCK_EPOCHS)


def normalized(weights: np.ndarray) -> np.ndarray:
    return weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)


def softmax(scores: np.ndarray) -> np.ndarray:
    return normalized(np.exp(scores - scores.max(axis=-1, keepdims=True), dtype=np.float64))

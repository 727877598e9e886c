"""AdaGrad, and logistic regression on sparse features with any number of classes."""

import math
from typing import NamedTuple

import numpy as np

from .jit import kernel, small_subroutine


class AdaGrad(NamedTuple):
    """The optimiser's state, which its steps write into. A feature's classes share one rate."""

    weights: np.ndarray  # float[features, classes]
    squares: np.ndarray  # float64[features]: the sum of each one's squared gradients so far
    rate: float
    damping: float  # Keeps the first steps short where the gradient is small.


@small_subroutine
def _update(
    state: AdaGrad, feature: int, value: float, error: np.ndarray, size: float, decay: float
) -> None:
    """Move a feature's weights against their gradient g = value * error. `size` is |error|^2.

    w = (w - step * g) / (1 + step * decay), where step = rate / sqrt(damping + sum of all |g|^2)
    """
    state.squares[feature] += size * value * value
    step = state.rate / math.sqrt(state.squares[feature] + state.damping)
    own = state.weights[feature]
    pull, kept = own.dtype.type(step * value), own.dtype.type(1.0 / (1.0 + step * decay))
    for label in range(len(own)):
        own[label] = (own[label] - pull * error[label]) * kept


@kernel
def take_step(state: AdaGrad, gradient: np.ndarray, decay: float) -> None:
    """Update all weights, for a loss with this gradient and a penalty of decay * w^2 / 2."""
    for feature in range(len(gradient)):
        size = 0.0
        for slope in gradient[feature]:
            size += slope**2
        _update(state, feature, 1.0, gradient[feature], size, decay)


class Rows(NamedTuple):
    """The features of some examples: row i has those from offsets[i] to offsets[i + 1]."""

    offsets: np.ndarray  # int64[examples + 1]
    features: np.ndarray  # int32
    values: np.ndarray  # float32


@small_subroutine
def _feature(rows: Rows, place: int) -> tuple[np.uintp, np.float32]:
    return np.uintp(rows.features[np.uintp(place)]), rows.values[np.uintp(place)]


@small_subroutine
def _add_row(rows: Rows, row: int, weights: np.ndarray, scores: np.ndarray) -> None:
    """Four features go into the scores at a time, which saves most loads and stores."""
    first, end = rows.offsets[row], rows.offsets[row + 1]
    rest = end - (end - first) % 4
    for place in range(first, rest, 4):
        (a, u), (b, v) = _feature(rows, place), _feature(rows, place + 1)
        (c, w), (d, x) = _feature(rows, place + 2), _feature(rows, place + 3)
        for label in range(np.uintp(len(scores))):
            total = scores[label] + weights[a, label] * u + weights[b, label] * v
            scores[label] = total + weights[c, label] * w + weights[d, label] * x
    for place in range(rest, end):
        a, u = _feature(rows, place)
        for label in range(np.uintp(len(scores))):
            scores[label] += weights[a, label] * u


@kernel
def add_scores(rows: Rows, weights: np.ndarray, scores: np.ndarray) -> None:
    """Add each example's features' weights (float32[features, classes]) to its scores."""
    for row in range(len(scores)):
        _add_row(rows, row, weights, scores[row])


class Examples(NamedTuple):
    targets: np.ndarray  # float32[examples, classes]: each row sums to 1
    importance: np.ndarray  # float64[examples]
    base: np.ndarray  # float32[examples, classes]: the scores without any feature


@kernel
def descend(
    rows: Rows,
    examples: Examples,
    order: np.ndarray,
    decays: np.ndarray,
    state: AdaGrad,
    error: np.ndarray,
) -> None:
    """Update the features of each example in `order`.

    decays (float64[features]): The share of the penalty w^2 / 2 that each use of a feature pays.
    error (float32[classes]): Room.
    """
    for row in order:
        for label in range(len(error)):
            error[label] = examples.base[row, label]
        _add_row(rows, row, state.weights, error)
        best, total, size = -math.inf, 0.0, 0.0
        for score in error:
            best = max(best, score)
        for label in range(len(error)):
            error[label] = math.exp(error[label] - best)
            total += error[label]
        for label in range(len(error)):
            # The gradient of the log-loss by a score is its probability less its target.
            error[label] = error[label] / total - examples.targets[row, label]
            error[label] *= examples.importance[row]
            size += error[label] ** 2
        for place in range(rows.offsets[row], rows.offsets[row + 1]):
            feature = rows.features[place]
            _update(state, feature, rows.values[place], error, size, decays[feature])

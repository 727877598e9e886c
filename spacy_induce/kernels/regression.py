"""Logistic regression on sparse features, with any number of classes."""

import math
from typing import NamedTuple

import numpy as np

from .jit import kernel, small_subroutine


class Rows(NamedTuple):
    """The features of some examples: row i has those from offsets[i] to offsets[i + 1]."""

    offsets: np.ndarray  # int64[examples + 1]
    features: np.ndarray  # int32
    values: np.ndarray  # float32


@small_subroutine
def _add_row(rows: Rows, row: int, weights: np.ndarray, scores: np.ndarray) -> None:
    for place in range(rows.offsets[row], rows.offsets[row + 1]):
        own, value = weights[rows.features[place]], rows.values[place]
        for label in range(len(scores)):
            scores[label] += own[label] * value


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
    rate: float,
    decays: np.ndarray,
    weights: np.ndarray,
    squares: np.ndarray,
    error: np.ndarray,
) -> None:
    """Take a step of AdaGrad for each example in `order`. A feature's classes share one rate.

    decays (float64[features]): The share of the penalty w^2 / 2 that each use of a feature pays.
    error (float32[classes]): Room.
    """
    for row in order:
        for label in range(len(error)):
            error[label] = examples.base[row, label]
        _add_row(rows, row, weights, error)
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
            feature, value = rows.features[place], rows.values[place]
            squares[feature] += size * value * value
            step = rate / math.sqrt(squares[feature])
            own, kept = weights[feature], np.float32(1.0 / (1.0 + step * decays[feature]))
            pull = np.float32(step * value)
            for label in range(len(error)):
                own[label] = (own[label] - pull * error[label]) * kept

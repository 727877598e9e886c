"""The loops of the small network that are no matrix products."""

import math

import numpy as np

from .jit import kernel, reordering_subroutine, small_subroutine

# The kinds of distance on one side, by length. Kind 0 is a root, which is its own head.
_REACHES = np.array([0, 1, 2, 3, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 6, 6, 7])
N_DISTANCES = 15


@small_subroutine
def _distance(word: int, head: int) -> int:
    return _REACHES[min(abs(word - head), len(_REACHES) - 1)] + 7 * (head < word)


@reordering_subroutine
def _dot(one: np.ndarray, other: np.ndarray, size: int) -> float:
    total = np.float32(0)
    for index in range(size):
        total += one[index] * other[index]
    return total  # type: ignore[return-value]


@kernel
def choose_heads(
    seeking: np.ndarray, offering: np.ndarray, offsets: np.ndarray, logs: np.ndarray
) -> None:
    """Write each word's log-probability for each head of its sentence.

    score(d, h) = seeking[d, :k] . offering[h, :k] + (seeking[d] + offering[h])[k + distance]
    """
    k = seeking.shape[1] - N_DISTANCES
    for sentence in range(len(offsets) - 1):
        start, end = offsets[sentence], offsets[sentence + 1]
        for word in range(start, end):
            own, row, best, total = seeking[word], logs[word], -math.inf, 0.0
            for head in range(start, end):
                other, place = offering[head], k + _distance(word, head)
                score = _dot(own, other, k) * (head != word) + own[place] + other[place]
                row[head - start], best = score, max(best, score)
            for head in range(end - start):
                total += math.exp(np.float32(row[head] - best))
            best += math.log(total)
            for head in range(end - start):
                row[head] -= best


@kernel
def blame_heads(
    seeking: np.ndarray,
    offering: np.ndarray,
    offsets: np.ndarray,
    errors: np.ndarray,
    by_seeking: np.ndarray,
    by_offering: np.ndarray,
) -> None:
    """Turn a gradient by those scores into one by both vectors."""
    k = seeking.shape[1] - N_DISTANCES
    for sentence in range(len(offsets) - 1):
        start, end = offsets[sentence], offsets[sentence + 1]
        for word in range(start, end):
            for head in range(start, end):
                error, place = np.float32(errors[word, head - start]), k + _distance(word, head)
                by_seeking[word, place] += error
                by_offering[head, place] += error
                for index in range(k * (head != word)):
                    by_seeking[word, index] += error * offering[head, index]
                for index in range(k * (head != word)):
                    by_offering[head, index] += error * seeking[word, index]


@kernel
def add_rows(table: np.ndarray, values: np.ndarray, rows: np.ndarray) -> None:
    """Add each value to all the table's rows that `rows[value]` names."""
    for item in range(len(rows)):
        for row in rows[item]:
            target, value = table[np.uintp(row)], values[item]
            for index in range(len(value)):
                target[index] += value[index]


@kernel
def adam_step(
    state: np.ndarray, gradient: np.ndarray, rows: np.ndarray, rate: float, kept: float
) -> None:
    """Move some rows of state[0], and clear their gradient. state[1:] has its running moments."""
    rate32, kept32 = np.float32(rate), np.float32(kept)
    first, second = np.float32(0.1), np.float32(0.01)
    for row in rows:
        weights, means, squares, slopes = state[0, row], state[1, row], state[2, row], gradient[row]
        for index in range(len(slopes)):
            slope, slopes[index] = slopes[index], 0
            means[index] += first * (slope - means[index])
            squares[index] += second * (slope * slope - squares[index])
            step = means[index] / (np.sqrt(squares[index]) + np.float32(1e-6))
            weights[index] = kept32 * weights[index] - rate32 * step

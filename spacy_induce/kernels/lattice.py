"""Sums over all ways to cut a text into words."""

import math

import numpy as np

from .jit import kernel, small_subroutine


@small_subroutine
def _log_sum(one: float, other: float) -> float:
    high, low = max(one, other), min(one, other)
    return (
        high if low < high - 30.0 or low == -math.inf else high + math.log1p(math.exp(low - high))
    )


@kernel
def sum_over_cuts(scores: np.ndarray, before: np.ndarray, after: np.ndarray) -> None:
    """Turn the log-weights of a text's words into their probabilities, in O(length * longest).

    scores (float64[length, longest]): By a word's first character, and its length less 1.
    before, after (float64[length + 1]): Room for the log-weights of all ways to and from a place.
    """
    length, longest = scores.shape
    before[0] = after[length] = 0.0
    for end in range(1, length + 1):
        # before(end) = sum over sizes of before(end - size) * w(end - size, size)
        before[end], start = -math.inf, length - end
        after[start] = -math.inf
        for size in range(1, min(longest, end) + 1):
            before[end] = _log_sum(before[end], before[end - size] + scores[end - size, size - 1])
            after[start] = _log_sum(after[start], scores[start, size - 1] + after[start + size])
    for start in range(length):
        for size in range(1, longest + 1):
            total = -math.inf
            if start + size <= length:
                total = before[start] + scores[start, size - 1] + after[start + size]
            scores[start, size - 1] = math.exp(total - before[length])

"""Sums over all tag sequences of a sentence: the forward-backward algorithm."""

import numpy as np

from .jit import kernel, reordering_subroutine


@reordering_subroutine
def _dot(left: np.ndarray, right: np.ndarray, size: int) -> float:
    total = 0.0
    for index in range(size):
        total += left[index] * right[index]
    return total


@kernel
def sum_over_tags(
    weights: np.ndarray,
    moves: np.ndarray,
    offsets: np.ndarray,
    posteriors: np.ndarray,
    counts: np.ndarray,
    room: np.ndarray,
) -> None:
    """Write each token's posteriors, and add the expected moves to `counts` unless it is empty.

    weights, posteriors (float64[tokens, k]): A row of weights is never all 0.
    moves, counts (float64[k + 1, k + 1]): From one tag to the next. Tag k is the sentence's edge.
    room (float64[2, k])
    """
    k, after, ahead = weights.shape[1], room[0], room[1]
    for sentence in range(len(offsets) - 1):
        start, end = offsets[sentence], offsets[sentence + 1]
        for token in range(start, end):
            # forward(i, t) = w(i, t) * sum_u forward(i - 1, u) * move(u, t), scaled to sum to 1
            row = posteriors[token]
            for tag in range(k):
                row[tag] = moves[k, tag] if token == start else 0.0
            for before in range(k if token > start else 0):
                share, onwards = posteriors[token - 1, before], moves[before]
                for tag in range(k):
                    row[tag] += share * onwards[tag]
            scale = 1.0 / _dot(row, weights[token], k)
            for tag in range(k):
                row[tag] *= weights[token, tag] * scale
        for tag in range(k):
            after[tag] = moves[tag, k]
        for token in range(end - 1, start - 1, -1):
            # backward(i - 1, u) = sum_t move(u, t) * w(i, t) * backward(i, t)
            row = posteriors[token]
            scale = 1.0 / _dot(row, after, k)
            for tag in range(k):
                row[tag] *= after[tag] * scale
                ahead[tag] = after[tag] * weights[token, tag]
            for tag in range(k if counts.size else 0):
                counts[tag, k] += row[tag] * (token == end - 1)
                counts[k, tag] += row[tag] * (token == start)
            if token > start:
                for before in range(k):
                    after[before] = _dot(moves[before], ahead, k)
                scale = 1.0 / _dot(after, posteriors[token - 1], k)
                for before in range(k):
                    after[before] *= scale
                    share = posteriors[token - 1, before] * scale
                    for tag in range(k if counts.size else 0):
                        counts[before, tag] += share * moves[before, tag] * ahead[tag]

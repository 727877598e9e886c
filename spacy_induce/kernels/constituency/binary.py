"""Sums and maxima over binary trees that weigh the product of their spans, in O(n^3).

Klein's thesis, appendix A.1. Values for spans are in flat arrays: sentence by sentence, then by
first word, then by last word. A binary tree is written as one bracket for each gap between two
words: `brackets[word]` is the first and last word of the node that splits after `word`.

Span weights range too widely for any one scale, so the sums use wide numbers throughout.
"""

from typing import NamedTuple

import numpy as np

from ..jit import kernel, subroutine
from ..lanes import (
    BEST,
    PLAIN,
    WIDE,
    Lanes,
    allocate,
    as_lanes,
    count_lanes,
    log_of_lane,
    one,
    zero,
)

_INSIDE, _D_SUM = range(2)


class _Sentences(NamedTuple):
    starts: np.ndarray
    span_starts: np.ndarray
    lengths: np.ndarray


def posteriors(offsets: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, float]:
    """Return each span's posterior, and the sum over sentences of the log total weight."""
    sentences, n = _by_length(offsets)
    result = np.empty_like(weights)
    chart = allocate(2, n, n, semiring=WIDE)
    return result, _posteriors(sentences, weights, allocate(n, n), chart, result)


def best_trees(offsets: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Return the trees with the greatest sum of span scores. A last word's row is -1."""
    sentences, n = _by_length(offsets)
    brackets = np.full((offsets[-1], 2), -1, np.int64)
    stack = np.empty((n, 2), np.int64)
    _best_trees(sentences, scores, allocate(n, n), allocate(1, n, n), stack, brackets)
    return brackets


def _by_length(offsets: np.ndarray) -> tuple[_Sentences, int]:
    lengths = np.diff(offsets)
    n_spans, order = lengths * (lengths + 1) // 2, np.argsort(lengths, kind="stable")
    sentences = _Sentences(offsets[order], (np.cumsum(n_spans) - n_spans)[order], lengths[order])
    return sentences, int(lengths.max(initial=1)) | 1


@subroutine
def span_index(n: int, first: int, last: int) -> int:
    """Return a span's place among those of its sentence."""
    return first * n - first * (first + 1) // 2 + last


@subroutine
def _inside(chart: Lanes, spans: Lanes, n: int) -> Lanes:
    # I(i, j) = w(i, j) * sum over k of I(i, k) * I(k + 1, j)
    for i in range(n):
        chart[_INSIDE, i, i] = spans[i, i]
    for width in range(1, n):
        for i in range(n - width):
            j = i + width
            total = zero(chart)
            for k in range(i, j):
                total += chart[_INSIDE, i, k] * chart[_INSIDE, k + 1, j]
            chart[_INSIDE, i, j] = total * spans[i, j]
    return chart[_INSIDE, 0, n - 1]


@subroutine
def _outside(chart: Lanes, spans: Lanes, n: int) -> None:
    """Replace the spans' weights by their posteriors, I(i, j) * d log(total) / d I(i, j)."""
    for width in range(n - 1, -1, -1):
        for i in range(n - width):
            j = i + width
            derivative = one(chart) / chart[_INSIDE, i, j] if width == n - 1 else zero(chart)
            for k in range(i):
                derivative += chart[_D_SUM, k, j] * chart[_INSIDE, k, i - 1]
            for k in range(j + 1, n):
                derivative += chart[_D_SUM, i, k] * chart[_INSIDE, j + 1, k]
            chart[_D_SUM, i, j] = derivative * spans[i, j]
            spans[i, j] = derivative * chart[_INSIDE, i, j]


@subroutine
def _fill_lanes(sentences: _Sentences, first: int, values: np.ndarray, spans: np.ndarray) -> int:
    """Copy the next sentences of one length into the lanes. Spare lanes repeat the last."""
    n, used = sentences.lengths[first], count_lanes(sentences.lengths, first)
    for lane in range(spans.shape[2]):
        span = sentences.span_starts[first + min(lane, used - 1)]
        for i in range(n):
            for j in range(i, n):
                spans[i, j, lane] = values[span]
                span += 1
    return used


@kernel
def _posteriors(
    sentences: _Sentences,
    weights: np.ndarray,
    spans: np.ndarray,
    chart: np.ndarray,
    result: np.ndarray,
) -> float:
    first, log_total = 0, 0.0
    while first < len(sentences.lengths):
        n, used = sentences.lengths[first], _fill_lanes(sentences, first, weights, spans)
        total = _inside(as_lanes(chart, WIDE), as_lanes(spans, PLAIN), n)
        _outside(as_lanes(chart, WIDE), as_lanes(spans, PLAIN), n)
        for lane in range(used):
            log_total += log_of_lane(total, lane)
            span = sentences.span_starts[first + lane]
            for i in range(n):
                for j in range(i, n):
                    result[span] = spans[i, j, lane]
                    span += 1
        first += used
    return log_total


@kernel
def _best_trees(
    sentences: _Sentences,
    scores: np.ndarray,
    spans: np.ndarray,
    chart: np.ndarray,
    stack: np.ndarray,
    brackets: np.ndarray,
) -> None:
    first = 0
    while first < len(sentences.lengths):
        n, used = sentences.lengths[first], _fill_lanes(sentences, first, scores, spans)
        _inside(as_lanes(chart, BEST), as_lanes(spans, PLAIN), n)
        for lane in range(used):
            start, size = sentences.starts[first + lane], 1
            stack[0, 0], stack[0, 1] = 0, n - 1
            while size:
                size -= 1
                i, j = stack[size, 0], stack[size, 1]
                if i == j:
                    continue
                split, best = i, -np.inf
                for k in range(i, j):
                    score = chart[_INSIDE, i, k, lane] + chart[_INSIDE, k + 1, j, lane]
                    if score > best:
                        split, best = k, score
                brackets[start + split, 0], brackets[start + split, 1] = start + i, start + j
                stack[size, 1] = split
                stack[size + 1, 0], stack[size + 1, 1] = split + 1, j
                size += 2
        first += used

"""The dependency model with valence on the split-head chart: from tags to counts and trees."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..axes import GO, STOP
from ..jit import kernel, subroutine
from ..lanes import (
    BEST,
    LANES,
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
from . import eisner, split_head
from .factors import N_BIT_COLUMNS, Factors, Results, Sentences, Weights, add_counts, weigh


class _Room(NamedTuple):
    chart: np.ndarray
    best_chart: np.ndarray  # The same memory, with narrow cells.
    factors: Factors
    ends: np.ndarray
    stack: np.ndarray
    state: np.ndarray  # Of size 0, unless trees are drawn.


def sum_over_trees(weights: Weights, sentences: Sentences, results: Results) -> None:
    """Compute each sentence's total weight, expected counts and minimum-risk heads.

    A sentence whose total is too small for float64 is done again with wide numbers.
    """
    _sum_plain(weights, sentences, results, _make_room(sentences, PLAIN))
    unsafe = np.isnan(results.log_weights[sentences.starts])
    if unsafe.any():
        rest = sentences._replace(
            starts=sentences.starts[unsafe], lengths=sentences.lengths[unsafe]
        )
        _sum_wide(weights, rest, results, _make_room(rest, WIDE))


def viterbi(weights: Weights, sentences: Sentences, results: Results) -> None:
    """Compute the heads and the weight of each sentence's heaviest tree."""
    _viterbi(weights, sentences, results, _make_room(sentences, PLAIN))


def draw(
    weights: Weights, sentences: Sentences, power: float, seed: int, heads: np.ndarray
) -> None:
    """Fill each row of `heads` with trees, each drawn by its weight raised to a power."""
    room = _make_room(sentences, PLAIN)._replace(state=np.array([seed], np.uint64))
    _draw(weights, sentences, power, heads, room)


def _make_room(sentences: Sentences, semiring: int) -> _Room:
    # An odd row length spreads a column of the chart over all the cache's sets.
    n = int(sentences.lengths.max(initial=1)) | 1
    chart = allocate(max(split_head.N_ITEMS, eisner.N_ITEMS), n, n, semiring=semiring)
    return _Room(
        chart=chart,
        best_chart=chart.reshape(-1, n, n, LANES),
        factors=Factors(
            arcs=allocate(n, n),
            valence=allocate(n, 2, 2, 2),
            decisions=allocate(n, 2, 2, 2),
            bits=np.empty((n, N_BIT_COLUMNS), np.int64),
        ),
        ends=allocate(n, 1),
        stack=np.empty((n, 2), np.int64),
        state=np.empty(0, np.uint64),
    )


def _define_sum(semiring: int, log_of_safe_total: float) -> Callable[..., None]:
    @kernel
    def sum_in_semiring(
        weights: Weights, sentences: Sentences, results: Results, room: _Room
    ) -> None:
        factors, ends = room.factors, as_lanes(room.ends, PLAIN)
        chart, decisions = as_lanes(room.chart, semiring), as_lanes(factors.decisions, PLAIN)
        arcs, valence = as_lanes(factors.arcs, PLAIN), as_lanes(factors.valence, PLAIN)
        first: int = np.intp(0)  # type: ignore[assignment]  # A literal would compile twice.
        while first < len(sentences.starts):
            # Any idle lanes go to the shortest sentences, where they cost the least.
            used = (len(sentences.starts) - first - 1) % LANES + 1
            lengths = sentences.lengths[first : first + used]
            shortest, n = lengths[0], lengths[used - 1]
            if used < LANES or shortest < n:
                _clear_lanes(arcs, valence, n)
            for j in range(shortest - 1, n):
                ends[j, 0] = zero(ends)
            for lane in range(used):
                weigh(
                    weights, sentences, sentences.starts[first + lane], lengths[lane], factors, lane
                )
                room.ends[lengths[lane] - 1, 0, lane] = 1.0
            scale = eisner.fold(arcs, valence, n)
            eisner.inside(chart, arcs, valence, n)
            total = eisner.sum_of_trees(chart, arcs, ends, shortest, n)
            if results.root.size or results.heads.size:
                eisner.outside(chart, arcs, valence, ends, shortest, n, total, decisions)
            if results.heads.size:
                # The minimum-risk tree has the greatest sum of arc posteriors.
                _set_valence(valence, n, zero(valence))
                eisner.inside(as_lanes(room.best_chart, BEST), arcs, valence, n)
            for lane in range(used):
                start, log_total = sentences.starts[first + lane], log_of_lane(total, lane)
                size = lengths[lane]
                if not log_total > log_of_safe_total:
                    results.log_weights[start] = math.nan
                    continue
                results.log_weights[start] = log_total + log_of_lane(scale, lane)
                if results.root.size:
                    add_counts(sentences.tags, start, size, factors, lane, results)
                if results.heads.size:
                    _backtrack(
                        room, size, lane, results.heads, start, np.intp(split_head.SEALED_LEFT)
                    )
            first += used

    return sum_in_semiring


_sum_plain = _define_sum(PLAIN, eisner.LOG_OF_SAFE_TOTAL)
_sum_wide = _define_sum(WIDE, -math.inf)


@kernel
def _viterbi(weights: Weights, sentences: Sentences, results: Results, room: _Room) -> None:
    factors = room.factors
    arcs, valence = as_lanes(factors.arcs, PLAIN), as_lanes(factors.valence, PLAIN)
    first: int = np.intp(0)  # type: ignore[assignment]  # A literal would compile twice.
    while first < len(sentences.starts):
        n, used = sentences.lengths[first], count_lanes(sentences.lengths, first)
        if used < LANES:
            _clear_lanes(arcs, valence, n)
        for lane in range(used):
            weigh(weights, sentences, sentences.starts[first + lane], n, factors, lane)
            _take_logarithms(factors.arcs, factors.valence, n, lane)
        split_head.inside(as_lanes(room.best_chart, BEST), arcs, valence, n)
        for lane in range(used):
            start = sentences.starts[first + lane]
            results.log_weights[start] = _backtrack(
                room, n, lane, results.heads, start, np.intp(split_head.OPEN_LEFT)
            )
        first += used


@kernel
def _draw(
    weights: Weights, sentences: Sentences, power: float, heads: np.ndarray, room: _Room
) -> None:
    factors = room.factors
    arcs, valence = as_lanes(factors.arcs, PLAIN), as_lanes(factors.valence, PLAIN)
    first: int = np.intp(0)  # type: ignore[assignment]  # A literal would compile twice.
    while first < len(sentences.starts):
        n, used = sentences.lengths[first], count_lanes(sentences.lengths, first)
        _clear_lanes(arcs, valence, n)
        for lane in range(used):
            weigh(weights, sentences, sentences.starts[first + lane], n, factors, lane)
            _raise_to(power, factors.arcs, factors.valence, n, lane)
        split_head.inside(as_lanes(room.best_chart, PLAIN), arcs, valence, n)
        for lane in range(used):
            for row in range(len(heads)):
                start = sentences.starts[first + lane]
                _backtrack(room, n, lane, heads[row], start, np.intp(split_head.OPEN_LEFT))
        first += used


@subroutine
def _raise_to(power: float, arcs: np.ndarray, valence: np.ndarray, n: int, lane: int) -> None:
    """Each word has one head and stops once on each side, so those weights may be scaled to 1."""
    for word in range(n):
        greatest = 0.0
        for head in range(n):
            greatest = max(greatest, arcs[head, word, lane])
        for head in range(n):
            arcs[head, word, lane] = (arcs[head, word, lane] / greatest) ** power
        for side in range(2):
            stop = max(valence[word, side, 0, STOP, lane], valence[word, side, 1, STOP, lane])
            for adjacency in range(2):
                index = (word, side, adjacency, STOP, lane)
                valence[index] = (valence[index] / stop) ** power
                valence[word, side, adjacency, GO, lane] **= power


@subroutine
def _backtrack(room: _Room, n: int, lane: int, heads: np.ndarray, start: int, opens: Any) -> float:
    arcs = room.factors.arcs
    return split_head.backtrack(
        room.best_chart, arcs, n, lane, room.stack, heads, start, opens, room.state
    )


@subroutine
def _clear_lanes(arcs: Lanes, valence: Lanes, n: int) -> None:
    """Leave words without arcs where no sentence reaches. Leftovers could be slow denormals."""
    for head in range(n):
        for dependent in range(n):
            arcs[head, dependent] = zero(arcs)
        arcs[head, head] = one(arcs)
    _set_valence(valence, n, one(valence))


@subroutine
def _set_valence(valence: Lanes, n: int, value: Lanes) -> None:
    for word in range(n):
        for side in range(2):
            for adjacency in range(2):
                valence[word, side, adjacency, STOP] = valence[word, side, adjacency, GO] = value


@subroutine
def _take_logarithms(arcs: np.ndarray, valence: np.ndarray, n: int, lane: int) -> None:
    for word in range(n):
        for other in range(n):
            arcs[word, other, lane] = math.log(arcs[word, other, lane])
        for side, adjacency, decision in np.ndindex(2, 2, 2):
            index = (word, side, adjacency, decision, lane)
            valence[index] = math.log(valence[index])

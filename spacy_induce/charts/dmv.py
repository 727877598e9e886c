"""The dependency model with valence on the split-head chart: from tags to counts and trees."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from . import split_head
from .axes import (
    ACROSS,
    AFTER_DEPENDENT,
    AFTER_HEAD,
    ANY_SPAN,
    BEFORE_DEPENDENT,
    BEFORE_HEAD,
    DEPENDENT,
    GO,
    HEAD,
    LEFT,
    RIGHT,
    ROOT,
    STOP,
)
from .jit import kernel, subroutine
from .lanes import BEST, LANES, PLAIN, WIDE, Lanes, allocate, as_lanes, log_of_lane, one, zero


class Weights(NamedTuple):
    """Everything that weighs a tree, for `t` tags. All weights are positive."""

    root: np.ndarray  # float64[t]
    arc: np.ndarray  # float64[t, t, 2]: earlier word, later word, the dependent's side
    valence: np.ndarray  # float64[t, 2, 2, 2]: head, side, FIRST or LATER, STOP or GO
    length: np.ndarray  # float64[longest sentence]: by distance
    # The rules on an arc's surroundings, in at least one group (see `axes`). Tag t stands
    # for a punctuation mark or the sentence's edge.
    roles: np.ndarray  # uint16[groups, t + 1, N_ROLES]
    scopes: np.ndarray  # uint16[groups, N_SCOPES]
    products: np.ndarray  # float64[groups, 2 ** rules in a group]: the weight of a set of rules


class Sentences(NamedTuple):
    """The sentences to work on. None is empty, and those of one length are together."""

    tags: np.ndarray  # int32[words]
    marks: np.ndarray  # bool[words]: whether punctuation stands before the word
    starts: np.ndarray  # int64[sentences]
    lengths: np.ndarray  # int64[sentences]


class Results(NamedTuple):
    """Where the kernels write. What has size 0 is not computed."""

    log_weights: np.ndarray  # float64[words]: a sentence's, at its first word
    heads: np.ndarray  # int64[words]
    root: np.ndarray  # Expected counts are added to these three, shaped as in `Weights`.
    arc: np.ndarray
    valence: np.ndarray


class _Room(NamedTuple):
    chart: np.ndarray
    best_chart: np.ndarray  # The same memory, with narrow cells.
    arcs: np.ndarray
    valence: np.ndarray
    decisions: np.ndarray
    bits: np.ndarray
    stack: np.ndarray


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


def _make_room(sentences: Sentences, semiring: int) -> _Room:
    # An odd row length spreads a column of the chart over all the cache's sets.
    n = int(sentences.lengths.max(initial=1)) | 1
    chart = allocate(split_head.N_ITEMS, n, n, semiring=semiring)
    return _Room(
        chart=chart,
        best_chart=chart.reshape(-1, n, n, LANES),
        arcs=allocate(n, n),
        valence=allocate(n, 2, 2, 2),
        decisions=allocate(n, 2, 2, 2),
        bits=np.empty((n, 6), np.uint16),
        stack=np.empty((n, 2), np.int64),
    )


def _define_sum(semiring: int, log_of_safe_total: float) -> Callable[..., None]:
    @kernel
    def sum_in_semiring(
        weights: Weights, sentences: Sentences, results: Results, room: _Room
    ) -> None:
        chart, decisions = as_lanes(room.chart, semiring), as_lanes(room.decisions, PLAIN)
        arcs, valence = as_lanes(room.arcs, PLAIN), as_lanes(room.valence, PLAIN)
        first: int = np.intp(0)  # type: ignore[assignment]  # A literal would compile twice.
        while first < len(sentences.starts):
            n, used = sentences.lengths[first], _count_lanes(sentences.lengths, first)
            if used < LANES:
                _clear_lanes(arcs, valence, n)
            for lane in range(used):
                _weigh(weights, sentences, sentences.starts[first + lane], n, room, lane)
            scale = split_head.rescale(arcs, n)
            total = split_head.inside(chart, arcs, valence, n)
            if results.root.size or results.heads.size:
                split_head.outside(chart, arcs, valence, n, total, decisions)
            if results.heads.size:
                # The minimum-risk tree has the greatest sum of arc posteriors.
                _set_valence(valence, n, zero(valence))
                split_head.inside(as_lanes(room.best_chart, BEST), arcs, valence, n)
            for lane in range(used):
                start, log_total = sentences.starts[first + lane], log_of_lane(total, lane)
                if not log_total > log_of_safe_total:
                    results.log_weights[start] = math.nan
                    continue
                results.log_weights[start] = log_total + log_of_lane(scale, lane)
                if results.root.size:
                    _add_counts(sentences.tags, start, n, room, lane, results)
                if results.heads.size:
                    split_head.backtrack(
                        room.best_chart, room.arcs, n, lane, room.stack, results.heads, start
                    )
            first += used

    return sum_in_semiring


_sum_plain = _define_sum(PLAIN, split_head.LOG_OF_SAFE_TOTAL)
_sum_wide = _define_sum(WIDE, -math.inf)


@kernel
def _viterbi(weights: Weights, sentences: Sentences, results: Results, room: _Room) -> None:
    arcs, valence = as_lanes(room.arcs, PLAIN), as_lanes(room.valence, PLAIN)
    first: int = np.intp(0)  # type: ignore[assignment]  # A literal would compile twice.
    while first < len(sentences.starts):
        n, used = sentences.lengths[first], _count_lanes(sentences.lengths, first)
        if used < LANES:
            _clear_lanes(arcs, valence, n)
        for lane in range(used):
            _weigh(weights, sentences, sentences.starts[first + lane], n, room, lane)
            _take_logarithms(room.arcs, room.valence, n, lane)
        split_head.inside(as_lanes(room.best_chart, BEST), arcs, valence, n)
        for lane in range(used):
            start = sentences.starts[first + lane]
            results.log_weights[start] = split_head.backtrack(
                room.best_chart, room.arcs, n, lane, room.stack, results.heads, start
            )
        first += used


@subroutine
def _count_lanes(lengths: np.ndarray, first: int) -> int:
    """Return how many sentences, from `first` on, can go side by side."""
    used = 1
    while used < LANES and first + used < len(lengths) and lengths[first + used] == lengths[first]:
        used += 1
    return used


@subroutine
def _clear_lanes(arcs: Lanes, valence: Lanes, n: int) -> None:
    """Give idle lanes ordinary numbers: leftovers could be denormal, and those are slow."""
    for head in range(n):
        for dependent in range(n):
            arcs[head, dependent] = one(arcs)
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


# Columns of `_Room.bits`: the rules that a word allows as the earlier or later end of an arc
# to each side, and those that it or the mark before it sets off when an arc passes over.
_EARLIER, _LATER, _WORD, _MARK = 0, 2, 4, 5


@subroutine
def _weigh(
    weights: Weights, sentences: Sentences, start: int, n: int, room: _Room, lane: int
) -> None:
    arcs, valence, bits = room.arcs, room.valence, room.bits
    tags, marks = sentences.tags[start : start + n], sentences.marks[start : start + n]
    pair, length = weights.arc, weights.length
    edge = len(weights.root)
    for word in range(n):
        tag = np.uintp(tags[word])
        arcs[word, word, lane] = weights.root[tag]
        for side in range(2):
            for adjacency in range(2):
                for decision in range(2):
                    weight = weights.valence[tag, side, adjacency, decision]
                    valence[word, side, adjacency, decision, lane] = weight
    for group in range(len(weights.roles)):
        roles, scopes = weights.roles[group], weights.scopes[group]
        product = weights.products[group]
        for word in range(n):
            tag = tags[word]
            before = edge if word == 0 or marks[word] else tags[word - 1]
            after = edge if word == n - 1 or marks[word + 1] else tags[word + 1]
            as_head = roles[tag, HEAD] & roles[before, BEFORE_HEAD] & roles[after, AFTER_HEAD]
            as_dependent = roles[tag, DEPENDENT] & roles[before, BEFORE_DEPENDENT]
            as_dependent &= roles[after, AFTER_DEPENDENT]
            bits[word, _EARLIER + LEFT] = as_dependent & scopes[LEFT]
            bits[word, _EARLIER + RIGHT] = as_head & scopes[RIGHT]
            bits[word, _LATER + LEFT] = as_head
            bits[word, _LATER + RIGHT] = as_dependent
            bits[word, _WORD] = roles[tag, ACROSS]
            bits[word, _MARK] = roles[edge, ACROSS] if marks[word] else 0
            arcs[word, word, lane] *= product[as_dependent & scopes[ROOT]]
        # Unsigned indices spare the innermost loop numba's checks for negative ones.
        for i in range(np.uintp(n)):
            spanned = scopes[ANY_SPAN]
            earlier = np.uintp(tags[i])
            left_rules, right_rules = bits[i, _EARLIER + LEFT], bits[i, _EARLIER + RIGHT]
            for j in range(i + np.uintp(1), np.uintp(n)):
                spanned |= bits[j, _MARK]
                if group == 0:
                    left = pair[earlier, np.uintp(tags[j]), LEFT] * length[j - i]
                    right = pair[earlier, np.uintp(tags[j]), RIGHT] * length[j - i]
                else:
                    left, right = arcs[j, i, lane], arcs[i, j, lane]
                arcs[j, i, lane] = left * product[spanned & left_rules & bits[j, _LATER + LEFT]]
                arcs[i, j, lane] = right * product[spanned & right_rules & bits[j, _LATER + RIGHT]]
                spanned |= bits[j, _WORD]


@subroutine
def _add_counts(
    all_tags: np.ndarray, start: int, n: int, room: _Room, lane: int, results: Results
) -> None:
    tags, arcs, decisions = all_tags[start : start + n], room.arcs, room.decisions
    pair, valence = results.arc, results.valence
    for i in range(np.uintp(n)):
        tag = np.uintp(tags[i])
        results.root[tag] += arcs[i, i, lane]
        for side in range(2):
            for adjacency in range(2):
                for decision in range(2):
                    count = decisions[i, side, adjacency, decision, lane]
                    valence[tag, side, adjacency, decision] += count
        for j in range(i + np.uintp(1), np.uintp(n)):
            pair[tag, np.uintp(tags[j]), LEFT] += arcs[j, i, lane]
            pair[tag, np.uintp(tags[j]), RIGHT] += arcs[i, j, lane]

"""Sums and maxima over binary trees with heads, weighed by their arcs and spans, in O(n^4).

These are the trees of Klein's thesis, section 6.3. A node joins a head's phrase to one more
dependent's. The thesis takes O(n^5); summing over the dependent first saves a factor of n.

cells[plane, i, j, h] belongs to the words i to j, both included:

h inside: The phrase headed by h, which has not yet stopped.
h outside: The finished phrase, whatever its own head, as the next dependent of h.

Either way a node's value for h is the product of its two children's values for h, so the inner
loops run over h in contiguous memory. There is a plane for each order that a head may choose.
The values of a span share the exponent exponents[i, j], which keeps the largest near 1.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..axes import FIRST, GO, LATER, LEFT, LEFT_FIRST, NO_HEAD, RIGHT, RIGHT_FIRST, STOP
from ..dependency.factors import Factors, Results, Sentences, Weights, add_counts, one_lane, weigh
from ..jit import kernel, reordering_subroutine, small_subroutine, subroutine
from .binary import span_index

_EXPONENT_OF_ZERO = -(1 << 40)
_POWERS = 0.5 ** np.arange(1001)
_POWERS[-1] = 0.0

# Under minimum risk, a right arc counts for this share of a right bracket.
ARC_GAIN = 0.1


class Phrases(NamedTuple):
    """What this chart needs beyond DMV's. The sentences are in their batch's order.

    Results are written into `spans`, `leaves` and, if heads are wanted, `brackets`.
    """

    spans: np.ndarray  # float64: weights, laid out as in `binary`, and then their posteriors
    leaves: np.ndarray  # float64[words]: the same for a word that takes no dependent
    orders: np.ndarray  # int64[planes]: RIGHT_FIRST, LEFT_FIRST or ANY_ORDER
    order_weights: np.ndarray  # float64[planes]
    brackets: np.ndarray  # int64[words, 2], as in `binary`


class _Chart(NamedTuple):
    cells: np.ndarray
    derivatives: np.ndarray  # Of log(total) by each cell.
    exponents: np.ndarray
    gains: np.ndarray  # [i, j]: From the sum over a span's splits to its cells.
    arcs: np.ndarray  # [dependent, head], for contiguous heads.
    arc_derivatives: np.ndarray
    valence: np.ndarray  # [word, 2, 2, 2]
    leaves: np.ndarray  # [word]
    ones: np.ndarray  # [planes]
    row: np.ndarray
    stack: np.ndarray


def run(
    weights: Weights, sentences: Sentences, phrases: Phrases, results: Results, *, viterbi: bool
) -> None:
    """Compute total weights, expected counts and minimum-risk trees; or only the best trees."""
    n, planes = int(sentences.lengths.max(initial=1)), len(phrases.orders)
    factors = one_lane(n)
    chart = _Chart(
        cells=np.empty((planes, n, n, n)),
        derivatives=np.empty((planes, n, n, n)),
        exponents=np.empty((n, n), np.int64),
        gains=np.empty((n, n)),
        arcs=np.empty((n, n)),
        arc_derivatives=np.empty((n, n)),
        valence=factors.valence[..., 0],
        leaves=np.empty(n),
        ones=np.ones(planes),
        row=np.empty(n),
        stack=np.empty((n, 3), np.int64),
    )
    _run(weights, sentences, phrases, results, factors, chart, viterbi)


@kernel
def _run(
    weights: Weights,
    sentences: Sentences,
    phrases: Phrases,
    results: Results,
    factors: Factors,
    chart: _Chart,
    viterbi: bool,
) -> None:
    end = 0
    for sentence in range(len(sentences.starts)):
        start, n = sentences.starts[sentence], sentences.lengths[sentence]
        spans = phrases.spans[end : end + n * (n + 1) // 2]
        end += len(spans)
        weigh(weights, sentences, start, n, factors, 0)
        leaves = phrases.leaves[start : start + n]
        for dependent in range(n):
            chart.leaves[dependent] = leaves[dependent]
            for head in range(n):
                chart.arcs[dependent, head] = factors.arcs[head, dependent, 0]
        if viterbi:
            total = _inside_max(chart, spans, phrases.orders, phrases.order_weights, n)
        else:
            total = _inside_sum(chart, spans, phrases.orders, phrases.order_weights, n)
        results.log_weights[start] = math.log(total) + chart.exponents[0, n - 1] * math.log(2.0)
        if not viterbi and (results.root.size or results.heads.size):
            _outside(chart, spans, leaves, phrases.orders, n, total, factors)
            if results.root.size:
                add_counts(sentences.tags, start, n, factors, 0, results)
            if results.heads.size:
                _weigh_by_posteriors(chart, spans, n, factors)
                _inside_max(chart, spans, phrases.orders, chart.ones, n)
        if results.heads.size:
            _backtrack(chart, phrases.orders, n, start, results.heads, phrases.brackets)


@subroutine
def _heads_for_split(order: int, i: int, k: int, j: int) -> tuple[int, int, int]:
    """Return the heads that may join i..k to k+1..j: a half-open range, and one more or -1."""
    if order == RIGHT_FIRST:  # Only a head with no left dependent may take a right one.
        return k + 1, j + 1, i
    if order == LEFT_FIRST:
        return i, k + 1, j
    return i, j + 1, -1


@subroutine
def _top_exponent(exponents: np.ndarray, i: int, j: int) -> int:
    top = 2 * _EXPONENT_OF_ZERO
    for k in range(i, j):
        top = max(top, exponents[i, k] + exponents[k + 1, j])
    return top


@subroutine
def _scale(exponents: np.ndarray, top: int, i: int, k: int, j: int) -> float:
    """Return the factor that brings a split's product to the exponent `top`."""
    return _POWERS[min(top - exponents[i, k] - exponents[k + 1, j], len(_POWERS) - 1)]


@small_subroutine
def _stops(chart: _Chart, i: int, j: int, head: int) -> float:
    left = chart.valence[head, LEFT, FIRST if head == i else LATER, STOP]
    both = left * chart.valence[head, RIGHT, FIRST if head == j else LATER, STOP]
    return both * chart.leaves[head] if i == j else both


@subroutine
def _decision(i: int, j: int, head: int) -> tuple[int, int, int, int]:
    """Return the index of the GO by which a head outside i..j takes that phrase."""
    if head < i:
        return head, RIGHT, FIRST if head == i - 1 else LATER, GO
    return head, LEFT, FIRST if head == j + 1 else LATER, GO


def _define_inside(is_max: bool) -> Callable[..., float]:
    @subroutine
    def plus(a: float, b: float) -> float:
        return (a if a > b else b) if is_max else a + b

    @subroutine
    def inside(
        chart: _Chart, spans: np.ndarray, orders: np.ndarray, order_weights: np.ndarray, n: int
    ) -> float:
        """Fill the chart, and return the total without the exponent of the whole sentence."""
        cells, exponents, row = chart.cells, chart.exponents, chart.row[:n]
        total = 0.0
        for width in range(n):
            for i in range(n - width):
                j = i + width
                weight, largest = spans[span_index(n, i, j)], 0.0
                top = _top_exponent(exponents, i, j) if width else 0
                for plane in range(len(orders)):
                    cell = cells[plane, i, j]
                    for head in range(n):
                        cell[head] = 0.0
                    if weight == 0:
                        continue
                    if width == 0:
                        cell[i] = order_weights[plane]
                    for k in range(i, j):
                        scale = _scale(exponents, top, i, k, j)
                        left, right = cells[plane, i, k], cells[plane, k + 1, j]
                        low, high, other = _heads_for_split(orders[plane], i, k, j)
                        for h in range(np.uintp(low), np.uintp(high)):
                            cell[h] = plus(cell[h], scale * left[h] * right[h])
                        if other >= 0:
                            cell[other] = plus(cell[other], scale * left[other] * right[other])
                    for head in range(i, j + 1):
                        largest = max(largest, cell[head])
                if largest == 0:
                    exponents[i, j], chart.gains[i, j] = _EXPONENT_OF_ZERO, 0.0
                    continue
                mantissa, weight_exponent = math.frexp(weight)
                shift = math.frexp(largest)[1]
                exponents[i, j] = top + weight_exponent + shift
                gain = chart.gains[i, j] = math.ldexp(mantissa, -shift)

                for head in range(n):
                    row[head] = 0.0
                for dependent in range(i, j + 1):
                    phrase = 0.0
                    for plane in range(len(orders)):
                        cells[plane, i, j, dependent] *= gain
                        phrase = plus(phrase, cells[plane, i, j, dependent])
                    phrase *= _stops(chart, i, j, dependent)
                    arcs = chart.arcs[dependent]
                    if width == n - 1:
                        total = plus(total, phrase * arcs[dependent])
                    for head in range(n):
                        row[head] = plus(row[head], phrase * arcs[head])
                for head in range(n):
                    if not i <= head <= j:
                        for plane in range(len(orders)):
                            cells[plane, i, j, head] = (
                                row[head] * chart.valence[_decision(i, j, head)]
                            )
        return total

    return inside


_inside_sum, _inside_max = _define_inside(False), _define_inside(True)


@reordering_subroutine
def _outside(
    chart: _Chart,
    spans: np.ndarray,
    leaves: np.ndarray,
    orders: np.ndarray,
    n: int,
    total: float,
    factors: Factors,
) -> None:
    """Run `inside` backwards, and write the posteriors of spans, leaves, arcs and decisions."""
    cells, derivatives, row = chart.cells, chart.derivatives, chart.row[:n]
    decisions = factors.decisions
    for i in range(n):
        for side, adjacency, decision in np.ndindex(2, 2, 2):
            decisions[i, side, adjacency, decision, 0] = 0.0
        for j in range(n):
            chart.arc_derivatives[i, j] = 0.0
            for plane in range(len(orders) if j >= i else 0):
                for head in range(n):
                    derivatives[plane, i, j, head] = 0.0
    for width in range(n - 1, -1, -1):
        for i in range(n - width):
            j = i + width
            spans[span_index(n, i, j)] = 0.0
            if chart.gains[i, j] == 0:
                continue
            for head in range(n):
                row[head] = 0.0
                if not i <= head <= j:
                    for plane in range(len(orders)):
                        row[head] += derivatives[plane, i, j, head]
                    index = _decision(i, j, head)
                    decisions[(*index, 0)] += row[head] * cells[0, i, j, head]
                    row[head] *= chart.valence[index]

            for dependent in range(i, j + 1):
                stops, phrase = _stops(chart, i, j, dependent), 0.0
                for plane in range(len(orders)):
                    phrase += cells[plane, i, j, dependent] * stops
                arcs, by_arc = chart.arcs[dependent], chart.arc_derivatives[dependent]
                by_phrase = 0.0
                for head in range(n):
                    by_phrase += row[head] * arcs[head]
                    by_arc[head] += row[head] * phrase
                if width == n - 1:
                    by_phrase, by_arc[dependent] = arcs[dependent] / total, phrase / total
                if width == 0:
                    leaves[i] = by_phrase * phrase
                left_adjacency = FIRST if dependent == i else LATER
                right_adjacency = FIRST if dependent == j else LATER
                decisions[dependent, LEFT, left_adjacency, STOP, 0] += by_phrase * phrase
                decisions[dependent, RIGHT, right_adjacency, STOP, 0] += by_phrase * phrase
                for plane in range(len(orders)):
                    cell = cells[plane, i, j, dependent]
                    derivatives[plane, i, j, dependent] += by_phrase * stops
                    spans[span_index(n, i, j)] += derivatives[plane, i, j, dependent] * cell
                    derivatives[plane, i, j, dependent] *= chart.gains[i, j]

            top = _top_exponent(chart.exponents, i, j)
            for plane in range(len(orders)):
                by_sum = derivatives[plane, i, j]
                for k in range(i, j):
                    scale = _scale(chart.exponents, top, i, k, j)
                    left, right = cells[plane, i, k], cells[plane, k + 1, j]
                    by_left, by_right = derivatives[plane, i, k], derivatives[plane, k + 1, j]
                    low, high, other = _heads_for_split(orders[plane], i, k, j)
                    for h in range(np.uintp(low), np.uintp(high)):
                        by_left[h] += scale * by_sum[h] * right[h]
                    for h in range(np.uintp(low), np.uintp(high)):
                        by_right[h] += scale * by_sum[h] * left[h]
                    if other >= 0:
                        by_left[other] += scale * by_sum[other] * right[other]
                        by_right[other] += scale * by_sum[other] * left[other]
    for dependent in range(n):
        for head in range(n):
            factors.arcs[head, dependent, 0] *= chart.arc_derivatives[dependent, head]


@subroutine
def _weigh_by_posteriors(chart: _Chart, spans: np.ndarray, n: int, factors: Factors) -> None:
    """Make the heaviest tree the one with the most expected brackets and arcs."""
    for i in range(n):
        for side, adjacency, decision in np.ndindex(2, 2, 2):
            chart.valence[i, side, adjacency, decision] = 1.0
        chart.leaves[i] = 1.0
        for j in range(n):
            chart.arcs[i, j] = math.exp(ARC_GAIN * factors.arcs[j, i, 0])
            if j >= i and chart.gains[i, j] > 0:
                spans[span_index(n, i, j)] = math.exp(spans[span_index(n, i, j)])


@subroutine
def _best_phrase(chart: _Chart, i: int, j: int, head: int) -> tuple[int, int]:
    """Return the plane and head of the best phrase i..j under a head, or as the root."""
    best, best_weight = (0, i), -1.0
    for dependent in range(i, j + 1):
        arc = chart.arcs[dependent, dependent if head == NO_HEAD else head]
        for plane in range(len(chart.cells)):
            weight = chart.cells[plane, i, j, dependent] * _stops(chart, i, j, dependent) * arc
            if weight > best_weight:
                best, best_weight = (plane, dependent), weight
    return best


@subroutine
def _backtrack(
    chart: _Chart, orders: np.ndarray, n: int, start: int, heads: np.ndarray, brackets: np.ndarray
) -> None:
    cells, stack, size = chart.cells, chart.stack, 1
    stack[0, 0], stack[0, 1], stack[0, 2] = 0, n - 1, NO_HEAD
    while size:
        size -= 1
        i, j, governor = stack[size, 0], stack[size, 1], stack[size, 2]
        plane, head = _best_phrase(chart, i, j, governor)
        heads[start + head] = NO_HEAD if governor == NO_HEAD else start + governor
        while i < j:  # Peel off the head's dependents, the outermost first.
            split, best, top = i, -1.0, _top_exponent(chart.exponents, i, j)
            for k in range(i, j):
                low, high, other = _heads_for_split(orders[plane], i, k, j)
                weight = cells[plane, i, k, head] * cells[plane, k + 1, j, head]
                weight *= _scale(chart.exponents, top, i, k, j)
                if weight > best and (low <= head < high or head == other):
                    split, best = k, weight
            brackets[start + split, 0], brackets[start + split, 1] = start + i, start + j
            stack[size, 2] = head
            if head <= split:
                stack[size, 0], stack[size, 1], j = split + 1, j, split
            else:
                stack[size, 0], stack[size, 1], i = i, split, split + 1
            size += 1

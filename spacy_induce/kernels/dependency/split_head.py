"""The best, or a random, projective dependency tree with valence, in O(n^3).

This is Eisner and Satta's split-head chart: a head collects its left and right dependents
apart. All functions work on several sentences of `n` words at once (see `lanes`), given

arcs[head, dependent]: The weight of an arc. arcs[word, word] is the word's weight as the root.
valence[word, side, FIRST or LATER, STOP or GO]: The weight of a head's decision.

chart[item, i, j] covers the words i to j, both included. Right items have their head at i,
left items at j. The items are

SEALED: The head with all its dependents on that side, and its STOP.
OPEN: The head with some dependents on that side, and a GO for the next one.
ARC: An arc between i and j, with everything that lies under it.
"""

import math

import numpy as np

from ..axes import FIRST, GO, LATER, LEFT, NO_HEAD, RIGHT, STOP
from ..draws import uniform
from ..jit import small_subroutine, subroutine
from ..lanes import Lanes, zero

N_ITEMS = 6
SEALED_LEFT, SEALED_RIGHT, ARC_LEFT, ARC_RIGHT, OPEN_LEFT, OPEN_RIGHT = range(N_ITEMS)


@subroutine
def inside(chart: Lanes, arcs: Lanes, valence: Lanes, n: int) -> Lanes:
    """Fill the chart, and return the semiring's sum over all trees with one root."""
    for i in range(n):
        chart[SEALED_LEFT, i, i] = valence[i, LEFT, FIRST, STOP]
        chart[SEALED_RIGHT, i, i] = valence[i, RIGHT, FIRST, STOP]
        chart[OPEN_LEFT, i, i] = valence[i, LEFT, FIRST, GO]
        chart[OPEN_RIGHT, i, i] = valence[i, RIGHT, FIRST, GO]
    # Column by column, so that half of each product's factors stay in the fastest cache.
    for j in range(1, n):
        for i in range(j - 1, -1, -1):
            # Under an arc, the head's open half meets the dependent's sealed inner half.
            under_left = under_right = zero(chart)
            for k in range(i, j):
                under_left += chart[SEALED_RIGHT, i, k] * chart[OPEN_LEFT, k + 1, j]
                under_right += chart[OPEN_RIGHT, i, k] * chart[SEALED_LEFT, k + 1, j]
            chart[ARC_LEFT, i, j] = under_left * arcs[j, i]
            chart[ARC_RIGHT, i, j] = under_right * arcs[i, j]
            # A half is the arc to its outermost dependent and that dependent's outer half.
            half_left = half_right = zero(chart)
            for k in range(i, j):
                half_left += chart[SEALED_LEFT, i, k] * chart[ARC_LEFT, k, j]
                half_right += chart[ARC_RIGHT, i, k + 1] * chart[SEALED_RIGHT, k + 1, j]
            chart[SEALED_LEFT, i, j] = half_left * valence[j, LEFT, LATER, STOP]
            chart[SEALED_RIGHT, i, j] = half_right * valence[i, RIGHT, LATER, STOP]
            chart[OPEN_LEFT, i, j] = half_left * valence[j, LEFT, LATER, GO]
            chart[OPEN_RIGHT, i, j] = half_right * valence[i, RIGHT, LATER, GO]
    total = zero(chart)
    for root in range(n):
        total += chart[SEALED_LEFT, 0, root] * chart[SEALED_RIGHT, root, n - 1] * arcs[root, root]
    return total


@subroutine
def backtrack(
    chart: np.ndarray,
    arcs: np.ndarray,
    n: int,
    lane: int,
    stack: np.ndarray,
    heads: np.ndarray,
    start: int,
    opens: int,
    state: np.ndarray,
) -> float:
    """Write one lane's best tree to `heads[start : start + n]`, and return its score.

    chart, arcs: The arrays under the views that a BEST `inside` was given.
    stack (int64[n, 2]): Room for the halves that are still to be taken apart.
    opens: OPEN_LEFT; or SEALED_LEFT for a chart of `eisner`, whose halves serve as both.
    state: Of size 0. Or that of `draws`, to draw a tree by its weight from a PLAIN `inside`.
    """
    root, score = 0, -np.inf
    for word in range(n):
        left, right = chart[SEALED_LEFT, 0, word, lane], chart[SEALED_RIGHT, word, n - 1, lane]
        halves = left * right if state.size else left + right
        merit = _merit(halves, arcs[word, word, lane], state)
        if merit > score:
            root, score = word, merit
    heads[start + root] = NO_HEAD
    size = _push(stack, _push(stack, 0, root, 0), root, n - 1)
    while size:
        size -= 1
        head, end = stack[size, 0], stack[size, 1]
        if end < head:
            dependent = _best_split(chart, SEALED_LEFT, ARC_LEFT, end, head, 0, 0, lane, state)
            i, j, first, second = dependent, head, SEALED_RIGHT, opens + LEFT
        else:
            dependent = 1 + _best_split(
                chart, ARC_RIGHT, SEALED_RIGHT, head, end, 1, 1, lane, state
            )
            i, j, first, second = head, dependent, opens + RIGHT, SEALED_LEFT
        heads[start + dependent] = start + head
        k = _best_split(chart, first, second, i, j, 0, 1, lane, state)
        size = _push(stack, _push(stack, _push(stack, size, dependent, end), i, k), j, k + 1)
    return score


@small_subroutine
def _merit(one: float, other: float, state: np.ndarray) -> float:
    """Of weights that are each divided by an exponential draw, the greatest is a fair draw."""
    if state.size:
        return one * other / -math.log(uniform(state))
    return one + other


@subroutine
def _push(stack: np.ndarray, size: int, head: int, end: int) -> int:
    if head == end:
        return size
    stack[size, 0], stack[size, 1] = head, end
    return size + 1


@subroutine
def _best_split(
    chart: np.ndarray,
    first: int,
    second: int,
    i: int,
    j: int,
    a: int,
    b: int,
    lane: int,
    state: np.ndarray,
) -> int:
    """Return the k in [i, j) with the best item `first` over i..k+a and `second` over k+b..j."""
    best, best_score = i, -np.inf
    for k in range(i, j):
        score = _merit(chart[first, i, k + a, lane], chart[second, k + b, j, lane], state)
        if score > best_score:
            best, best_score = k, score
    return best

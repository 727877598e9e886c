"""Sums over projective dependency trees with valence, on Eisner's chart, in O(n^3).

The arguments are as in `split_head`, whose chart has items for a head that stops and for one that
goes on. Sums need no such pairs. A side with m > 0 dependents weighs

    go(FIRST) * stop(LATER) * go(LATER)^(m - 1) = c * go(LATER)^m

So go(LATER) moves into the arcs, and c out of the chart. An empty side then weighs stop(FIRST) / c.

chart[item, i, j] covers the words i to j, both included. Right items have their head at i, left
items at j. A HALF is the head with some dependents on that side, and an ARC an arc between i and j
with all that lies under it. Empty halves are 0 in the chart, since only a finished one has that
weight, and a head that goes on has 1.

Sentences of `shortest` to `n` words share the lanes, since long ones seldom have equals.
`ends[j, 0]` is 1 in the lanes whose last word is j, and else 0. The words beyond have no arcs, so
all that they add to any sum is 0, and a sentence's result does not depend on the others.
"""

from ..axes import FIRST, GO, LATER, LEFT, RIGHT, STOP
from ..jit import small_subroutine, subroutine
from ..lanes import Lanes, greater, less_or_zero, one, widen, zero
from .split_head import ARC_LEFT, ARC_RIGHT
from .split_head import SEALED_LEFT as HALF_LEFT
from .split_head import SEALED_RIGHT as HALF_RIGHT

# The derivatives of log(total) by the three sums in `inside`.
N_ITEMS = 7
D_HALF_LEFT, D_HALF_RIGHT, D_UNDER = range(4, N_ITEMS)

# After `fold` an outside value exceeds 1 by at most one empty side's weight, which is under 1e41.
# An item that underflows takes less than 1e-266 from the total, so a PLAIN total above
# e^-570 = 1e-248 is exact to rounding.
LOG_OF_SAFE_TOTAL = -570.0


@subroutine
def fold(arcs: Lanes, valence: Lanes, n: int) -> Lanes:
    """Move valence into the arcs and stop(FIRST), and return what each tree is divided by.

    A tree gives each word one head, so a word's arcs can be scaled at will. They are made to sum to
    1 with its heavier choice on each side, empty or not.
    """
    scale = widen(one(arcs))
    for word in range(n):
        total = arcs[word, word]
        for head in range(word):
            total += arcs[head, word] * valence[head, RIGHT, LATER, GO]
        for head in range(word + 1, n):
            total += arcs[head, word] * valence[head, LEFT, LATER, GO]
        for side in range(2):
            filled = valence[word, side, FIRST, GO] * valence[word, side, LATER, STOP]
            filled /= valence[word, side, LATER, GO]
            empty = valence[word, side, FIRST, STOP] / filled
            valence[word, side, FIRST, STOP] = empty
            total *= greater(empty, one(arcs))
            scale = widen(scale * filled)
        scale, inverse = widen(scale * total), one(arcs) / total
        arcs[word, word] = arcs[word, word] * inverse
        for head in range(word):
            arcs[head, word] = arcs[head, word] * valence[head, RIGHT, LATER, GO] * inverse
        for head in range(word + 1, n):
            arcs[head, word] = arcs[head, word] * valence[head, LEFT, LATER, GO] * inverse
    return scale


@subroutine
def inside(chart: Lanes, arcs: Lanes, valence: Lanes, n: int) -> None:
    """Fill the chart from folded weights."""
    for word in range(n):
        chart[HALF_LEFT, word, word] = chart[HALF_RIGHT, word, word] = zero(chart)
    # Column by column, so that half of each product's factors stay in the fastest cache.
    for j in range(1, n):
        empty_left = one(chart) * valence[j, LEFT, FIRST, STOP]
        for i in range(j - 1, -1, -1):
            # Under an arc, the head's half so far meets the dependent's inner half.
            # A half is the arc to its outermost dependent and that dependent's outer half.
            under = half_left = half_right = zero(chart)
            for k in range(j - 1, i, -1):
                under += chart[HALF_RIGHT, i, k] * chart[HALF_LEFT, k + 1, j]
                half_left += chart[HALF_LEFT, i, k] * chart[ARC_LEFT, k, j]
                half_right += chart[ARC_RIGHT, i, k] * chart[HALF_RIGHT, k, j]
            empty_right = one(chart) * valence[i, RIGHT, FIRST, STOP]
            if j == i + 1:
                arc_left, arc_right = empty_right, empty_left
            else:
                of_i, of_j = chart[HALF_RIGHT, i, j - 1], chart[HALF_LEFT, i + 1, j]
                arc_left = under + of_i + of_j * empty_right
                arc_right = under + of_j + of_i * empty_left
            chart[ARC_LEFT, i, j] = arc_left = arc_left * arcs[j, i]
            chart[ARC_RIGHT, i, j] = arc_right = arc_right * arcs[i, j]
            chart[HALF_LEFT, i, j] = half_left + arc_left * valence[i, LEFT, FIRST, STOP]
            chart[HALF_RIGHT, i, j] = half_right + arc_right * valence[j, RIGHT, FIRST, STOP]
    for word in range(n):
        chart[HALF_LEFT, word, word] = valence[word, LEFT, FIRST, STOP]
        chart[HALF_RIGHT, word, word] = valence[word, RIGHT, FIRST, STOP]


@small_subroutine
def _to_the_end(chart: Lanes, ends: Lanes, root: int, shortest: int, n: int) -> Lanes:
    """Return the half from a root to its sentence's last word."""
    half = zero(chart)
    for j in range(max(root, shortest - 1), n):
        half += chart[HALF_RIGHT, root, j] * ends[j, 0]
    return half


@subroutine
def sum_of_trees(chart: Lanes, arcs: Lanes, ends: Lanes, shortest: int, n: int) -> Lanes:
    total = zero(chart)
    for root in range(n):
        right = _to_the_end(chart, ends, root, shortest, n)
        total += chart[HALF_LEFT, 0, root] * right * arcs[root, root]
    return total


@subroutine
def outside(
    chart: Lanes,
    arcs: Lanes,
    valence: Lanes,
    ends: Lanes,
    shortest: int,
    n: int,
    total: Lanes,
    decisions: Lanes,
) -> None:
    """Replace `arcs` by their posteriors, and fill `decisions` with the expected use of `valence`.

    This differentiates log(total) through `inside`. An item's value times its derivative is
    the probability that a tree holds it. Each item sums over the wider items that it is part
    of. D_HALF starts with what the root gives it, or else the arc that is one word wider.
    """
    inverse = one(chart) / total
    for j in range(n):
        for side in range(2):
            for adjacency in range(2):
                decisions[j, side, adjacency, STOP] = decisions[j, side, adjacency, GO] = zero(arcs)
    for root in range(n):
        left, right = chart[HALF_LEFT, 0, root], _to_the_end(chart, ends, root, shortest, n)
        chart[D_HALF_LEFT, 0, root] = inverse * right * arcs[root, root]
        for j in range(max(root, shortest - 1), n):
            chart[D_HALF_RIGHT, root, j] = inverse * left * arcs[root, root] * ends[j, 0]
        arcs[root, root] = chart[D_HALF_LEFT, 0, root] * left
    decisions[0, LEFT, FIRST, STOP] = arcs[0, 0]
    for j in range(shortest - 1, n):
        decisions[j, RIGHT, FIRST, STOP] = arcs[j, j] * ends[j, 0]
    for word in range(n):
        chart[HALF_LEFT, word, word] = chart[HALF_RIGHT, word, word] = zero(chart)

    for j in range(n - 1, 0, -1):
        empty_left = one(chart) * valence[j, LEFT, FIRST, STOP]
        for i in range(j):
            half_left, half_right = chart[D_HALF_LEFT, i, j], chart[D_HALF_RIGHT, i, j]
            arc_left = arc_right = zero(chart)
            for k in range(n - 1, j, -1):
                half_right += chart[D_UNDER, i, k] * chart[HALF_LEFT, j + 1, k]
                half_left += chart[D_HALF_LEFT, i, k] * chart[ARC_LEFT, j, k]
                arc_right += chart[D_HALF_RIGHT, i, k] * chart[HALF_RIGHT, j, k]
            for k in range(i):
                half_left += chart[D_UNDER, k, j] * chart[HALF_RIGHT, k, i - 1]
                half_right += chart[D_HALF_RIGHT, k, j] * chart[ARC_RIGHT, k, i]
                arc_left += chart[D_HALF_LEFT, k, j] * chart[HALF_LEFT, k, i]
            chart[D_HALF_LEFT, i, j], chart[D_HALF_RIGHT, i, j] = half_left, half_right

            # The dependent has nothing on its outer side.
            half_left *= valence[i, LEFT, FIRST, STOP]
            half_right *= valence[j, RIGHT, FIRST, STOP]
            _count(decisions, (i, LEFT, FIRST, STOP), half_left * chart[ARC_LEFT, i, j])
            _count(decisions, (j, RIGHT, FIRST, STOP), half_right * chart[ARC_RIGHT, i, j])
            arc_left, arc_right = arc_left + half_left, arc_right + half_right
            under_left, under_right = arc_left * arcs[j, i], arc_right * arcs[i, j]
            chart[D_UNDER, i, j] = under_left + under_right
            arcs[j, i] = arc_left * chart[ARC_LEFT, i, j]
            arcs[i, j] = arc_right * chart[ARC_RIGHT, i, j]
            _count(decisions, (j, LEFT, LATER, GO), arcs[j, i])
            _count(decisions, (i, RIGHT, LATER, GO), arcs[i, j])

            # It has nothing on its inner side, or it is the head's first.
            bare_i = under_left * valence[i, RIGHT, FIRST, STOP]
            bare_j = under_right * empty_left
            if j == i + 1:
                first_left, first_right = bare_i, bare_j
            else:
                of_i, of_j = chart[HALF_RIGHT, i, j - 1], chart[HALF_LEFT, i + 1, j]
                from_root = chart[D_HALF_RIGHT, i, j - 1] if j >= shortest else zero(chart)
                chart[D_HALF_RIGHT, i, j - 1] = under_left + bare_j + from_root
                chart[D_HALF_LEFT, i + 1, j] = under_right + bare_i
                first_left, first_right = under_left * of_i, under_right * of_j
                bare_i, bare_j = bare_i * of_j, bare_j * of_i
            _count(decisions, (i, RIGHT, FIRST, STOP), bare_i)
            _count(decisions, (j, LEFT, FIRST, STOP), bare_j)
            _count(decisions, (j, LEFT, FIRST, GO), first_left)
            _count(decisions, (i, RIGHT, FIRST, GO), first_right)
    for word in range(n):
        for side in range(2):
            decisions[word, side, LATER, STOP] = first = decisions[word, side, FIRST, GO]
            later = less_or_zero(decisions[word, side, LATER, GO], first)
            decisions[word, side, LATER, GO] = later


@subroutine
def _count(decisions: Lanes, index: tuple[int, int, int, int], posterior: Lanes) -> None:
    decisions[index] = posterior + decisions[index]

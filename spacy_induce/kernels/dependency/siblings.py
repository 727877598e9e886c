"""Inside-outside for split dependency grammars with hidden variables, in O(n^3).

Each word has a hidden value. On each side, its automaton starts in state 0 and moves outwards:
given the head's value a, the state p and the last dependent with its value c, it stops, or takes a
dependent with a value b and goes to a state r. This is McDonald's chart for adjacent siblings:

half[side, head, end, a]: The head with all its dependents on one side, which reach to `end`.
arc[head, child, a, b, r]: The head's dependents up to `child`, and that child's inner half.
between[one, other, c, b]: The facing halves of two siblings.
"""

import math
from typing import NamedTuple

import numpy as np

from ..axes import LEFT, RIGHT
from ..jit import kernel, small_subroutine, subroutine
from .factors import Factors, Sentences, Weights, one_lane, weigh

_LEAST_TOTAL, _RETRIES = 1e-250, 8


class Automata(NamedTuple):
    """For `t` tags. Index t is "no dependent yet" as a sibling, and "stop" as an outcome."""

    root: np.ndarray  # float64[t, a]
    rows: np.ndarray  # int64[head, side, sibling]
    moves: np.ndarray  # float64[row, outcome, a, c, p, b, r]. A first-order grammar has one c.
    typical: np.ndarray  # float64[head, side, dependent]: about the chance of a move, for scaling
    slots: np.ndarray  # int64[row, outcome]: where a move is counted, or -1 for nowhere


class Sums(NamedTuple):
    """Where the kernel writes. What has size 0 is not computed."""

    log_weights: np.ndarray  # As in `factors.Results`, and so are the posteriors.
    posteriors: np.ndarray
    root: np.ndarray
    moves: np.ndarray  # float64[slots, a, c, p, b, r]


class _Items(NamedTuple):
    half: np.ndarray
    arc: np.ndarray
    between: np.ndarray


def sum_over_trees(weights: Weights, sentences: Sentences, automata: Automata, sums: Sums) -> None:
    """weights: Fixed weights on arcs. Its valence is not used."""
    n, (h, q) = int(sentences.lengths.max(initial=1)), automata.moves.shape[-2:]
    factors = one_lane(n)
    shapes = (2, n, n, h), (n, n, h, h, q), (n, n, h, h)
    values, derivatives = (_Items(*map(np.empty, shapes)) for _ in range(2))
    _sum_over_trees(weights, sentences, automata, sums, factors, values, derivatives)


@kernel
def _sum_over_trees(
    weights: Weights,
    sentences: Sentences,
    automata: Automata,
    sums: Sums,
    factors: Factors,
    values: _Items,
    derivatives: _Items,
) -> None:
    arcs = factors.arcs[:, :, 0]
    for sentence in range(len(sentences.starts)):
        start, n = sentences.starts[sentence], sentences.lengths[sentence]
        tags = sentences.tags[start : start + n]
        weigh(weights, sentences, start, n, factors, np.intp(0))  # type: ignore[arg-type]
        # Every tree gives each word one head, so a word's arcs may be scaled together.
        log_scale = total = 0.0
        for attempt in range(_RETRIES):
            for word in range(n):
                scale = 10 ** (-250 / n) if attempt else 0.0
                for head in range(0 if attempt else n):
                    side = LEFT if word < head else RIGHT
                    typical = automata.typical[tags[head], side, tags[word]]
                    scale += arcs[head, word] * (typical if head != word else 0.1)
                log_scale += math.log(scale)
                for head in range(n):
                    arcs[head, word] /= scale
            total = _inside(automata, tags, arcs, values)
            if total > _LEAST_TOTAL:
                break
        sums.log_weights[start] = math.log(total) + log_scale
        if total > 0 and (sums.posteriors.size or sums.root.size):
            _outside(automata, tags, arcs, values, derivatives, total, sums, start)


@small_subroutine
def _ends(i: int, j: int, side: int) -> tuple[int, int, int]:
    """Return a span's head on one side, its other end, and the step from the one to the other."""
    return (j, i, -1) if side == LEFT else (i, j, 1)


@subroutine
def _inside(automata: Automata, tags: np.ndarray, arcs: np.ndarray, values: _Items) -> float:
    half, arc, between = values
    moves, n, none = automata.moves, len(tags), len(automata.root)
    h, last_c, q = moves.shape[2], moves.shape[3] - 1, moves.shape[4]
    for j in range(n):
        for side in range(2):
            for a in range(h):
                half[side, j, j, a] = moves[automata.rows[tags[j], side, none], none, a, 0, 0, 0, 0]
        for i in range(j - 1, -1, -1):
            between[i, j].fill(0.0)
            for k in range(i, j):
                for c in range(h):
                    value = half[RIGHT, i, k, c]
                    if value:
                        for b in range(h):
                            between[i, j, c, b] += value * half[LEFT, j, k + 1, b]
            for c in range(h):
                for b in range(h):
                    between[j, i, b, c] = between[i, j, c, b]
            for side in range(2):
                head, end, step = _ends(i, j, side)
                rows, weight, item = (
                    automata.rows[tags[head], side],
                    arcs[head, end],
                    arc[head, end],
                )
                item.fill(0.0)
                if weight:
                    move, inner = moves[rows[none], tags[end]], half[1 - side, end, head + step]
                    for a, b, r in np.ndindex(h, h, q):
                        item[a, b, r] = weight * inner[b] * move[a, 0, 0, b, r]
                    for sibling in range(head + step, end, step):
                        if not arcs[head, sibling]:
                            continue
                        move, gap = moves[rows[tags[sibling]], tags[end]], between[sibling, end]
                        for a, c, p in np.ndindex(h, h, q):
                            before, row = (
                                weight * arc[head, sibling, a, c, p],
                                move[a, min(c, last_c), p],
                            )
                            for r in range(q):
                                for b in range(h):
                                    item[a, b, r] += before * gap[c, b] * row[b, r]
                whole = half[side, head, end]
                whole.fill(0.0)
                for last in range(head + step, end + step, step):
                    if arcs[head, last]:
                        stop, outer = moves[rows[tags[last]], none], half[side, last, end]
                        for a, c, p in np.ndindex(h, h, q):
                            whole[a] += (
                                arc[head, last, a, c, p]
                                * stop[a, min(c, last_c), p, 0, 0]
                                * outer[c]
                            )
    total = 0.0
    for root in range(n):
        for a in range(h):
            halves = half[LEFT, root, 0, a] * half[RIGHT, root, n - 1, a]
            total += halves * arcs[root, root] * automata.root[tags[root], a]
    return total


@subroutine
def _outside(
    automata: Automata,
    tags: np.ndarray,
    arcs: np.ndarray,
    values: _Items,
    derivatives: _Items,
    total: float,
    sums: Sums,
    start: int,
) -> None:
    """Run `_inside` backwards. A value times the derivative of log(total) by it is a posterior."""
    (half, arc, between), (d_half, d_arc, d_between) = values, derivatives
    moves, n, none, counts = automata.moves, len(tags), len(automata.root), sums.moves
    h, last_c, q = moves.shape[2], moves.shape[3] - 1, moves.shape[4]
    counting = sums.root.size > 0
    for i, j in np.ndindex(n, n):
        d_half[LEFT, i, j].fill(0.0)
        d_half[RIGHT, i, j].fill(0.0)
        d_arc[i, j].fill(0.0)
        d_between[i, j].fill(0.0)
    for root, a in np.ndindex(n, h):
        pull = arcs[root, root] * automata.root[tags[root], a] / total
        left, right = half[LEFT, root, 0, a], half[RIGHT, root, n - 1, a]
        d_half[LEFT, root, 0, a] += pull * right
        d_half[RIGHT, root, n - 1, a] += pull * left
        if counting:
            sums.root[tags[root], a] += pull * left * right
        if sums.posteriors.size:
            sums.posteriors[start + root, root] += pull * left * right
    for j in range(n - 1, -1, -1):
        for i in range(j):
            for side in range(2):
                head, end, step = _ends(i, j, side)
                rows, weight = automata.rows[tags[head], side], arcs[head, end]
                for last in range(head + step, end + step, step):
                    if not arcs[head, last]:
                        continue
                    stop, outer = moves[rows[tags[last]], none], half[side, last, end]
                    slot = automata.slots[rows[tags[last]], none] if counting else -1
                    for a, c, p in np.ndindex(h, h, q):
                        pull = d_half[side, head, end, a] * stop[a, min(c, last_c), p, 0, 0]
                        before = arc[head, last, a, c, p]
                        d_arc[head, last, a, c, p] += pull * outer[c]
                        d_half[side, last, end, c] += pull * before
                        if slot >= 0:
                            counts[slot, a, min(c, last_c), p, 0, 0] += pull * before * outer[c]
                if not weight:
                    continue
                d_item, inner = d_arc[head, end], half[1 - side, end, head + step]
                move = moves[rows[none], tags[end]]
                slot = automata.slots[rows[none], tags[end]] if counting else -1
                for a, b, r in np.ndindex(h, h, q):
                    pull = d_item[a, b, r] * weight * move[a, 0, 0, b, r]
                    d_half[1 - side, end, head + step, b] += pull
                    if slot >= 0:
                        counts[slot, a, 0, 0, b, r] += pull * inner[b]
                    if sums.posteriors.size:
                        sums.posteriors[start + end, head] += (
                            d_item[a, b, r] * arc[head, end, a, b, r]
                        )
                for sibling in range(head + step, end, step):
                    if not arcs[head, sibling]:
                        continue
                    move = moves[rows[tags[sibling]], tags[end]]
                    gap, d_gap = between[sibling, end], d_between[sibling, end]
                    slot = automata.slots[rows[tags[sibling]], tags[end]] if counting else -1
                    for a, c, p in np.ndindex(h, h, q):
                        before, row, d_before = (
                            arc[head, sibling, a, c, p],
                            move[a, min(c, last_c), p],
                            0.0,
                        )
                        for r in range(q):
                            for b in range(h):
                                pull = d_item[a, b, r] * weight * row[b, r]
                                d_before += pull * gap[c, b]
                                d_gap[c, b] += pull * before
                                if slot >= 0:
                                    counts[slot, a, min(c, last_c), p, b, r] += (
                                        pull * before * gap[c, b]
                                    )
                        d_arc[head, sibling, a, c, p] += d_before
            for c, b in np.ndindex(h, h):
                pull = d_between[i, j, c, b] + d_between[j, i, b, c]
                for k in range(i, j if pull else i):
                    d_half[RIGHT, i, k, c] += pull * half[LEFT, j, k + 1, b]
                    d_half[LEFT, j, k + 1, b] += pull * half[RIGHT, i, k, c]
    for word, side, a in np.ndindex(n if counting else 0, 2, h):
        slot = automata.slots[automata.rows[tags[word], side, none], none]
        if slot >= 0:
            counts[slot, a, 0, 0, 0, 0] += d_half[side, word, word, a] * half[side, word, word, a]

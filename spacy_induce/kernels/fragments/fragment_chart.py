"""Inside, outside and top-down draws on a forest, for a fragment grammar with frozen counts.

This is the grammar transform of Cohn et al.'s table 1, without building the grammar. A node has

site: Its weight as a substitution site, the paper's symbol c.
base: Its weight inside a fragment that is drawn from the base, c'.
child: Its weight below such a node, whether the fragment stops there or not.
items: For each part that fits below the node, the weight of its sites, sig(e).

With `best`, maxima replace the sums. A fragment with customers then weighs its whole probability,
not only its cached share (the paper's footnote 12).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..draws import uniform
from ..jit import FALSE, TRUE, small_subroutine, subroutine
from .fragments import Grammar, has_restaurant, look_up, rule_probability
from .records import FRONTIER, LEAF
from .restaurants import Seating, base_share, cached_share, joined, shares

# A cell is rescaled once it leaves this range, which on short sentences is never.
_LEAST, _GREATEST = 2.0**-200, 2.0**200
# A huge fragment can outweigh its node by more than a float holds. At this it wins all the same.
_GREATEST_ITEM = 2.0**400


class Chart(NamedTuple):
    """Room for one sentence. The record arrays' fields are in `records`."""

    cells: np.ndarray
    items: np.ndarray
    slots: np.ndarray  # int64[5, parts]: a part's item in an edge's two children and its node, or 0
    stack: np.ndarray  # int64[rules in the largest tree, 2]
    steps: np.ndarray


# `inside` has two more rows of slots, which it never clears.
_IN_LEFT, _IN_RIGHT, _IN_NODE, _LAST_LEFT, _LAST_RIGHT = range(5)
_MANY_PARTS = 200
# Item 0 is always 0. While an edge is worked on, the next two are its children as sites.
_LEFT_SITE, _RIGHT_SITE, _FIRST_ITEM = 1, 2, 3
# What `draw` may ask of a node, besides a part.
_AS_SITE, _AS_CHILD = -1, -2


@small_subroutine
def _index(cells: np.ndarray, items: np.ndarray, node: int, slots: np.ndarray, on: bool) -> None:
    """Let `slots` find a node's items by their parts, or clear it again."""
    if node != LEAF:
        for item in range(cells[node - 1].end, cells[node].end):
            slots[items[item].part] = item * on


@small_subroutine
def _scale(cells: np.ndarray, node: int, left: int, right: int) -> float:
    shift = cells[left].exponent + cells[right].exponent - cells[node].exponent
    return 2.0 ** float(shift) if shift else 1.0


@small_subroutine
def _fragment_weight(
    parts: np.ndarray, seats: Seating, symbol: int, part: int, best: bool
) -> float:
    weight = cached_share(seats, symbol, part)
    if best and weight > 0:
        weight += base_share(seats, symbol) * math.exp(parts[part].log_base)
    return weight


@subroutine
def _pair_items(
    grammar: Grammar,
    cells: np.ndarray,
    items: np.ndarray,
    rule: int,
    left: int,
    right: int,
    weight: float,
    end: int,
) -> int:
    """Add the items of a node's only edge from those of its children, and return the new end.

    In a given tree a node has few items, while a treebank's rule may have thousands of parts.
    """
    first_left, first_right = cells[max(left - 1, LEAF)].end, cells[max(right - 1, LEAF)].end
    for i in range(first_left - 1, cells[left].end):
        one = items[i if i >= first_left else _LEFT_SITE]
        for j in range(first_right - 1, cells[right].end):
            other = items[j if j >= first_right else _RIGHT_SITE]
            part = look_up(grammar.parts, grammar.buckets, rule, one.part, other.part)
            if part != FRONTIER:
                items[end].part, items[end].value = part, one.value * other.value * weight
                end += 1
    return end


@small_subroutine
def _lift_items(
    grammar: Grammar, items: np.ndarray, rule: int, child: Any, weight: float, end: int
) -> int:
    """Do the same for a rule with one child. In DMV such rules have the most parts."""
    items[_LEFT_SITE].value = child.site
    for index in range(child.first - 1, child.end):
        below = items[np.uintp(index if index >= child.first else _LEFT_SITE)]
        part = look_up(grammar.parts, grammar.buckets, rule, below.part, np.intp(FRONTIER))  # type: ignore[arg-type]
        new, value = items[np.uintp(end)], below.value * weight
        new.part, new.value = part, value
        end += (part != FRONTIER) & (value > 0)
    return end


@small_subroutine
def _point(items: np.ndarray, cell: Any, slots: np.ndarray) -> None:
    """Let `slots` find a node's items. Most have under five, so four are always done, backwards."""
    for item in range(cell.first + 4, cell.end):
        slots[np.uintp(items[np.uintp(item)].part)] = item
    for item in (cell.first + 3, cell.first + 2, cell.first + 1, cell.first):
        slots[np.uintp(items[np.uintp(item)].part)] = item


@small_subroutine
def _fitting(
    items: np.ndarray, slots: np.ndarray, part: int, first: int, end: int, site: float
) -> float:
    """Return a part's weight among a node's items. Slots of other nodes are stale, and say 0."""
    item = np.uintp(slots[np.uintp(part)])
    is_there = (first <= item) & (item < end) & (items[item].part == part)
    return site * (part == FRONTIER) + items[item].value * is_there


@subroutine
def inside(
    grammar: Grammar, edges: np.ndarray, nodes: np.ndarray, chart: Chart, best: bool
) -> bool:
    """Fill the chart for one sentence. Return False if it has too little room for the items.

    Its loops are so short that the time goes into mispredicted branches. So it clears no slots,
    writes items before it knows whether they count, and skips exponents until one is needed.
    """
    cells, items, parts, seats = chart.cells, chart.items, grammar.parts, grammar.fragment_seats
    lefts, rights, own = chart.slots[_LAST_LEFT], chart.slots[_LAST_RIGHT], chart.slots[_IN_NODE]
    cells[LEAF].site = cells[LEAF].child = 1.0
    cells[LEAF].first = cells[LEAF].end = end = _FIRST_ITEM
    is_tree, is_scaled = nodes[-1] - nodes[0] == len(nodes) - 2, False
    rules, pointed = grammar.rules, LEAF  # The node whose items `lefts` finds.
    for node in range(np.uintp(1), np.uintp(len(nodes) - 1)):
        if end + len(parts) + 4 > len(items):
            return False
        cell, first, base = cells[node], end, 0.0
        own_edges = range(np.uintp(nodes[node]), np.uintp(nodes[node + np.uintp(1)]))
        rule = rules[np.uintp(edges[np.uintp(nodes[node])].rule)]
        cell.symbol = symbol = rule.symbol
        # `rule_probability`, with what a node's rules share taken out of the loop.
        is_learnt = has_restaurant(grammar.rule_seats, rule.base)
        discount, scale, fresh = shares(grammar.rule_seats, symbol)
        cell.exponent = -(2**62) if is_scaled else 0
        if is_scaled:
            for index in own_edges:
                exponent = cells[edges[index].left].exponent + cells[edges[index].right].exponent
                cell.exponent = max(cell.exponent, exponent)
        for index in own_edges:
            edge = edges[index]
            left, right, weight = (
                cells[np.uintp(edge.left)],
                cells[np.uintp(edge.right)],
                edge.weight,
            )
            if is_scaled:
                weight *= _scale(cells, np.intp(node), edge.left, edge.right)  # type: ignore[arg-type]
            term = weight * left.child * right.child
            if best:  # Rounding decides among equal derivations, so parses depend on its order.
                term *= rule_probability(rules, grammar.rule_seats, edge.rule)
            elif is_learnt:
                served = grammar.rule_seats.dishes[np.uintp(edge.rule)]
                term *= joined(served, discount) * scale + fresh * rules[np.uintp(edge.rule)].base
            else:
                term *= rules[np.uintp(edge.rule)].base
            base = max(base, term) if best else base + term
            part = grammar.first_parts[np.uintp(edge.rule)]
            if part == FRONTIER:
                continue
            if is_tree and grammar.part_counts[edge.rule] > _MANY_PARTS:
                items[_LEFT_SITE].value, items[_RIGHT_SITE].value = left.site, right.site
                end = _pair_items(
                    grammar, cells, items, edge.rule, edge.left, edge.right, weight, end
                )
                continue
            if edge.right == LEAF and len(own_edges) == 1 and not best:
                end = _lift_items(grammar, items, edge.rule, left, weight, end)
                continue
            if edge.left != pointed:
                _point(items, left, lefts)
                pointed = edge.left
            _point(items, right, rights)
            while part != FRONTIER:
                this = parts[np.uintp(part)]
                term = _fitting(items, lefts, this.left, left.first, left.end, left.site)
                term *= _fitting(items, rights, this.right, right.first, right.end, right.site)
                term *= weight
                old = own[np.uintp(part)]
                slot, so_far = old + (old == 0) * end, items[np.uintp(old)].value
                items[np.uintp(slot)].part = part
                items[np.uintp(slot)].value = max(so_far, term) if best else so_far + term
                is_new = (old == 0) & (term > 0)
                own[np.uintp(part)] = old + is_new * end
                end += is_new
                part = this.next
        discount, scale, fresh = shares(seats, symbol)
        site, greatest = base * fresh, 0.0
        for index in range(np.uintp(first), np.uintp(end)):
            found = items[index]
            own[np.uintp(found.part)], greatest = 0, max(greatest, found.value)
            if best:
                term = _fragment_weight(parts, seats, symbol, found.part, best)
                site = max(site, found.value * term)
            else:
                site += found.value * joined(seats.dishes[np.uintp(found.part)], discount) * scale
        is_extreme = site > 0 and not _LEAST < site < _GREATEST
        if is_extreme or greatest > _GREATEST_ITEM:
            shift = int(math.log2(site)) if is_extreme else 0
            factor, is_scaled = 2.0 ** float(-shift), True
            cell.exponent, site, base = cell.exponent + shift, site * factor, base * factor
            for found in items[first:end]:
                found.value = min(found.value * factor, _GREATEST_ITEM)
        stop = grammar.stops[np.uintp(symbol)]
        cell.site, cell.base, cell.first, cell.end = site, base, first, end
        stops, goes_on = stop * site, (1 - stop) * base
        cell.child = max(stops, goes_on) if best else stops + goes_on
    return True


@subroutine
def log_of_total(chart: Chart, nodes: np.ndarray) -> float:
    root = chart.cells[len(nodes) - 2]
    return math.log(root.site) + root.exponent * math.log(2.0)


@subroutine
def outside(
    grammar: Grammar, edges: np.ndarray, nodes: np.ndarray, chart: Chart, posteriors: np.ndarray
) -> None:
    """Add each edge's probability of being in the tree, by differentiating log(total)."""
    cells, items, parts, seats = chart.cells, chart.items, grammar.parts, grammar.fragment_seats
    lefts, rights, own = chart.slots[_IN_LEFT], chart.slots[_IN_RIGHT], chart.slots[_IN_NODE]
    lefts[FRONTIER], rights[FRONTIER] = _LEFT_SITE, _RIGHT_SITE
    root = len(nodes) - 2
    for cell in cells[: root + 1]:
        cell.d_site = cell.d_child = 0.0
    for item in items[: cells[root].end]:
        item.derivative = 0.0
    cells[root].d_site = 1 / cells[root].site
    for node in range(root, LEAF, -1):
        cell = cells[node]
        stop = grammar.stops[cell.symbol]
        d_site = cell.d_site + stop * cell.d_child
        d_base = (1 - stop) * cell.d_child + d_site * base_share(seats, cell.symbol)
        for item in items[cells[node - 1].end : cell.end]:
            item.derivative += d_site * cached_share(seats, cell.symbol, item.part)
        _index(cells, items, node, own, TRUE)
        for index in range(nodes[node], nodes[node + 1]):
            edge = edges[index]
            left, right = cells[edge.left], cells[edge.right]
            weight = edge.weight * _scale(cells, node, edge.left, edge.right)
            pull = d_base * weight * rule_probability(grammar.rules, grammar.rule_seats, edge.rule)
            left.d_child += pull * right.child
            right.d_child += pull * left.child
            posteriors[index] += pull * left.child * right.child
            part = grammar.first_parts[edge.rule]
            if part == FRONTIER:
                continue
            left_site, right_site = items[_LEFT_SITE], items[_RIGHT_SITE]
            left_site.value, right_site.value = left.site, right.site
            left_site.derivative = right_site.derivative = 0.0
            _index(cells, items, edge.left, lefts, TRUE)
            _index(cells, items, edge.right, rights, TRUE)
            while part != FRONTIER:
                this = parts[part]
                if lefts[this.left] and rights[this.right] and own[part]:
                    one, other = items[lefts[this.left]], items[rights[this.right]]
                    pull = items[own[part]].derivative * weight
                    one.derivative += pull * other.value
                    other.derivative += pull * one.value
                    posteriors[index] += pull * one.value * other.value
                part = this.next
            left.d_site += left_site.derivative
            right.d_site += right_site.derivative
            _index(cells, items, edge.left, lefts, FALSE)
            _index(cells, items, edge.right, rights, FALSE)
        _index(cells, items, node, own, FALSE)


@small_subroutine
def _value(cells: np.ndarray, items: np.ndarray, node: int, part: int) -> float:
    if part == FRONTIER:
        return cells[node].site
    for item in items[cells[node - 1].end : cells[node].end]:
        if item.part == part:
            return item.value
    return 0.0


@small_subroutine
def _prefers(weight: float, so_far: float, best: bool, rng: np.ndarray) -> tuple[bool, float]:
    """Return whether an option replaces the choice among the earlier ones, and their new weight."""
    if best:
        return weight > so_far, max(weight, so_far)
    total = so_far + weight
    return weight > 0 and (so_far == 0 or uniform(rng) * total < weight), total


@subroutine
def draw(grammar: Grammar, edges: np.ndarray, nodes: np.ndarray, chart: Chart, best: bool) -> int:
    """Write a random or the best derivation to `chart.steps`, and return the number of steps."""
    cells, items, stack, rng = chart.cells, chart.items, chart.stack, grammar.rng
    parts, seats = grammar.parts, grammar.fragment_seats
    stack[0, 0], stack[0, 1] = len(nodes) - 2, _AS_SITE
    depth, count = 1, 0
    while depth:
        depth -= 1
        node, part = stack[depth, 0], stack[depth, 1]
        cell, step = cells[node], chart.steps[count]
        count += 1
        if part == _AS_CHILD:
            stop = grammar.stops[cell.symbol]
            if _prefers(stop * cell.site, (1 - stop) * cell.base, best, rng)[0]:
                part = _AS_SITE
        step.is_site = part in (_AS_SITE, FRONTIER)
        if step.is_site:
            part, so_far = _AS_CHILD, cell.base * base_share(seats, cell.symbol)
            for item in items[cells[node - 1].end : cell.end]:
                weight = item.value * _fragment_weight(parts, seats, cell.symbol, item.part, best)
                wins, so_far = _prefers(weight, so_far, best, rng)
                part = item.part if wins else part
        step.edge, so_far, end = nodes[node], 0.0, nodes[node + 1]
        for index in range(step.edge, end if end - step.edge > 1 else 0):  # One edge is no choice.
            edge = edges[index]
            if part == _AS_CHILD:
                weight = rule_probability(grammar.rules, grammar.rule_seats, edge.rule)
                weight *= cells[edge.left].child * cells[edge.right].child
            elif edge.rule == parts[part].rule:
                weight = _value(cells, items, edge.left, parts[part].left)
                weight *= _value(cells, items, edge.right, parts[part].right)
            else:
                continue
            weight *= edge.weight * _scale(cells, node, edge.left, edge.right)
            wins, so_far = _prefers(weight, so_far, best, rng)
            step.edge = index if wins else step.edge
        edge = edges[step.edge]
        left, right = (part, part) if part == _AS_CHILD else (parts[part].left, parts[part].right)
        for child, below in ((edge.right, right), (edge.left, left)):
            if child != LEAF:
                stack[depth, 0], stack[depth, 1] = child, below
                depth += 1
    return count

"""Goodman's reduction on a forest: sums over all subtrees of a corpus, without listing them.

A part is a node of the corpus's own forests, the paper's A@j, and a way is one of its edges. Each
child of a way may be a substitution site or go on, which gives Goodman's eight rules as a product:

item[node, part] = sum of (left_site * site[left] + item[left, left part]) * (the same on the right)
site[node] = sum over parts of root_weight[part] * item[node, part]
"""

import math
from typing import NamedTuple

import numpy as np

from ..draws import mix, uniform
from ..jit import kernel, small_subroutine, subroutine
from .records import LEAF


class Subtrees(NamedTuple):
    """Parts are numbered by symbol. Each symbol's first part is none, and its item stays 0."""

    symbols: np.ndarray  # int64[rules]
    first_parts: np.ndarray  # int64[symbols + 1]
    root_weights: np.ndarray  # float64[parts]
    first_ways: np.ndarray  # int64[rules + 1]
    ways: np.ndarray  # `records.WAY`, by rule and then part. Parts count from their symbol's first.


class Chart(NamedTuple):
    """One sentence. A node's values are to be multiplied by exp(logs[node])."""

    nodes: np.ndarray  # As from `forests.nodes_of`.
    edges: np.ndarray  # One of weight 0 is not there.
    starts: np.ndarray  # int64[nodes + 1]: where each node's items start
    items: np.ndarray
    sites: np.ndarray
    logs: np.ndarray


@small_subroutine
def _weight(chart: Chart, node: int, index: int) -> float:
    edge = chart.edges[index]
    if edge.weight == 0 or chart.logs[node] == -np.inf:
        return 0.0
    return edge.weight * math.exp(chart.logs[edge.left] + chart.logs[edge.right] - chart.logs[node])


@kernel
def inside(subtrees: Subtrees, chart: Chart) -> float:
    """Fill the chart, and return the logarithm of the weight of all derivations."""
    nodes, edges, starts, items, sites, logs = chart
    items[0], sites[LEAF], logs[LEAF] = 0.0, 1.0, 0.0
    for node in range(1, len(nodes) - 1):
        logs[node], sites[node] = -np.inf, 0.0
        for edge in edges[nodes[node] : nodes[node + 1]]:
            if edge.weight:
                logs[node] = max(logs[node], logs[edge.left] + logs[edge.right])
        if logs[node] == -np.inf:
            continue
        own = items[starts[node] : starts[node + 1]]
        own.fill(0.0)
        for index in range(nodes[node], nodes[node + 1]):
            edge, weight = edges[index], _weight(chart, node, index)
            if weight == 0:
                continue
            left, right = items[starts[edge.left] :], items[starts[edge.right] :]
            for way in subtrees.ways[
                subtrees.first_ways[edge.rule] : subtrees.first_ways[edge.rule + 1]
            ]:
                one = way.left_site * sites[edge.left] + left[np.uintp(way.left)]
                other = way.right_site * sites[edge.right] + right[np.uintp(way.right)]
                own[np.uintp(way.part)] += weight * way.weight * one * other
        weights = subtrees.root_weights[
            subtrees.first_parts[subtrees.symbols[edges[nodes[node]].rule]] :
        ]
        site = top = 0.0
        for part in range(len(own)):
            site, top = site + weights[part] * own[part], max(top, own[part])
        logs[node] += math.log(top)
        if top > 0:
            sites[node] = site / top
            for part in range(len(own)):
                own[part] /= top
    return logs[len(nodes) - 2] + math.log(sites[len(nodes) - 2])


@kernel
def outside(
    subtrees: Subtrees,
    chart: Chart,
    d_items: np.ndarray,
    d_sites: np.ndarray,
    posteriors: np.ndarray,
) -> None:
    """Write each edge's posterior. The derivatives of log(total) start at 0."""
    nodes, edges, starts, items, sites, logs = chart
    d_sites[len(nodes) - 2] = 1 / sites[len(nodes) - 2]
    for node in range(len(nodes) - 2, LEAF, -1):
        if logs[node] == -np.inf:
            continue
        own = d_items[starts[node] : starts[node + 1]]
        weights = subtrees.root_weights[
            subtrees.first_parts[subtrees.symbols[edges[nodes[node]].rule]] :
        ]
        for part in range(len(own)):
            own[part] += d_sites[node] * weights[part]
        for index in range(nodes[node], nodes[node + 1]):
            edge, weight = edges[index], _weight(chart, node, index)
            if weight == 0:
                continue
            left, right = starts[edge.left], starts[edge.right]
            total = d_left = d_right = 0.0
            for way in subtrees.ways[
                subtrees.first_ways[edge.rule] : subtrees.first_ways[edge.rule + 1]
            ]:
                one = way.left_site * sites[edge.left] + items[left + way.left]
                other = way.right_site * sites[edge.right] + items[right + way.right]
                pull = own[way.part] * weight * way.weight
                total += pull * one * other
                d_left += pull * other * way.left_site
                d_right += pull * one * way.right_site
                d_items[left + way.left] += pull * other
                d_items[right + way.right] += pull * one
            d_sites[edge.left] += d_left
            d_sites[edge.right] += d_right
            posteriors[index] = total


@subroutine
def _first_way(ways: np.ndarray, low: int, high: int, part: int) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ways[middle].part < part else (low, middle)
    return low


@kernel
def draw_trees(
    subtrees: Subtrees, chart: Chart, rng: np.ndarray, stack: np.ndarray, trees: np.ndarray
) -> None:
    """Write the edges of one random derivation into each row of `trees`, top down."""
    nodes, edges, starts, items, sites, _ = chart
    ways = subtrees.ways
    for edge in edges[nodes[0] : nodes[-1]]:
        rng[0] = mix(rng[0], edge.rule)
    for tree in trees:
        stack[0, 0], stack[0, 1], depth, count = len(nodes) - 2, 0, 1, 0
        while depth:
            depth -= 1
            node, part = stack[depth, 0], stack[depth, 1]
            if part == 0:
                first = subtrees.first_parts[subtrees.symbols[edges[nodes[node]].rule]]
                left = uniform(rng) * sites[node]
                for option in range(starts[node + 1] - starts[node]):
                    share = subtrees.root_weights[first + option] * items[starts[node] + option]
                    part, left = option if share > 0 else part, left - share
                    if left < 0:
                        break
            so_far, chosen = 0.0, 0
            for index in range(nodes[node], nodes[node + 1]):
                edge, weight = edges[index], _weight(chart, node, index)
                end = subtrees.first_ways[edge.rule + 1] if weight else 0
                for at in range(_first_way(ways, subtrees.first_ways[edge.rule], end, part), end):
                    way = ways[at]
                    if way.part != part:
                        break
                    share = way.left_site * sites[edge.left] + items[starts[edge.left] + way.left]
                    share *= (
                        way.right_site * sites[edge.right] + items[starts[edge.right] + way.right]
                    )
                    share *= weight * way.weight
                    so_far += share
                    if share > 0 and uniform(rng) * so_far <= share:
                        tree[count], chosen = index, at
            edge, way, count = edges[tree[count]], ways[chosen], count + 1
            for child, below, site in (
                (edge.right, way.right, way.right_site),
                (edge.left, way.left, way.left_site),
            ):
                if child != LEAF:
                    goes_on = items[starts[child] + below]
                    is_site = uniform(rng) * (site * sites[child] + goes_on) >= goes_on
                    stack[depth, 0], stack[depth, 1] = child, 0 if is_site else below
                    depth += 1

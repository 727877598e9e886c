"""From a compact sample to the linked arrays that the kernels work on, and back."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ....kernels.fragments import records
from ....kernels.fragments.forests import Forests
from ....kernels.fragments.fragment_chart import Chart
from ....kernels.fragments.fragments import Grammar
from ....kernels.fragments.records import FRONTIER
from ....kernels.fragments.restaurants import NO_TABLE, Seating
from .sample import DISCOUNT, STOP, STRENGTH, Sample

_ITEMS_A_NODE = 4


def expand(
    sample: Sample,
    rules: np.ndarray,
    largest_tree: int,
    room: int = 0,
    *,
    learns_rules: bool = True,
) -> Grammar:
    """Return a sample's grammar, with room for `room` more rules' worth of trees, and one tree."""
    spare = room + largest_tree
    known = len(sample.parts)
    parts = np.zeros(known + spare, records.PART)
    for name, column in zip(("rule", "left", "right", "size"), sample.parts.T, strict=True):
        parts[name][:known] = column
    parts["uses"][:known] = (
        np.bincount(sample.parts[:, 1:3].ravel(), minlength=known) + sample.uses()
    )
    first_parts, parts["next"][1:known] = _link(sample.parts[1:, 0], len(rules), 1, FRONTIER)
    parts["before"][parts["next"][1:known]] = np.arange(1, known)
    (rule, left, right, _), n_buckets = sample.parts[1:].T, 2 << len(parts).bit_length()
    keys = records.bucket_of(rule, left, right, n_buckets)
    buckets, parts["alike"][1:known] = _link(keys, n_buckets, 1, FRONTIER)
    parts["next"][FRONTIER], parts["next"][known:-1] = known, np.arange(known + 1, len(parts))

    values = np.tile([DISCOUNT, STRENGTH, DISCOUNT, STRENGTH, STOP], (rules["symbol"].max() + 1, 1))
    values[sample.symbols] = sample.hyperparameters
    symbols = rules["symbol"]
    return Grammar(
        rules=rules,
        stops=values[:, 4].copy(),
        parts=parts,
        first_parts=first_parts,
        part_counts=np.bincount(sample.parts[1:, 0], minlength=len(rules)),
        buckets=buckets,
        fragment_seats=_seat(
            sample.fragment_tables, symbols[parts["rule"]], values[:, :2], spare, largest_tree
        ),
        rule_seats=_seat(
            sample.rule_tables,
            symbols[: len(rules) * learns_rules],
            values[:, 2:4],
            spare * learns_rules,
            largest_tree,
        ),
        scratch=np.empty(largest_tree, np.int64),
        rng=np.zeros(1, np.uint64),
    )


def _link(keys: np.ndarray, n_keys: int, first: int, end: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each key's first item and each item's next, for items numbered from `first`."""
    order = np.argsort(keys, kind="stable")
    is_first = np.diff(keys[order], prepend=-1) != 0
    firsts, nexts = np.full(n_keys, end), np.empty(len(keys), np.int64)
    firsts[keys[order[is_first]]] = order[is_first] + first
    nexts[order] = np.where(np.roll(is_first, -1), end, np.roll(order, -1) + first)
    return firsts, nexts


def _seat(
    known: np.ndarray, restaurant_of: np.ndarray, values: np.ndarray, spare: int, largest_tree: int
) -> Seating:
    dish, size = known.T
    restaurants = np.zeros(len(values), records.RESTAURANT)
    restaurants["discount"], restaurants["strength"] = values.T
    dishes = np.zeros(len(restaurant_of), records.DISH)
    for counts, keys in ((restaurants, restaurant_of[dish]), (dishes, dish)):
        counts["customers"] = np.bincount(keys, size, len(counts))
        counts["tables"] = np.bincount(keys, minlength=len(counts))
    tables = np.zeros(len(known) + spare, records.TABLE)
    tables["next"] = np.arange(1, len(tables) + 1)
    used = tables[: len(known)]
    used["restaurant"], used["dish"], used["size"] = restaurant_of[dish], dish, size
    dishes["first_table"], used["next"] = _link(dish, len(dishes), 0, NO_TABLE)
    state = np.array([(len(known), 0)], records.SEATING_STATE)
    return Seating(restaurants, dishes, tables, np.zeros(2 * largest_tree, records.MOVE), state)


def compact(grammar: Grammar) -> tuple[Sample, np.ndarray]:
    """Return a grammar's present state, and each of its parts' number there."""
    parts = grammar.parts
    live = 1 + np.flatnonzero(parts["uses"][1:])
    live = np.concatenate([[FRONTIER], live[np.argsort(parts["size"][live], kind="stable")]])
    numbers = np.zeros(len(parts), np.int64)
    numbers[live] = np.arange(len(live))
    kept = parts[live]
    rows = np.stack([kept["rule"], numbers[kept["left"]], numbers[kept["right"]], kept["size"]], 1)

    levels = grammar.fragment_seats, grammar.rule_seats
    fragments, rules = (seats.tables[seats.tables["size"] > 0] for seats in levels)
    columns = [seats.restaurants[name] for seats in levels for name in ("discount", "strength")]
    values = np.stack([*columns, grammar.stops], axis=1)
    symbols = np.flatnonzero((values != [DISCOUNT, STRENGTH, DISCOUNT, STRENGTH, STOP]).any(axis=1))
    return Sample(
        rows,
        np.stack([numbers[fragments["dish"]], fragments["size"]], axis=1),
        np.stack([rules["dish"], rules["size"]], axis=1),
        symbols,
        values[symbols],
    ), numbers


class Workspace:
    """A chart for one grammar, which grows as sentences need it to."""

    def __init__(self, grammar: Grammar) -> None:
        self.grammar = grammar
        self.chart = Chart(
            cells=np.zeros(0, records.CELL),
            items=np.zeros(0, records.ITEM),
            slots=np.zeros((5, len(grammar.parts)), np.int64),
            stack=np.empty((len(grammar.scratch), 2), np.int64),
            steps=np.empty(len(grammar.scratch), records.STEP),
        )

    def run(self, kernel: Callable[..., int], forests: Forests, *arguments: Any) -> None:
        """Run a kernel of `blocked_sampler` on all sentences of the forests."""
        n_nodes = int(np.diff(forests.first_nodes).max(initial=1))
        if n_nodes > len(self.chart.cells):
            self.chart = self.chart._replace(cells=np.zeros(n_nodes, records.CELL))
        done, n_items = 0, _ITEMS_A_NODE * n_nodes + len(self.grammar.parts)
        while done < len(forests.first_nodes) - 1:
            if n_items > len(self.chart.items):
                self.chart = self.chart._replace(items=np.zeros(n_items, records.ITEM))
            done = kernel(self.grammar, forests, self.chart, done, *arguments)
            n_items = 2 * len(self.chart.items)

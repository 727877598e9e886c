"""TSG-DMV's fragments in a form for people."""

import numpy as np

from ....kernels.axes import LEFT, RIGHT
from ....kernels.fragments.records import FRONTIER, NO_SYMBOL
from ....kernels.fragments.split_head_cfg import CHOOSE, JOIN, name_symbol, pair_rule, read_rule
from ...base import HeatMap, Table
from ..tsg.sample import Sample


def describe_fragments(sample: Sample, rules: np.ndarray, names: list[str], top: int) -> Table:
    """List the most used fragments that say more than one rule does."""

    def spell(part: int, readings: list[str]) -> str:
        rule, *children, _ = sample.parts[part].tolist()
        readings.append(read_rule(rule, names))
        below = [
            name_symbol(symbol, names) if child == FRONTIER else spell(child, readings)
            for child, symbol in zip(children, rules[["left", "right"]][rule].tolist(), strict=True)
            if symbol != NO_SYMBOL
        ]
        return f"({name_symbol(int(rules[rule]['symbol']), names)} {' '.join(below) or 'stop'})"

    uses = sample.uses() * (sample.parts[:, 3] > 1)
    rows: list[list[object]] = []
    for part in np.argsort(-uses, kind="stable")[: min(top, np.count_nonzero(uses))].tolist():
        readings: list[str] = []
        tree = spell(part, readings)
        rows += [[int(uses[part]), "; ".join(filter(None, readings))], ["", f"  {tree}"]]
    return Table(["Uses", "Fragment"], rows)


def dependent_maps(sample: Sample, names: list[str]) -> list[HeatMap]:
    t = len(names)
    counts = sample.count_rules(sample.uses(), pair_rule(t, JOIN, LEFT, 0, 0) + 2 * t * t)
    heads, children = np.indices((t, t))
    by_side = [counts[pair_rule(t, CHOOSE, side, heads, children)] for side in (LEFT, RIGHT)]
    totals = np.maximum((by_side[LEFT] + by_side[RIGHT]).sum(axis=1, keepdims=True), 1)
    return [
        HeatMap(
            f"The share of a head's (row) dependents that are this, on its {name}",
            names,
            each / totals,
        )
        for each, name in zip(by_side, ("left", "right"), strict=True)
    ]

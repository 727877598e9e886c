"""TSG-DMV's fragments in a form for people."""

import numpy as np

from ...charts.records import FRONTIER, NO_SYMBOL
from ...charts.split_head_cfg import name_symbol, read_rule
from ..protocol import Table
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

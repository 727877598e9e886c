"""CCM's counts in a form for people."""

import numpy as np

from ...base import HeatMap, Table
from .features import Describer


def describe_counts(describer: Describer, counts: dict[str, np.ndarray], top: int) -> list[Table]:
    """List each feature's values by how often they are phrases. Row 0 counts the other spans."""
    tables, names = [], [*describer.tags, "?", "|"]
    for feature, table in counts.items():
        as_phrase = table[1:].sum(axis=0)
        if feature == "yield":
            as_phrase[:-1][describer.yields.parents <= 0] = 0.0  # Each word is trivially a node.
        rows = []
        for value in np.argsort(-as_phrase, kind="stable")[:top].tolist():
            if as_phrase[value] < 0.5:
                break
            if feature == "yield":
                name = " ".join(names[tag] for tag in describer.yields.tags_of(value))
            else:
                between = " ... " if feature == "ends" else " __ "
                name = between.join(names[tag] for tag in divmod(value, len(names)))
            share = 100 * as_phrase[value] / table[:, value].sum()
            label = [f"C{table[1:, value].argmax() + 1}"] * (len(table) > 2)
            rows.append([name, round(as_phrase[value]), share, *label])
        title = feature.replace("_", " ").capitalize()
        tables.append(
            Table([title, "as phrase", "% of its uses", *["class"] * (len(table) > 2)], rows)
        )
    return tables


def context_maps(describer: Describer, counts: dict[str, np.ndarray]) -> list[HeatMap]:
    names, maps = [*describer.tags, "?", "|"], []
    for feature, table in counts.items():
        if feature != "yield":
            # One more span that is no phrase keeps rare pairs pale.
            shares = (table[1:].sum(axis=0) / (table.sum(axis=0) + 1)).reshape(len(names), -1)
            title = (
                f"How often a span is a phrase, by its {feature.replace('_', ' ')} (left in rows)"
            )
            maps.append(HeatMap(title, names, shares))
    return maps

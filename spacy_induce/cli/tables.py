"""Scores as tables for a terminal."""

from collections.abc import Sequence
from typing import Any

from wasabi import table


def format_table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """Return a table with names on the left and figures on the right."""
    cells = [[_format_cell(value) for value in row] for row in rows]
    aligns: list[Any] = ["l"] + ["r"] * (len(header) - 1)
    text = table(cells, header=header, divider=True, aligns=aligns, max_col=60)
    return "\n".join(line.rstrip() for line in text.strip("\n").splitlines())


def _format_cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.1f}"
    return f"{value:,}" if isinstance(value, int) else "-" if value is None else value


def dependency_table(results: dict[str, Any]) -> str:
    """Return the results of a `DependencyEvaluation`, with a column for each length limit."""
    columns = [results, *results["by_length"].values()]
    limits = ["all", *(f"<= {limit}" for limit in results["by_length"])]
    sizes = [[name, *(column[name] for column in columns)] for name in ("sentences", "words")]
    tables = []
    for title, measure in (("Directed (UAS)", "uas"), ("Undirected", "undirected")):
        rows = [["model", *(column[measure] for column in columns)]]
        for name in results["baselines"]:
            scores = (column["baselines"][name][measure] for column in columns)
            rows.append([name.replace("_", " "), *scores])
        tables.append((title, rows))
    tables.append(("Scored", sizes))
    width = max(len(title) for title, _ in tables)
    header = [limit.rjust(7) for limit in limits]
    return "\n\n".join(format_table([title.ljust(width), *header], rows) for title, rows in tables)

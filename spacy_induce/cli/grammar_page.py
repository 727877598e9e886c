"""What a model has learnt, as a web page."""

from collections.abc import Sequence
from html import escape

from ..formats.html import PAGE_END, page_start
from ..models.base import HeatMap, Table
from .tables import format_cell

_MOST_ROWS = 60
_WIDTH, _HEIGHT, _MARGIN = 560, 200, 64


def grammar_page(
    title: str,
    summary: str,
    curve: Sequence[float],
    maps: Sequence[HeatMap],
    tables: Sequence[Table],
) -> str:
    parts = [page_start(title), f"<h1>{escape(title)}</h1>\n<p>{escape(summary)}</p>\n"]
    if len(curve) > 1:
        parts += ["<h2>Log-likelihood a word, by iteration</h2>\n", _curve(curve)]
    parts += [*map(_heat_map, maps), "<h2>In detail</h2>\n", *map(_table, tables)]
    return "".join(parts) + PAGE_END


def _curve(values: Sequence[float]) -> str:
    low, high, last = min(values), max(values), len(values) - 1
    right, bottom = _MARGIN + _WIDTH, 10 + _HEIGHT
    heights = (bottom - _HEIGHT * (value - low) / (high - low or 1) for value in values)
    points = " ".join(f"{_MARGIN + _WIDTH * x / last:.1f},{y:.1f}" for x, y in enumerate(heights))
    labels = [
        (_MARGIN - 6, 14, f"{high:.3f}"),
        (_MARGIN - 6, bottom, f"{low:.3f}"),
        (_MARGIN + 4, bottom + 18, 1),
        (right, bottom + 18, len(values)),
    ]
    return (
        f'<svg width="{right + 10}" height="{bottom + 24}" font-size="12" text-anchor="end">'
        f'<path d="M{_MARGIN},10 V{bottom} H{right}" fill="none" stroke="#999"/>'
        f'<polyline points="{points}" fill="none" stroke="#3b6fd4" stroke-width="2"/>'
        + "".join(f'<text x="{x}" y="{y}">{text}</text>' for x, y, text in labels)
        + "</svg>\n"
    )


def _heat_map(heat: HeatMap) -> str:
    """Of many tags, show those with the most weight."""
    weights = heat.values.sum(axis=0) + heat.values.sum(axis=1)
    shown = sorted((-weights).argsort(kind="stable")[:_MOST_ROWS].tolist())
    names = {index: escape(heat.tags[index]) for index in shown}

    def cell(row: int, column: int) -> str:
        value = float(heat.values[row, column])
        style = f"background:rgba(59,111,212,{value**0.5:.2f})" + ";color:#fff" * (value > 0.4)
        title = f"{names[row]}, {names[column]}: {value:.1%}"
        figure = round(100 * value) if value >= 0.05 else ""
        return f'<td style="{style}" title="{title}">{figure}</td>'

    header = "".join(f"<th>{name}</th>" for name in names.values())
    rows = (f"<tr><th>{names[i]}</th>{''.join(cell(i, j) for j in shown)}</tr>\n" for i in shown)
    note = f" ({len(shown)} of {len(heat.tags)} tags)" * (len(shown) < len(heat.tags))
    return (
        f'<h2>{escape(heat.title)}{note}</h2>\n<div class="wide"><table class="heat">\n'
        f"<thead><tr><th></th>{header}</tr></thead>\n{''.join(rows)}</table></div>\n"
    )


def _table(table: Table) -> str:
    def row(cells: Sequence[object], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(format_cell(c))}</{tag}>' for c in cells)}</tr>\n"

    return (
        f"<table>\n{row(table.header, 'th')}{''.join(row(r, 'td') for r in table.rows)}</table>\n"
    )

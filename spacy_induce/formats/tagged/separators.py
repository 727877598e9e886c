"""The ways in which a line may be cut into cells."""

import re
from collections.abc import Callable
from functools import partial

Splitter = Callable[[str], list[str]]

_SPACES = re.compile(r" +")
_TABS = re.compile(r" *\t[ \t]*")
_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def separator_named(name: str) -> str:
    return _NAMES.get(name.lower(), name)


def at_whitespace(line: str) -> list[str]:
    """Cut at runs of tabs, or at runs of spaces in a line without tabs."""
    line = line.strip(" \t")
    return [] if not line or line.isspace() else (_TABS if "\t" in line else _SPACES).split(line)


def at(separator: str, is_quoted: bool) -> Splitter:
    """Return a splitter that keeps empty cells, and may take off the quotes of a spreadsheet."""
    mark = re.escape(separator)
    cell = re.compile(rf'(?: *"([^"]*(?:""[^"]*)*)" *|(.*?))(?:{mark}|$)', re.DOTALL)
    return partial(_cells, separator, cell if is_quoted else None)


def _cells(separator: str, cell: re.Pattern[str] | None, line: str) -> list[str]:
    if not line.strip():
        return []
    if cell is None or '"' not in line:
        values = line.split(separator)
    else:
        values, position, line = [], 0, line + separator
        while position < len(line) and (match := cell.match(line, position)):
            values.append(match[2] if match[1] is None else match[1].replace('""', '"'))
            position = match.end()
    return [value.replace("\t", " ").strip(" ") for value in values]


def splitters(lines: list[str], separator: str | None) -> dict[str, Splitter]:
    """Return the ways that are worth trying on some lines, by name, the likeliest first."""
    if separator == " ":
        return {"spaces": at_whitespace}
    found: dict[str, Splitter] = {}
    for mark in [separator] if separator else "\t,;":
        cells = {cell.strip() for line in lines for cell in line.split(mark)}
        has_quoted = any(len(cell) > 2 and cell[0] == cell[-1] == '"' for cell in cells)
        if mark == "\t" and not (has_quoted and '"' not in cells):
            found["tabs or spaces"], found["tabs"] = at_whitespace, at(mark, '"' not in cells)
        else:
            name = {"\t": "tabs", ",": "commas", ";": "semicolons"}.get(mark, repr(mark))
            found[name] = at(mark, True)
    return found if separator else {**found, "spaces": found.get("tabs or spaces", at_whitespace)}

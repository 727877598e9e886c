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
    return partial(_cells, separator, is_quoted)


def _cells(separator: str, is_quoted: bool, line: str) -> list[str]:
    values = cells_of(line, separator) if is_quoted else line.split(separator)
    return [value.replace("\t", " ").strip(" ") for value in values] if line.strip() else []


def cells_of(line: str, separator: str) -> list[str]:
    """Cut a line of CSV. Quotes that do not enclose a whole cell are plain letters."""
    if '"' not in line:
        return line.split(separator)
    cell = rf'(?=.)(?: *"([^"]*(?:""[^"]*)*)" *|(.*?))(?:{re.escape(separator)}|$)'
    return [a.replace('""', '"') or b for a, b in re.findall(cell, line + separator, re.DOTALL)]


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

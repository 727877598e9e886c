"""Finding the tables in a grid, and what each of their columns holds."""

import re
from collections.abc import Container, Iterator
from typing import NamedTuple

from ...tagsets import UPOS
from .cells import folded, is_tags, split_tags
from .grids import Grid

OUR_COLUMNS = ("count", "examples", "guess", "help")

# The names that a column may have. Ours comes first.
_KEY_NAMES = {"word": ("word", "words", "form", "token"), "tag": ("tag", "tags", "xpos")}
_UPOS_NAMES = ("upos", "pos", "upostag", "postag", "partofspeech", "wordclass", "tag", "tags")
_NOT_LETTERS = re.compile(r"[\W\d_]+")


class Table(NamedTuple):
    """Rows by their numbers, and a name for each column.

    names: The column of words or tags is "key", and each that is to be read is "upos".
    header: The number of the header's row, or 0 for none.
    """

    names: list[str]
    rows: dict[int, list[str]]
    header: int

    def cell(self, row: list[str], name: str) -> str:
        return _at(row, self.names.index(name)) if name in self.names else ""

    def tag_cells(self, row: list[str]) -> list[str]:
        return [cell for name, cell in zip(self.names, row, strict=False) if name == "upos"]


def find_tables(grid: Grid, thing: str, vocabulary: Container[str]) -> list[Table]:
    """Return the tables of a grid, which may stand below or beside each other."""
    rows = {number: row for number, row in enumerate(grid, 1) if row}
    headers = _headers(rows, thing) or _header_with_one_known_name(rows, thing, vocabulary)
    if not headers:
        return [Table(names, rows, 0)] if (names := _names_by_content(rows)) else []
    tables = [Table(names, {}, number) for number, names in headers.items()]
    table, later = tables[0], {table.header: table for table in tables}
    for number, row in rows.items():
        table = later.get(number, table)
        if number != table.header:
            table.rows[number] = row
    return [part for table in tables for part in _side_by_side(table)]


def is_for_other_thing(grid: Grid, thing: str) -> bool:
    """Return whether a grid is a tag sheet where a word sheet is wanted, or the reverse."""
    other = _KEY_NAMES["tag" if thing == "word" else "word"]
    return any(names[0] in other and "upos" in names for row in grid if (names := _names(row)))


def _at(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _names(row: list[str]) -> list[str]:
    """Spell `POS tag` as postag, and the `upos 2` or `upos.1` of a second column as upos."""
    return [_NOT_LETTERS.sub("", cell[:40].lower()) or cell for cell in row]


def _renamed(names: list[str], key: str, upos: str) -> list[str]:
    return [{"key": "other", key: "key", upos: "upos"}.get(name, name) for name in names]


def _headers(rows: dict[int, list[str]], thing: str) -> dict[int, list[str]]:
    headers: dict[int, list[str]] = {}
    for number, row in rows.items():
        names = _names(row)
        if not (key := next((name for name in _KEY_NAMES[thing] if name in names), None)):
            continue
        upos = next((name for name in _UPOS_NAMES if name in names and name != key), None)
        # Further down, the word "form" with the gloss "tag" must not pass for a header.
        if upos and (upos == "upos" or not any(map(is_tags, row))):
            renamed = _renamed(names, key, upos)
            if not headers or upos == "upos" or renamed in headers.values():
                headers[number] = renamed
    return headers


def _header_with_one_known_name(
    rows: dict[int, list[str]], thing: str, vocabulary: Container[str]
) -> dict[int, list[str]]:
    """Find a header such as `Raw Form,UPOS` or `word,category`, above the first tag."""
    if is_for_other_thing(list(rows.values()), thing):
        return {}
    for number, row in rows.items():
        if any(map(is_tags, row)):
            break
        names, below = _names(row), [rows[each] for each in rows if each > number]
        free = [column for column, name in enumerate(names) if name not in ("upos", *OUR_COLUMNS)]
        upos = next((name for name in _UPOS_NAMES[:-2] if name in names), None)
        if upos and (keys := [column for column in free if names[column] != upos]):
            key = max(keys, key=lambda each: _fit(names[each], below, each, thing, vocabulary))
            names[key] = "?"
            return {number: _renamed(names, "?", upos)}
        if names[0] in _KEY_NAMES[thing] and 1 in free and names[1] and _holds_tags(below, 1):
            return {number: _renamed(names, names[0], names[1])}
        if number > 20:
            break
    return {}


def _fit(
    name: str, rows: Grid, column: int, thing: str, vocabulary: Container[str]
) -> tuple[bool, bool, int]:
    """Rank a column as the one that has the words or tags."""
    cells = [cell for row in rows if (cell := _at(row, column)) and not cell.isdigit()]
    is_named_so = any(part in name for part in _KEY_NAMES[thing])
    return bool(cells), is_named_so, sum(folded(cell) in vocabulary for cell in cells)


def _holds_tags(rows: Grid, column: int) -> bool:
    typed = [tag for row in rows for tag in split_tags(_at(row, column))]
    return sum(map(is_tags, typed)) > len(typed) / 2


def _names_by_content(rows: dict[int, list[str]]) -> list[str]:
    """Without a header, the second column must plainly hold the tags."""
    grid = list(rows.values())
    if not _holds_tags(grid, 1) or any(_at(_names(row), 1) in ("upos", "guess") for row in grid):
        return []
    width = max(map(len, grid))
    counts = [each for each in range(width) if all(_at(row, each).isdigit() for row in grid)]
    if counts == [2] and all(_at(row, 4) in UPOS for row in grid):
        return ["key", "upos", *OUR_COLUMNS]
    if counts and any(_holds_tags(grid, column) for column in range(2, width)):
        return []  # Either column of tags may be our guesses.
    return ["key", "upos", *OUR_COLUMNS[:2]] if counts == [2] else ["key", "upos"]


def _side_by_side(table: Table) -> Iterator[Table]:
    keys = [column for column, name in enumerate(table.names) if name == "key"]
    starts = [key - keys[0] for key in keys] if table.names.count("upos") >= len(keys) else [0]
    parts = [slice(start, end) for start, end in zip(starts, [*starts[1:], None], strict=True)]
    if not all("upos" in table.names[part] for part in parts):
        parts = [slice(None)]
    for part in parts:
        rows = {number: row[part] for number, row in table.rows.items()}
        yield Table(table.names[part], rows, table.header)

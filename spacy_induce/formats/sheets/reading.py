"""Reading a filled-in sheet: each word or tag with its UPOS."""

import re
import unicodedata
from collections.abc import Container, Iterator
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError, warn
from ...tagsets import UPOS, typed_upos
from .cells import looks_converted, unprotect
from .grids import Grid, read_grids
from .guide import nearest_tag

# The names that a column may have. Ours comes first.
_KEY_NAMES = {"word": ("word", "words", "form", "token"), "tag": ("tag", "tags", "xpos")}
_UPOS_NAMES = ("upos", "pos", "upostag", "tag", "tags")
_BETWEEN_TAGS = re.compile(r"[\s,;/|+]+")
_MARKED_WORD = re.compile(r"(?:^| )\[(\S+)\](?: |$)")
_ROWS_TO_NAME = 8


class Columns(NamedTuple):
    """Where a grid has what. `header` is a row, or -1 for none."""

    header: int
    key: int
    upos: int
    frequency: int | None = None
    examples: int | None = None


def read_sheet(path: Path, thing: str, vocabulary: Container[str]) -> dict[str, tuple[str, ...]]:
    """Return the UPOS tags of each row that has any, in the order that they were typed.

    thing: "word" or "tag".
    vocabulary: The text's words or tags in lower case, to tell what a spreadsheet has changed.
    """
    grid, columns = find_columns(path, thing, vocabulary)
    entries: dict[str, tuple[str, ...]] = {}
    faults, strangers = list[str](), list[str]()
    for number, row in enumerate(grid, 1):
        typed = _typed_tags(row, columns)
        tags = [tag for each in typed if (tag := typed_upos(each))]
        # Above the header stands a title, unless the header was sorted in among the rows.
        if not typed or (number <= columns.header + 1 and len(tags) < len(typed)):
            continue
        key, count = _key(row, columns, thing, vocabulary), _cell(row, columns.frequency)
        faults += [
            f"row {number}: {each[:30]!r} is not a UPOS tag. Did you mean {nearest_tag(each)}?"
            for each in typed
            if not typed_upos(each)
        ]
        if not key:
            faults.append(f"row {number} has a tag in upos, but no {thing}.")
        elif thing == "word" and count and not key.strip("?") and "PUNCT" not in tags:
            # The encoding had no letters for this word. The text's own "?" must not get its tag.
            strangers.append(f"row {number} ({key[:30]!r})")
            continue
        elif key.lower() not in vocabulary and _seems_changed(key, count):
            strangers.append(f"row {number} ({key[:30]!r})")
        entries[key] = tuple(dict.fromkeys([*entries.get(key, ()), *tags]))
    if faults:
        raise InputError(
            _listed([f"{path}, {fault}" for fault in faults], "\n")
            + f"\nThe tags are {' '.join(sorted(UPOS))}. If you are not sure, leave the cell empty."
        )
    if strangers and not entries:
        raise InputError(
            f"{path} has question marks in place of its words. Save it again from the spreadsheet, "
            "as .xlsx or as CSV in UTF-8."
        )
    if not entries:
        raise InputError(
            f"{path} has no tags yet. Type a tag such as NOUN or VERB beside each {thing}, in the "
            "column upos, and save the file."
        )
    if strangers and thing == "word":
        warn(
            f"{path}: the text does not have the word in {_listed(strangers, ', ')}. If the "
            "spreadsheet made a number, a date or question marks of it, type it again behind an "
            "apostrophe, and save as .xlsx or as CSV in UTF-8. If the word is right, use the "
            "text and the --lang that the sheet was made with."
        )
    return entries


def find_columns(path: Path, thing: str, vocabulary: Container[str] = ()) -> tuple[Grid, Columns]:
    """Return the worksheet or reading that has the most filled-in rows under a right header."""
    found = [
        (columns.header >= 0, sum(bool(_typed_tags(row, columns)) for row in grid), grid, columns)
        for grid in read_grids(path, vocabulary)
        for columns in _layouts(grid, thing)
    ]
    if not found:
        raise InputError(
            f"{path} has no columns named {thing} and upos. Put those names into its first row, or "
            f"make a new sheet with `spacy-induce {thing}s`."
        )
    return max(found, key=lambda each: each[:2])[2:]


def _layouts(grid: Grid, thing: str) -> Iterator[Columns]:
    for number, row in enumerate(grid):
        places = {cell.lower(): index for index, cell in reversed(list(enumerate(row)))}
        key, upos = (
            next((places[name] for name in names if name in places), None)
            for names in (_KEY_NAMES[thing], _UPOS_NAMES)
        )
        if key is not None and upos is not None and key != upos:
            yield Columns(number, key, upos, places.get("count"), places.get("examples"))
            return
    # Without a header, the second column must plainly hold the tags.
    typed = [tag for row in grid for tag in _typed_tags(row, Columns(-1, 0, 1))]
    if "upos" not in typed and sum(bool(typed_upos(tag)) for tag in typed) > len(typed) / 2:
        yield Columns(-1, 0, 1)


def _cell(row: list[str], column: int | None) -> str:
    return row[column] if column is not None and column < len(row) else ""


def _typed_tags(row: list[str], columns: Columns) -> list[str]:
    cell = _cell(row, columns.upos)
    if columns.frequency == columns.upos + 1:
        # A comma that was typed between tags moves the count on. What follows the count is ours.
        more = list(takewhile(typed_upos, row[columns.frequency :]))
        if _cell(row, columns.frequency + len(more)).isdigit():
            cell = " ".join([cell, *more])
    return [each for each in _BETWEEN_TAGS.split(cell) if each.lower() not in ("", "_", "or")]


def _key(row: list[str], columns: Columns, thing: str, vocabulary: Container[str]) -> str:
    """Return a row's word or tag. A word that a spreadsheet converted is still in its examples."""
    cell = _cell(row, columns.key)
    marked = _MARKED_WORD.search(_cell(row, columns.examples))
    if thing == "word" and marked and looks_converted(cell):
        return marked[1]
    # Spreadsheets curl the apostrophes that are typed into them.
    as_saved, straight = (
        unicodedata.normalize("NFC", unprotect(each))
        for each in (cell, re.sub("[\u2018\u2019]", "'", cell))
    )
    is_curled = as_saved.lower() not in vocabulary and straight.lower() in vocabulary
    return straight if is_curled else as_saved


def _seems_changed(word: str, count: str) -> bool:
    """Any list may have words that the text lacks, but not one that was counted in it."""
    return looks_converted(word) or "?" in word or "\ufffd" in word or bool(count.strip("0"))


def _listed(items: list[str], between: str) -> str:
    rest = len(items) - _ROWS_TO_NAME
    return between.join(items[:_ROWS_TO_NAME] + [f"and {rest:,} more"] * (rest > 0))

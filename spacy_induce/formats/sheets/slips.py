"""Slips that put what was typed into the wrong cell: a comma, a quotation mark, a wrong column."""

import re
from collections.abc import Container, Iterator
from itertools import takewhile

from ...tagsets import UPOS
from .cells import MARKED_WORD, folded, is_tags
from .tables import OUR_COLUMNS, Table

_DICTIONARY_COLUMNS = ("lemma", "gloss", "xpos", "pos", "tag", "tags")
_NOTE_COLUMNS = ("note", "notes", "comment", "comments", "remarks")
_SWALLOWED_ROW = re.compile(rf"[,;\t](?: ?(?:{'|'.join(UPOS)})|(?i:{'|'.join(UPOS)}))\b")
_OPEN_QUOTE = re.compile(r'"[^"]*\w[^"]*')
_COUNT = re.compile(r"[\d\s.,'\u2019]*\d")


def rejoined(table: Table, row: list[str]) -> list[str]:
    """Put tags that a comma has parted, or that were typed on to the right, back into one cell."""
    names, start = table.names, table.names.index("upos")
    more = list(takewhile(is_tags, row[start + 1 :]))
    end = start + 1 + len(more)
    if names[start + 1 : start + 2] == ["count"]:
        # The count shows how far the row has moved. Whatever follows it is ours.
        has_lost_guess = "guess" in names[:start] and not table.cell(row, "guess")
        is_run_on = bool(row[end:] and _COUNT.fullmatch(row[end])) and not has_lost_guess
    else:
        is_ours = any(name in names for name in OUR_COLUMNS)
        is_run_on = bool(table.header) and not is_ours and not any(names[start + 1 :])
    return [*row[:start], " ".join(row[start:end]), *row[end:]] if more and is_run_on else row


def has_stray_quote(table: Table, row: list[str], vocabulary: Container[str]) -> bool:
    key = table.cell(row, "key")
    if _OPEN_QUOTE.fullmatch(key) and folded(key) not in vocabulary and any(table.tag_cells(row)):
        return True
    return any(
        ("\n" in cell or "\r" in cell)
        and not is_tags(cell)
        and bool(_SWALLOWED_ROW.search(cell) or (cell == key and re.search("[,;\t]", cell)))
        for cell in row
    )


def may_have_guess_in_upos(table: Table, row: list[str]) -> bool:
    """Return whether a row's cells have moved sideways, in a sheet that has guesses."""
    if "guess" not in table.names or not any(table.tag_cells(row)):
        return False
    guess, count = table.cell(row, "guess"), table.cell(row, "count")
    if _COUNT.fullmatch(guess) or MARKED_WORD.search(guess):
        return True
    upos, guessed = table.names.index("upos"), table.names.index("guess")
    if _COUNT.fullmatch(count) and table.names.index("count") > min(upos, guessed):
        return False  # The count is in its place, and so is all before it.
    is_ours = any(_COUNT.fullmatch(cell) or MARKED_WORD.search(cell) for cell in row[1:])
    has_spilt = any(row[len(table.names) :]) and guessed < upos
    is_near = abs(upos - guessed) == 1
    return not is_tags(guess) and (
        (is_ours and (is_near or not _COUNT.fullmatch(count))) or has_spilt
    )


def misplaced_tags(
    table: Table, row: list[str], thing: str, vocabulary: Container[str]
) -> Iterator[tuple[str, str]]:
    """Yield each cell outside upos that seems to be a typed tag, with its column's name."""
    key, is_tagged = table.cell(row, "key"), any(table.tag_cells(row))
    for column, cell in enumerate(row):
        name = table.names[column] if column < len(table.names) else ""
        follows_upos = table.names[column - 1 : column] == ["upos"]
        if name == "key":
            is_stray = not is_tagged and _ends_in_tag(table, row, thing, vocabulary)
        elif name == "upos" or folded(cell) == folded(key):
            is_stray = False
        elif name == "guess":  # We write one tag in capitals, and only in the rows that we count.
            is_added = "count" in table.names and not table.cell(row, "count") and not is_tagged
            is_stray = is_tags(cell) and (cell not in UPOS or is_added)
        elif name in OUR_COLUMNS:
            is_stray = is_tags(cell) and key not in cell.split()
        elif name:
            is_meant = not is_tagged and cell.isupper() and name not in _DICTIONARY_COLUMNS
            is_run_on = follows_upos and len(row) > len(table.names)
            is_stray = (is_meant or is_run_on or name in _NOTE_COLUMNS) and is_tags(cell)
        else:
            is_stray = is_tags(cell) or (follows_upos and cell.isupper() and bool(table.header))
        if is_stray:
            yield cell, thing if name == "key" else name or str(column + 1)


def _ends_in_tag(table: Table, row: list[str], thing: str, vocabulary: Container[str]) -> bool:
    """Return whether a tag was typed over a row's word, or behind it."""
    key, marked = table.cell(row, "key"), MARKED_WORD.search(table.cell(row, "examples"))
    *before, last = re.split(r"[\s,;|]+", key)
    if before:
        return last in UPOS and folded(key) not in vocabulary
    return thing == "word" and is_tags(key) and bool(marked and folded(marked[1]) != folded(key))

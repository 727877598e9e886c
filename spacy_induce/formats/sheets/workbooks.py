"""The worksheets of `.xlsx` and `.ods` files, as the text of their cells."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import Any, NamedTuple
from xml.etree import ElementTree

MAX_COLUMNS = 100

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
_MERGED_RANGE = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=.([A-Z]+)(\d+):[A-Z]+(\d+)")

# For the row and column of a merged cell, counted from 0, the number of rows that it covers.
Heights = dict[tuple[int, int], int]


class Worksheet(NamedTuple):
    name: str
    rows: Iterable[Iterable[str]]


def excel_worksheets(data: bytes) -> Iterator[Worksheet]:
    from openpyxl import load_workbook  # It is slow to import.

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and other things that we skip.
        books = [load_workbook(io.BytesIO(data), True, data_only=only) for only in (True, False)]
        for sheets in zip(*(book.worksheets for book in books), strict=True):
            for sheet in sheets:
                sheet.reset_dimensions()  # Some programs state too few rows.
            pairs = zip(*(sheet.iter_rows(values_only=True) for sheet in sheets), strict=True)
            rows = ([_excel_text(*cell) for cell in zip_longest(*pair)] for pair in pairs)
            yield Worksheet(sheets[0].title, _unmerged(rows, _excel_heights(sheets[0])))


def _excel_text(value: Any, typed: Any) -> str:
    """A formula gives its result. One without any, such as =-ish, was meant as text."""
    if str(typed).startswith("=") and (value is None or str(value).startswith("#")):
        return typed[1:] if typed[1:2] in ("-", "+") else typed
    return "" if value is None else str(value).upper() if isinstance(value, bool) else str(value)


def _excel_heights(sheet: Any) -> Heights:
    from openpyxl.utils import column_index_from_string

    with sheet._get_source() as source:  # The streaming reader does not tell of merged cells.
        ranges = _MERGED_RANGE.findall(source.read())
    return {
        (int(top) - 1, column_index_from_string(column.decode()) - 1): int(bottom) - int(top) + 1
        for column, top, bottom in ranges
    }


def open_document_worksheets(content: bytes) -> Iterator[Worksheet]:
    document = ElementTree.fromstring(content)
    for element in document.iter():
        element.text = _SPACES.get(element.tag, element.text)
    for table in document.iter(f"{_TABLE}table"):
        heights: Heights = {}
        rows = _open_document_rows(table, heights)
        yield Worksheet(table.get(f"{_TABLE}name", ""), _unmerged(rows, heights))


def _open_document_rows(table: ElementTree.Element, heights: Heights) -> Iterator[list[str]]:
    """Yield the rows, and note each merged cell in `heights` before its row is yielded."""
    number = 0
    for row in table.iter(f"{_TABLE}table-row"):
        cells: list[str] = []
        for cell in row[:MAX_COLUMNS]:
            if height := cell.get(f"{_TABLE}number-rows-spanned"):
                heights[number, len(cells)] = int(height)
            text = "\n".join("".join(part.itertext()) for part in cell.findall(f"{_TEXT}p"))
            cells += [text] * min(int(cell.get(f"{_TABLE}number-columns-repeated", 1)), MAX_COLUMNS)
        # The empty rest of a worksheet is stored as one row that is repeated a million times.
        repeats = int(row.get(f"{_TABLE}number-rows-repeated", 1))
        repeats = repeats if any(cells) else min(repeats, 1000)
        yield from (cells for _ in range(repeats))
        number += repeats


def _unmerged(rows: Iterable[list[str]], heights: Heights) -> Iterator[list[str]]:
    """Repeat a merged cell in each row that it covers. Its other columns stay empty."""
    covering: dict[int, tuple[int, str]] = {}
    for number, row in enumerate(rows):
        cells = dict(enumerate(row[:MAX_COLUMNS]))
        for column, text in cells.items():
            if (number, column) in heights:
                covering[column] = number + heights[number, column], text
        cells |= {column: text for column, (end, text) in covering.items() if number < end}
        yield [cells.get(column, "") for column in range(max(cells, default=-1) + 1)]

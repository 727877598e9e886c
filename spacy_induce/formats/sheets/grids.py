"""A spreadsheet's file as rows of cells: CSV in any dialect and encoding, `.xlsx` and `.ods`."""

import csv
import gzip
import io
import warnings
import zipfile
from collections.abc import Container, Iterable, Iterator
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ...errors import InputError
from ..text import choose_encoding
from .cells import without_misreading

Grid = list[list[str]]

MAX_BYTES, MAX_ROWS, MAX_COLUMNS = 50_000_000, 1_000_000, 100

_DELIMITERS = ",;\t|"
# What spreadsheets save as "CSV" in one country or another. Among equals, the first wins.
_OLD_ENCODINGS = """cp1252 cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp1257 cp1258 cp874 cp932
    gb18030 cp949 cp950 mac_roman cp850 cp866 koi8_r iso8859_2 iso8859_3 iso8859_5""".split()
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"
_SAVE_AS = "Save it as .xlsx, or as CSV in UTF-8."


def read_grids(path: Path, vocabulary: Container[str] = ()) -> Iterator[Grid]:
    """Yield each worksheet of a workbook, or each way to read a text file as cells.

    vocabulary: Words in lower case that the sheet is likely to have. They tell an old encoding.
    """
    data = _read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old .xls workbook, or has a password. {_SAVE_AS}")
    if data.startswith(b"PK\x03\x04"):
        yield from _worksheets(data, path)
        return
    text = _decode(data, path, vocabulary).lstrip("\ufeff")
    for delimiter in _DELIMITERS:
        try:
            rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)
            yield _bounded(rows, path)
        except csv.Error:  # A file that was typed by hand may use quotes as plain letters.
            lines = io.StringIO(text, newline=None)
            yield _bounded((line.split(delimiter, MAX_COLUMNS) for line in lines), path)


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            is_packed = file.peek(2)[:2] == b"\x1f\x8b"
            data = (gzip.GzipFile(fileobj=file) if is_packed else file).read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except Exception as error:  # gzip has several ways to be damaged.
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}.") from None
    _refuse_if(len(data) > MAX_BYTES, path, f"{MAX_BYTES:,} bytes")
    return data


def _refuse_if(is_too_large: bool, path: Path, limit: str) -> None:
    if is_too_large:
        raise InputError(f"{path} has over {limit}, the limit for a sheet. Is it the right file?")


def _bounded(rows: Iterable[Iterable[str]], path: Path) -> Grid:
    """Return the rows without their empty ends. Columns past the limit are not looked at."""
    grid, blank = [], list[str]()
    for row in islice(rows, MAX_ROWS + 1):
        cells = list(islice(row, MAX_COLUMNS))
        while cells and not cells[-1].strip():
            cells.pop()
        grid.append(cells or blank)
    _refuse_if(len(grid) > MAX_ROWS and any(grid[-1000:]), path, f"{MAX_ROWS:,} rows")
    grid = without_misreading(grid)  # Before stripping: half of a misread à is a space.
    return [row and [cell.lstrip("\ufeff").strip() for cell in row] for row in grid]


def _decode(data: bytes, path: Path, vocabulary: Container[str]) -> str:
    unmarked = "utf-16-le" if data[1:2] == b"\0" else "utf-16-be" if data[:1] == b"\0" else None
    encoding = choose_encoding(data, unmarked)
    try:
        text = data.decode(encoding)
    except UnicodeError:
        text = _in_old_encoding(data, vocabulary) if encoding == "utf-8" else "\0"
    if "\0" in text:
        raise InputError(f"{path} is not a sheet in a format or encoding that we know. {_SAVE_AS}")
    return text


def _in_old_encoding(data: bytes, vocabulary: Container[str]) -> str:
    """Return the reading that has the most known words."""

    def known_words(encoding: str) -> int:
        sample = data[:200_000].decode(encoding, errors="replace").lower()
        words = sample.translate(dict.fromkeys(map(ord, f'{_DELIMITERS}"[]'), " ")).split()
        return sum(word in vocabulary for word in words if not word.isascii())

    return data.decode(max(_OLD_ENCODINGS, key=known_words), errors="replace")


def _worksheets(data: bytes, path: Path) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            _refuse_if(size > MAX_BYTES, path, f"{MAX_BYTES:,} bytes when it is unpacked")
            if "content.xml" in archive.namelist():
                tables = ElementTree.fromstring(archive.read("content.xml")).iter(f"{_TABLE}table")
                return [_bounded(_open_document_rows(table), path) for table in tables]
        return [_bounded(rows, path) for rows in _excel_sheets(data)]
    except InputError:
        raise
    except Exception:  # The libraries raise whatever a damaged file leads them to.
        raise InputError(f"{path} is not a whole .xlsx or .ods workbook. {_SAVE_AS}") from None


def _excel_sheets(data: bytes) -> Iterator[Iterator[Iterator[str]]]:
    from openpyxl import load_workbook  # It is slow to import.

    def text(value: Any, typed: Any) -> str:
        """A formula gives its result. One without any, such as =-ish, was meant as text."""
        if str(typed).startswith("=") and (value is None or str(value).startswith("#")):
            return typed[1:] if typed[1:2] in ("-", "+") else typed
        return (
            "" if value is None else str(value).upper() if isinstance(value, bool) else str(value)
        )

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and other things that we skip.
        books = [load_workbook(io.BytesIO(data), True, data_only=only) for only in (True, False)]
        for sheets in zip(*(book.worksheets for book in books), strict=True):
            for sheet in sheets:
                sheet.reset_dimensions()  # Some programs state too few rows.
            rows = zip(*(sheet.iter_rows(values_only=True) for sheet in sheets), strict=True)
            yield ((text(*cell) for cell in zip_longest(*row)) for row in rows)


def _open_document_rows(table: ElementTree.Element) -> Iterator[list[str]]:
    for row in table.iter(f"{_TABLE}table-row"):
        cells: list[str] = []
        for cell in row[:MAX_COLUMNS]:
            text = " ".join("".join(part.itertext()) for part in cell.findall(_PARAGRAPH))
            cells += [text] * min(int(cell.get(f"{_TABLE}number-columns-repeated", 1)), MAX_COLUMNS)
        # The empty rest of a worksheet is stored as one row that is repeated a million times.
        repeats = int(row.get(f"{_TABLE}number-rows-repeated", 1))
        yield from (cells for _ in range(repeats if any(cells) else min(repeats, 1000)))

"""A spreadsheet's file as rows of cells: CSV in any dialect and encoding, `.xlsx` and `.ods`."""

import csv
import io
import zipfile
from collections.abc import Container, Iterable, Iterator
from itertools import islice
from pathlib import Path

from ...errors import InputError
from ..streams import opened
from ..tagged.separators import cells_of
from ..text import choose_encoding
from .cells import folded, without_misreading
from .packed import packed_header, unpacked, was_saved_packed
from .workbooks import MAX_COLUMNS, excel_worksheets, open_document_worksheets

Grid = list[list[str]]

MAX_BYTES, MAX_ROWS = 50_000_000, 1_000_000

_DELIMITERS = ",;\t|"
# What spreadsheets save as "CSV" in one country or another. Among equals, the first wins.
_OLD_ENCODINGS = """cp1252 cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp1257 cp1258 cp874 cp932
    gb18030 cp949 cp950 mac_roman cp850 cp866 koi8_r iso8859_2 iso8859_3 iso8859_5""".split()
_SAVE_AS = "Save it as .xlsx, or as CSV in UTF-8."


def read_grids(path: Path, vocabulary: Container[str] = ()) -> Iterator[dict[str, Grid]]:
    """Yield each way to read a file, as the grids of its worksheets. A workbook has only one.

    vocabulary: Words in lower case that the sheet is likely to have. They tell an old encoding.
    """
    data = _read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old .xls workbook, or has a password. {_SAVE_AS}")
    if data.startswith(b"PK\x03\x04"):
        yield _worksheets(data, path)
        return
    text = _decode(data, path, vocabulary).lstrip("\ufeff")
    grids = {each: _delimited(text, each, path) for each in _DELIMITERS if each in f"{text},"}
    packed = [grids[","]] if packed_header(grids[","]) else []
    packed += [grids[each] for each in ";\t" if was_saved_packed(text, grids.get(each, []))]
    for grid in [unpacked(packed[0])] if packed else grids.values():
        yield {"": _tidied(grid)}


def _delimited(text: str, delimiter: str, path: Path) -> Grid:
    try:
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)
        return _bounded(rows, path)
    except csv.Error:  # A line that was typed by hand may use quotes as plain letters.
        lines = io.StringIO(text, newline=None)
        return _bounded((cells_of(line.rstrip("\n"), delimiter) for line in lines), path)


def _read_bytes(path: Path) -> bytes:
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    with opened(path) as (_, _, stream):
        data = stream.read(MAX_BYTES + 1)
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
    return grid


def _tidied(grid: Grid) -> Grid:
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
        line = text.count("\n", 0, text.index("\0")) + 1
        cause = f" Line {line} has a NUL character, which no text should have." * (text != "\0")
        raise InputError(
            f"{path} is not a sheet in a format or encoding that we know. {_SAVE_AS}{cause}"
        )
    return text


def _in_old_encoding(data: bytes, vocabulary: Container[str]) -> str:
    """Return the reading that has the most known words."""

    def known_words(encoding: str) -> int:
        sample = folded(data[:200_000].decode(encoding, errors="replace"))
        words = sample.translate(dict.fromkeys(map(ord, f'{_DELIMITERS}"[]'), " ")).split()
        return sum(word in vocabulary for word in words if not word.isascii())

    return data.decode(max(_OLD_ENCODINGS, key=known_words), errors="replace")


def _worksheets(data: bytes, path: Path) -> dict[str, Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            _refuse_if(size > MAX_BYTES, path, f"{MAX_BYTES:,} bytes when it is unpacked")
            content = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
        sheets = open_document_worksheets(content) if content else excel_worksheets(data)
        return {
            name or str(number): _tidied(unpacked(_bounded(rows, path)))
            for number, (name, rows) in enumerate(sheets, 1)
        }
    except InputError:
        raise
    except Exception:  # The libraries raise whatever a damaged file leads them to.
        raise InputError(f"{path} is not a whole .xlsx or .ods workbook. {_SAVE_AS}") from None

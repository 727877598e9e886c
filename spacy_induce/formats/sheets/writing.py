"""Writing a sheet for someone to fill in."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, count, repeat
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError
from ...outputs import writing
from .cells import protect
from .grids import MAX_ROWS
from .guide import TAGS, guide_lines

_CONTROLS = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_CELL = 30_000
_WIDTHS = {"word": 22, "tag": 14, "upos": 16, "count": 8, "examples": 110, "guess": 10}


class Row(NamedTuple):
    """guess: What we take it for. For a tag, that also stands in the column upos."""

    key: str
    frequency: int
    examples: list[str]
    guess: str = ""


@contextmanager
def writing_sheet(
    path: Path, thing: str, inputs: Iterable[Path] = (), force: bool = False
) -> Iterator[list[Row]]:
    """Yield a list for the rows, once it is plain that they can be written."""
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(
            f"{path}: a sheet is written as .xlsx or .csv. Any spreadsheet opens those."
        )
    with writing(path, inputs, force) as file:
        yield (rows := list[Row]())
        file.write(_formatted(thing, rows, path.suffix.lower() == ".xlsx"))


@contextmanager
def writing_rows(
    path: Path, inputs: Iterable[Path] = (), force: bool = False
) -> Iterator[Callable[[Iterable[Sequence[Any]]], None]]:
    """Yield a function that adds rows to a sheet of any length, as .xlsx or as CSV."""
    with writing(path, inputs, force) as file:
        if path.suffix.lower() != ".xlsx":
            file.write(codecs.BOM_UTF8)
            yield lambda rows: file.write(_csv_of(rows).encode())  # type: ignore[misc]
            return
        from openpyxl import Workbook  # It is slow to import.
        from openpyxl.cell import WriteOnlyCell

        sheet, numbers = (book := Workbook(write_only=True)).create_sheet("matches"), count(1)

        def write(rows: Iterable[Sequence[Any]]) -> None:
            for row in rows:
                if next(numbers) > MAX_ROWS:
                    raise InputError(f"{path} cannot hold over {MAX_ROWS:,} rows. Write .csv.")
                sheet.append([_filled(WriteOnlyCell(sheet), value) for value in row])

        yield write
        book.save(data := io.BytesIO())
        file.write(data.getvalue())


def _csv_of(rows: Iterable[Sequence[Any]]) -> str:
    cells = ([protect(_plain(x)) if isinstance(x, str) else x for x in row] for row in rows)
    csv.writer(text := io.StringIO(newline="")).writerows(cells)
    return text.getvalue()


def _filled(cell: Any, value: Any) -> Any:
    """A cell of the type text needs no guard, unless its own apostrophe looks like one."""
    if isinstance(value, str) and value:
        cell.value = _plain(protect(value) if value.startswith("'") else value)
        cell.data_type, cell.number_format = "s", "@"
    elif value != "":
        cell.value = value
    return cell


def _formatted(thing: str, rows: Sequence[Row], as_workbook: bool) -> bytes:
    header = [thing, "upos", "count", "examples", *["guess"] * any(row.guess for row in rows)]
    table = [
        [key, guess * (thing == "tag"), n, " | ".join(examples), guess]
        for key, n, examples, guess in rows
    ]
    table = [row[: len(header)] for row in table]
    return (_as_xlsx if as_workbook else _as_csv)(header, table, guide_lines(thing))


def _plain(text: str) -> str:
    return _CONTROLS.sub(" ", text)[:_LONGEST_CELL]


def _as_csv(header: list[str], table: list[list], guide: list[str]) -> bytes:
    rows = ([*row, line] for row, line in zip(table, chain(guide, repeat("")), strict=False))
    # Without the mark, Excel takes it for cp1252.
    return _csv_of([[*header, "help"], *rows]).encode("utf-8-sig")


def _as_xlsx(header: list[str], table: list[list], guide: list[str]) -> bytes:
    from openpyxl import Workbook  # It is slow to import.
    from openpyxl.styles import Font
    from openpyxl.worksheet.datavalidation import DataValidation

    book = Workbook()
    sheet, help_sheet = book.worksheets[0], book.create_sheet("help")
    sheet.title, sheet.freeze_panes = f"{header[0]}s", "A2"
    for number, row in enumerate([header, *table], 1):
        for column, value in enumerate(row, 1):
            _filled(sheet.cell(number, column), value)
    for cell in sheet[1]:
        cell.font = Font(bold=True)
        sheet.column_dimensions[cell.column_letter].width = _WIDTHS[cell.value]
    # The list only offers tags, since a cell may take several.
    choices = DataValidation(
        "list", f'"{",".join(TAGS)}"', allow_blank=True, showErrorMessage=False
    )
    choices.add(f"B2:B{len(table) + 1}")
    sheet.add_data_validation(choices)
    for line in guide:
        help_sheet.append([line])
    help_sheet.column_dimensions["A"].width = 110
    book.save(data := io.BytesIO())
    return data.getvalue()

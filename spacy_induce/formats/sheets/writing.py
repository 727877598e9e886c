"""Writing a sheet for someone to fill in."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, repeat
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ...outputs import writing
from .cells import protect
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


def _formatted(thing: str, rows: Sequence[Row], as_workbook: bool) -> bytes:
    header = [thing, "upos", "count", "examples", *["guess"] * any(row.guess for row in rows)]
    table = [
        [_plain(key), guess * (thing == "tag"), count, _plain(" | ".join(examples)), guess]
        for key, count, examples, guess in rows
    ]
    table = [row[: len(header)] for row in table]
    return (_as_xlsx if as_workbook else _as_csv)(header, table, guide_lines(thing))


def _plain(text: str) -> str:
    return _CONTROLS.sub(" ", text)[:_LONGEST_CELL]


def _as_csv(header: list[str], table: list[list], guide: list[str]) -> bytes:
    writer = csv.writer(text := io.StringIO(newline=""))
    writer.writerow([*header, "help"])
    for row, line in zip(table, chain(guide, repeat("")), strict=False):
        writer.writerow([*(protect(c) if isinstance(c, str) else c for c in row), line])
    return text.getvalue().encode("utf-8-sig")  # Without the mark, Excel takes it for cp1252.


def _as_xlsx(header: list[str], table: list[list], guide: list[str]) -> bytes:
    from openpyxl import Workbook  # It is slow to import.
    from openpyxl.styles import Font
    from openpyxl.worksheet.datavalidation import DataValidation

    book = Workbook()
    sheet, help_sheet = book.worksheets[0], book.create_sheet("help")
    sheet.title, sheet.freeze_panes = f"{header[0]}s", "A2"
    for number, row in enumerate([header, *table], 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column, None if value == "" else value)
            if isinstance(value, str) and value:
                # A cell of this type needs no guard, unless its own apostrophe looks like one.
                cell.value = protect(value) if value.startswith("'") else value
                cell.data_type, cell.number_format = "s", "@"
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

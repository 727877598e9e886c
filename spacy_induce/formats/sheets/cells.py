"""What a cell says, though a spreadsheet likes to see formulas, numbers and dates in text."""

import codecs
import re

from ...spelling import Spelling
from ...tagsets import typed_upos

MARKED_WORD = re.compile(r"(?:^| )\[(\S+)\](?: |$)")

_BETWEEN_TAGS = re.compile(r"[\s,;/|+]+")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_FIGURES = r"[-+(]?[$€£]?[\d.,:/ -]*\d[\d.,:/ -]*"
# What a spreadsheet would convert, and what it shows once it has.
_CONVERTIBLE = re.compile(
    rf"{_FIGURES}(?:e[-+]?\d+|[%$€£)]|[ap]m?|T[\d:]+)?|\d+[- ]?{_MONTH}[- ]?\d*|{_MONTH}[- ]?\d+"
    r"|true|false|#[a-z/0]+[!?]?|err:\d+",
    re.IGNORECASE,
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_TEXT_FORMULA = re.compile(r'="((?:[^"]|"")*)"')


folded = Spelling.COMPOSED.folded


def split_tags(cell: str) -> list[str]:
    return [each for each in _BETWEEN_TAGS.split(cell) if each.lower() not in ("", "_", "or")]


def is_tags(cell: str) -> bool:
    """Return whether a cell holds UPOS tags and nothing else."""
    typed = split_tags(cell) if 0 < len(cell) < 200 else []
    return bool(typed) and all(map(typed_upos, typed))


def looks_converted(cell: str) -> bool:
    """Return whether a cell is a number, a date, TRUE or an error, and so may have been a word."""
    return len(cell) < 40 and bool(_CONVERTIBLE.fullmatch(cell))


def _misreadings() -> dict[str, dict[int, int]]:
    """Return how each old encoding shows the mark of UTF-8, and the byte of each letter."""
    tables: dict[str, dict[int, int]] = {}
    for encoding in "cp1252 cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp1257 mac_roman".split():
        table = tables.setdefault(codecs.BOM_UTF8.decode(encoding, "replace"), {})
        letters = bytes(range(256)).decode(encoding, "replace")
        table.update((ord(each), byte) for byte, each in enumerate(letters) if each != "\ufffd")
    return tables


_MISREADINGS = _misreadings()


def without_misreading(grid: list[list[str]]) -> list[list[str]]:
    """Mend a sheet that was opened in an old encoding and saved. Its first cell shows which."""
    headers = {mark + name: mark for mark in _MISREADINGS for name in ("word", "tag")}
    mark = next((headers[cell] for row in grid for cell in row if cell in headers), None)
    if mark is None:
        return grid

    def mended(cell: str) -> str:
        try:
            return cell.translate(_MISREADINGS[mark]).encode("latin-1").decode()
        except UnicodeError:  # It was typed since.
            return cell

    return [[mended(cell) for cell in row] for row in grid]


def _is_at_risk(text: str) -> bool:
    text = text.lstrip("'")
    return text.startswith(_FORMULA_STARTS) or looks_converted(text)


def protect(text: str) -> str:
    """Put an apostrophe before text that would not stay text."""
    return f"'{text}" if _is_at_risk(text) else text


def unprotect(cell: str) -> str:
    """Undo `protect`, and the other usual guard, `="text"`. A word such as 's is left alone."""
    if formula := _TEXT_FORMULA.fullmatch(cell):
        return formula[1].replace('""', '"')
    return cell[1:] if cell.startswith("'") and _is_at_risk(cell) else cell

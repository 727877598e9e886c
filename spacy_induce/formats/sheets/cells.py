"""Keeping text as text in a spreadsheet, which likes to see formulas, numbers and dates in it."""

import re

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_FIGURES = r"[-+(]?[$€£]?[\d.,:/ -]*\d[\d.,:/ -]*"
# What a spreadsheet would convert, and what it shows once it has.
_CONVERTIBLE = re.compile(
    rf"{_FIGURES}(?:e[-+]?\d+|%|\)|[ap]m?|T[\d:]+)?|\d+[- ]?{_MONTH}[- ]?\d*|{_MONTH}[- ]?\d+"
    r"|true|false|#[a-z/0]+[!?]?|err:\d+",
    re.IGNORECASE,
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_TEXT_FORMULA = re.compile(r'="((?:[^"]|"")*)"')


def looks_converted(cell: str) -> bool:
    """Return whether a cell is a number, a date, TRUE or an error, and so may have been a word."""
    return len(cell) < 40 and bool(_CONVERTIBLE.fullmatch(cell))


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

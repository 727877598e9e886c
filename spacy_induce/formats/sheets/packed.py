"""Our CSV as a spreadsheet shows it if it expects semicolons: each line packed into column A."""

import re

from ..tagged.separators import cells_of
from .cells import is_tags

_HEADER = re.compile(r'[^",;]{0,3}(?:word|tag),upos(?:,\w+)*', re.IGNORECASE)  # After any BOM.
# A line as we wrote it: its upos is empty, or in a sheet of tags our guess.
_UNTAGGED_START = re.compile(r"(\S+?),([A-Z]*),(\d+,.*)", re.DOTALL)
# Saving pads the header with separators, and puts quotes round a line that has some.
_SAVED_PACKED = re.compile(r'^\S*,upos[,\w]*"?[;\t]|^"[^"\n]*,\d+,[^"\n]*""', re.MULTILINE)


def packed_header(grid: list[list[str]]) -> list[str]:
    """Return the names in a header that fills one cell, or none."""
    if any(cell.strip().lower() == "upos" for row in grid[:20] for cell in row[2:]):
        return []
    return next((row[0].split(",") for row in grid if row and _HEADER.fullmatch(row[0])), [])


def was_saved_packed(text: str, grid: list[list[str]]) -> bool:
    """Tell a packed sheet from a plain one, which also has a line in each cell if split at `;`."""
    header = packed_header(grid)
    beside = (cell for row in grid if row and _UNTAGGED_START.match(row[0]) for cell in row[1:])
    has_tags_beside = any(cell[:1] != " " and is_tags(cell) for cell in beside)
    return bool(header and _SAVED_PACKED.search(text)) or ("count" in header and has_tags_beside)


def unpacked(grid: list[list[str]]) -> list[list[str]]:
    """Give each field its cell, and put what was typed beside a line into its column upos."""
    header = packed_header(grid)
    return [row and _unpacked_row(row, header) for row in grid] if header else grid


def _unpacked_row(row: list[str], header: list[str]) -> list[str]:
    line, typed = row[0], []
    if _HEADER.fullmatch(line):
        return line.split(",")
    for place, cell in enumerate(row[1:], 1):
        # A line was cut at each of its own semicolons.
        is_cut = len(_fields(line)) < len(header) or line.count('"') % 2 == 1
        if is_tags(cell) and not (cell.startswith(" ") and cell.endswith(" ")):
            typed.append(cell)
        elif cell.startswith(" ") or (is_cut and "," in cell):
            line += f";{cell}"
        elif place == 1:
            typed.append(cell)
    key, upos, *rest = [*_fields(line), "", ""]
    is_corrected = typed and header[0].lower().endswith("tag")  # There, upos holds our guess.
    return [key, " ".join(typed if is_corrected else [upos, *typed]), *rest]


def _fields(line: str) -> list[str]:
    start = _UNTAGGED_START.fullmatch(line)
    if start and not re.fullmatch('".+"', start[1]):  # Opening took the quotes off the first field.
        return [start[1], start[2], *_fields(start[3])]
    return cells_of(line, ",")

"""A sentence in each row: CLDF's examples, any other table, and lines with an identifier."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from ...errors import InputError
from . import cldf
from .aligning import words_of
from .records import comment_names, misaligned, unit_of
from .roles import are_names, guess_roles, is_prose, role_by_name, settled
from .units import FieldFile, Morph, Unit

_ROWS_TO_JUDGE, _MOST_TITLES = 200, 4
_CLDF_ROLES = {"id": "id", "primaryText": "text", "analyzedWord": "morphemes", "gloss": "gloss"}
_CLDF_ROLES |= {"translatedText": "translation"}
Row = tuple[int, list[str]]


def _rows(lines: Iterable[tuple[int, str]], delimiter: str, is_quoted: bool) -> Iterator[Row]:
    """Yield the rows that are not empty, each with the number of its first line."""
    numbers = list[int]()

    def texts() -> Iterator[str]:
        for number, line in lines:
            numbers.append(number)
            yield f"{line}\n"

    plain = (line.split(delimiter) for line in texts())
    for row in csv.reader(texts(), delimiter=delimiter) if is_quoted else plain:
        if any(cells := [cell.strip(" \n") for cell in row]):
            yield numbers[0], cells
        numbers.clear()


@dataclass(frozen=True)
class Layout:
    """header: The columns' names, or their numbers.
    start: The line of the first row of text.
    is_named, has_names: Whether it has a header, and whether its rows open with identifiers.
    """

    delimiter: str
    is_quoted: bool
    header: list[str]
    start: int
    is_named: bool
    has_names: bool = False

    def read(self, file: FieldFile) -> Iterator[Unit]:
        rows = (x for x in self._checked(file) if x[0] >= self.start and x[1] != self.header)
        sample = list(islice(rows, _ROWS_TO_JUDGE))
        columns = _columns(self.header, [cells for _, cells in sample])
        guessed, about = guess_roles(columns), cldf.described(Path(file.name))
        stated = {
            x: _CLDF_ROLES[k]
            for k, x in (about.columns if about else {}).items()
            if k in _CLDF_ROLES and x in guessed
        }
        guessed = {
            x: stated.get(x, "" if role in stated.values() else role) for x, role in guessed.items()
        }
        roles = settled(file, guessed)
        if not {"text", "words", "morphemes"} & {*roles.values()}:
            raise InputError(
                f"{file.name}: none of the columns {', '.join(roles)} seems to hold the text. Name "
                f"it, as in --tiers text={self.header[-1]}."
            )
        file.took({f"column {name}": role for name, role in roles.items() if role != "note"})
        names = comment_names(roles, columns)
        for line, cells in chain(sample, rows):
            if any(cells[len(self.header) :]):
                fault = (
                    f"the row has {len(cells)} cells, not {len(self.header)}, so it is left out."
                )
                file.fault(f"line {line}", fault)
                continue
            fields = dict(zip(self.header, cells, strict=False))
            unit = unit_of(f"line {line}", fields, roles, names)
            _add_words(file, unit, {roles[name]: (name, x) for name, x in fields.items() if x})
            unit.may_be_split = len(self.header) == 2 and "id" in roles.values()
            yield unit

    def _checked(self, file: FieldFile) -> Iterator[Row]:
        line = 0
        try:
            for line, cells in _rows(file.lines(), self.delimiter, self.is_quoted):
                if (
                    self.has_names and not self.is_named and len(self.header) == 2
                ):  # The text may have tabs too.
                    cells[1:] = [" ".join(cells[1:])]
                    cells = cells if cells[1] or are_names(cells[:1]) else ["", cells[0]]
                yield line, cells
        except csv.Error as error:
            raise InputError(
                f"{file.name}, after line {line}: {error}. A quotation mark may not be closed."
            ) from None


def _columns(header: Sequence[str], rows: Sequence[list[str]]) -> dict[str, list[str]]:
    return {name: ["".join(row[n : n + 1]) for row in rows] for n, name in enumerate(header)}


def _cells(value: str) -> list[str]:
    """CLDF sets words apart by tabs, which some datasets spell with a backslash."""
    return re.split(r"\\t|\t", value) if re.search(r"\\t|\t", value) else value.split()


def _add_words(file: FieldFile, unit: Unit, fields: Mapping[str, tuple[str, str]]) -> None:
    name, value = fields.get("morphemes") or fields.get("words") or fields.get("text") or ("", "")
    morphs = [Morph(cell.strip()) for cell in _cells(value)]
    for role in (role for role in ("gloss", "pos", "lemma") if role in fields):
        if len(cells := _cells(fields[role][1])) != len(morphs):
            misaligned(file, unit, fields[role][0], " ".join(cells), name or "any text")
            continue
        for morph, cell in zip(morphs, cells, strict=True):
            setattr(morph, role, cell.strip())
    if (
        "morphemes" in fields
        or "words" in fields
        or any(x.gloss or x.pos or x.lemma for x in morphs)
    ):
        unit.words = words_of(unit.text, [each for each in morphs if each.form])
    for word in unit.words if "morphemes" not in fields else ():
        if len(word.morphs) == 1 and (morph := word.morphs.pop()):
            word.gloss, word.pos, word.lemma = morph.gloss, morph.pos, morph.lemma


def find_layout(lines: Sequence[str], named: Sequence[str], separator: str | None) -> Layout | None:
    """Return how a file's first lines are a table of sentences, if they are one.

    named: Columns that the user has named, which must then be in its header.
    """
    marks = [x for x in "\t,;|" if separator in (None, x, "tab" * (x == "\t"))]
    lines = lines[: 3 * _ROWS_TO_JUDGE]
    found = (_layout(lines, each, named) for each in marks if any(each in x for x in lines))
    return max(filter(None, found), key=lambda x: (x.is_named, len(x.header)), default=None)


def _layout(lines: Sequence[str], delimiter: str, named: Sequence[str]) -> Layout | None:
    # Lines that a person or a script wrote with tabs use quotation marks as letters.
    cells = [cell for line in lines for cell in line.split("\t") if cell.startswith('"')]
    is_quoted = delimiter != "\t" or bool(cells and all(_is_quoted(cell) for cell in cells))
    try:
        rows = list(_rows(enumerate(lines, 1), delimiter, is_quoted))
    except csv.Error:
        return None
    for number, (line, row) in enumerate(rows[:_MOST_TITLES]):
        body = [cells for _, cells in rows[number + 1 :]]
        header = [x if x and x not in row[:n] else str(n + 1) for n, x in enumerate(row)]
        texts = [x for x in header if x in named or role_by_name(x) in ("text", "morphemes")]
        is_header = sum(map(bool, row)) > 1 and all(len(x) < 40 and x.count(" ") < 4 for x in row)
        is_even = sum(len(cells) <= len(row) for cells in body) >= 0.8 * len(body)
        is_even &= sum(len(cells) > 1 for cells in body) >= 0.8 * len(body)
        if body and is_header and is_even:
            columns = _columns(header, body)
            if any(is_prose(columns[x]) or x in (*named, "Primary_Text") for x in texts):
                return Layout(delimiter, is_quoted, header, line + 1, True)
    return _unnamed(rows, delimiter, is_quoted, lines)


def _is_quoted(cell: str) -> bool:
    return bool(re.fullmatch(r'"(?:[^"]|"")*"', cell))


def _unnamed(
    rows: Sequence[Row], delimiter: str, is_quoted: bool, lines: Sequence[str]
) -> Layout | None:
    """Prose has commas too, but a space after them, and not as many in every line."""
    rows = [row for row in rows if not row[1][0].startswith("#")]
    widths = [len(cells) for _, cells in rows]
    width = max(set(widths), key=widths.count, default=0)
    n_spaced = sum(x.count(f"{delimiter} ") >= max(x.count(delimiter), 1) for x in lines)
    least = len(rows) * (0.8 if delimiter == "\t" else 0.95)
    if width < 2 or widths.count(width) < least or (n_spaced and delimiter != "\t"):
        return None
    first, *body = (cells for _, cells in rows if len(cells) == width)
    numbers = [str(n + 1) for n in range(width)]
    is_header = (
        len(body) > 1
        and len(set(first)) == width
        and all(re.fullmatch(r"[^\W\d]\w*", x) for x in first)
    )
    columns = list(_columns(numbers, body if is_header else [first, *body]).values())
    is_long = [
        is_prose(x) and sum(len(cell) > 12 or not cell.isascii() for cell in x) > len(x) / 3
        for x in columns
    ]
    has_names = are_names(columns[0]) and (delimiter == "\t" or len(body) > 1)
    if not (any(is_long[1:]) if has_names else sum(is_long) > 1 and len(body) > 1):
        return None
    if not (has_names or is_header or delimiter == "\t"):
        return None
    start = rows[0][0] + is_header
    return Layout(
        delimiter, is_quoted, first if is_header else numbers, start, is_header, has_names
    )

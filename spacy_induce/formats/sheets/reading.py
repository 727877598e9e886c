"""Reading a filled-in sheet: each word or tag with its UPOS."""

import re
import unicodedata
from collections.abc import Container, Mapping, Sequence
from pathlib import Path

from ...errors import InputError, warn
from ...tagsets import UPOS, typed_upos
from .cells import MARKED_WORD, folded, is_tags, looks_converted, split_tags, unprotect
from .grids import Grid, read_grids
from .guide import nearest_tag
from .slips import has_stray_quote, may_have_guess_in_upos, misplaced_tags, rejoined
from .tables import Table, find_tables, is_for_other_thing

_ROWS_TO_NAME = 8


def read_sheet(path: Path, thing: str, vocabulary: Container[str]) -> dict[str, tuple[str, ...]]:
    """Return the UPOS tags of each row that has any, in the order that they were typed.

    thing: "word" or "tag".
    vocabulary: The text's words or tags in lower case, to tell what a spreadsheet has changed.
    """
    readings = [_Reading(grids, thing, vocabulary) for grids in read_grids(path, vocabulary)]
    best = max(readings, key=_Reading.merit)
    _refuse_faults(path, best)
    if best.misplaced:
        warn(f"{path}: {best.about_misplaced()}")
    if best.strangers and thing == "word":
        warn(
            f"{path}: the text does not have the word in {_listed(best.strangers, ', ')}. If the "
            "spreadsheet made a number, a date or question marks of it, type it again behind an "
            "apostrophe, and save as .xlsx or as CSV in UTF-8. If the word is right, use the "
            "text and the --lang that the sheet was made with."
        )
    if best.unchecked:
        warn(
            f"{path}: {len(best.unchecked):,} row(s) still have our guess, and it is used: "
            f"{listed_pairs(best.unchecked)}. Where you have checked one, delete its cell in the "
            "column guess."
        )
    return best.entries


def listed_pairs(meanings: Mapping[str, str]) -> str:
    return _listed([f"{tag} is {upos}" for tag, upos in meanings.items()], ", ")


class _Reading:
    """What a file says if it is split into cells in one way, and what is wrong with it."""

    def __init__(self, grids: dict[str, Grid], thing: str, vocabulary: Container[str]) -> None:
        self.thing, self.vocabulary = thing, vocabulary
        self.entries: dict[str, tuple[str, ...]] = {}
        self.unchecked: dict[str, str] = {}  # A tag map's rows that are as we filled them in.
        self.faults, self.strangers, self.misplaced = list[str](), list[str](), list[str]()
        found = {name: find_tables(grid, thing, vocabulary) for name, grid in grids.items()}
        self.tables = [table for tables in found.values() for table in tables]
        has_several = sum(map(bool, found.values())) > 1
        for name, tables in found.items():
            worksheet = f"worksheet {name!r}, " if has_several or not tables else ""
            for table in tables:
                for number, row in table.rows.items():
                    self._read_row(table, number, rejoined(table, row), f"{worksheet}row {number}")
            if self.tables and not tables and not is_for_other_thing(grids[name], thing):
                self._note_loose_tags(grids[name], worksheet)

    def merit(self) -> tuple[bool, bool, int, int]:
        has_header = any(table.header for table in self.tables)
        return has_header, bool(self.tables), len(self.entries), len(self.faults)

    def about_misplaced(self) -> str:
        return (
            f"what is outside the column upos is not read: {_listed(self.misplaced, ', ')}. Move "
            f"each tag into a column named upos, beside its {self.thing}, or delete it."
        )

    def _note_loose_tags(self, grid: Grid, worksheet: str) -> None:
        for number, row in enumerate(grid, 1):
            loose = filter(is_tags, row[1:]) if sum(map(bool, row)) > 1 else ()
            self.misplaced += [f"{worksheet}row {number} ({cell[:30]!r})" for cell in loose]

    def _read_row(self, table: Table, number: int, row: list[str], place: str) -> None:
        typed = split_tags(" ".join(table.tag_cells(row)))
        # Above the header stands a title, unless the header was sorted in among the rows.
        is_row = table.cell(row, "count").isdigit() or any(map(typed_upos, typed))
        if number < table.header and not is_row:
            return
        if has_stray_quote(table, row, self.vocabulary):
            self.faults.append(
                f'{place} has a stray quotation mark ("), which can swallow the rows after it. '
                'Take it out. In CSV, a word that is a quotation mark is written """".'
            )
        elif may_have_guess_in_upos(table, row):
            self.faults.append(
                f"{place} does not line up with the header, so upos may hold the model's guess. "
                "Move its cells back. If its tag is right, delete the whole column guess."
            )
        else:
            self.misplaced += [
                f"{place} ({cell[:30]!r} in column {column})"
                for cell, column in misplaced_tags(table, row, self.thing, self.vocabulary)
            ]
            if typed:
                self._enter(table, row, typed, place)

    def _enter(self, table: Table, row: list[str], typed: list[str], place: str) -> None:
        key, count = _key(table, row, self.thing, self.vocabulary), table.cell(row, "count")
        tags = [tag for each in typed if (tag := typed_upos(each))]
        for each in typed:
            if not typed_upos(each):
                # Finding the nearest tag is slow, so it is done only for the rows that are shown.
                nearest = nearest_tag(each) if len(self.faults) < _ROWS_TO_NAME else ""
                fault = f"{place}: {each[:30]!r} is not a UPOS tag. Did you mean {nearest}?"
                if not (table.header or tags or self.entries or self.faults):
                    fault += f" If this is a header, name the columns {self.thing} and upos."
                self.faults.append(fault)
        if not key:
            self.faults.append(f"{place} has a tag in upos, but no {self.thing}.")
            return
        # If the encoding had no letters for a word, the text's own "?" must not get its tag.
        is_lost = self.thing == "word" and count and not key.strip("?") and "PUNCT" not in tags
        if is_lost or (folded(key) not in self.vocabulary and _seems_changed(key, count)):
            self.strangers.append(f"{place} ({key[:30]!r})")
        if self.thing == "tag" and tags == [table.cell(row, "guess")]:
            self.unchecked[key] = tags[0]
        if tags and not is_lost:
            self.entries[key] = tuple(dict.fromkeys([*self.entries.get(key, ()), *tags]))


def _refuse_faults(path: Path, reading: _Reading) -> None:
    thing = reading.thing
    if not reading.tables:
        raise InputError(
            f"{path} has no columns named {thing} and upos. Put those names into its first row, or "
            f"make a new sheet with `spacy-induce {thing}s`."
        )
    if reading.faults:
        raise InputError(
            _listed([f"{path}, {fault}" for fault in reading.faults], "\n")
            + f"\nThe tags are {' '.join(sorted(UPOS))}. If you are not sure, leave the cell empty."
        )
    if reading.entries:
        return
    if reading.strangers:
        raise InputError(
            f"{path} has question marks in place of its words. Save it again from the spreadsheet, "
            "as .xlsx or as CSV in UTF-8."
        )
    has_guesses = any("guess" in table.names for table in reading.tables)
    raise InputError(
        f"{path} has no tags yet. Type a tag such as NOUN or VERB beside each {thing}, in the "
        "column upos, and save the file."
        + " The column guess is never read, even where it was corrected." * has_guesses
        + f" Note that {reading.about_misplaced()}" * bool(reading.misplaced)
    )


def _key(table: Table, row: list[str], thing: str, vocabulary: Container[str]) -> str:
    """Return a row's word or tag. A word that a spreadsheet converted is still in its examples."""
    cell = table.cell(row, "key")
    marked = MARKED_WORD.search(table.cell(row, "examples"))
    if thing == "word" and marked and looks_converted(cell):
        return marked[1]
    # Spreadsheets curl the apostrophes that are typed into them.
    as_saved, straight = (
        unicodedata.normalize("NFC", unprotect(each))
        for each in (cell, re.sub("[\u2018\u2019]", "'", cell))
    )
    is_curled = folded(as_saved) not in vocabulary and folded(straight) in vocabulary
    return straight if is_curled else as_saved


def _seems_changed(word: str, count: str) -> bool:
    """Any list may have words that the text lacks, but not one that was counted in it."""
    return looks_converted(word) or "?" in word or "\ufffd" in word or bool(count.strip("0"))


def _listed(items: list[str], between: str) -> str:
    rest = len(items) - _ROWS_TO_NAME
    return between.join(items[:_ROWS_TO_NAME] + [f"and {rest:,} more"] * (rest > 0))


def paths_of(setting: str | Path | Sequence[str | Path] | None) -> list[Path]:
    """Return the sheets that a setting names."""
    return list(map(Path, [setting] if isinstance(setting, str | Path) else setting or ()))

"""The word sheet, as the page fills it in. Rows and columns that someone has added stay."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...errors import Conflict, InputError
from ...formats.sheets.cells import protect, split_tags, unprotect
from ...formats.sheets.writing import Row
from ...tagsets import UPOS, typed_upos
from .guarded import GuardedFile

_HEADER = ["word", "upos", "count", "examples"]


class WordSheet:
    def __init__(self, path: Path) -> None:
        self.file, self._rows, self._delimiter = GuardedFile(path), [_HEADER], ","

    def refresh(self) -> bool:
        """Read the file again, and return whether it has changed."""
        if (data := self.file.read()) == self.file.data:
            return False
        try:
            text = data.decode("utf-8-sig") or ",".join(_HEADER)
            delimiter = max(",;\t", key=text.partition("\n")[0].count)
            rows = list(csv.reader(io.StringIO(text, ""), delimiter=delimiter, strict=True))
        except (UnicodeError, csv.Error):
            rows = [[]]
        if rows[0][:2] != _HEADER[:2]:
            raise InputError(
                f"{self.file.path} is left alone, since the page cannot read it. Save it as CSV in "
                "UTF-8, with word and upos as its first two columns."
            )
        self._rows, self._delimiter, self.file.data = rows, delimiter, data
        return True

    def words(self) -> list[dict[str, Any]]:
        rows = (dict(zip(self._rows[0], row, strict=False)) for row in self._rows[1:] if row)
        return [
            {
                "word": unprotect(row["word"]),
                "tags": [typed_upos(x) or x for x in split_tags(row.get("upos", ""))],
                "count": row.get("count", ""),
                "examples": list(filter(None, unprotect(row.get("examples", "")).split(" | "))),
            }
            for row in rows
        ]

    def add(self, new: Sequence[Row]) -> None:
        known, rows = {each["word"] for each in self.words()}, list(self._rows)
        for word, count, examples, _ in (row for row in new if row.key not in known):
            cells = {"word": word, "count": str(count), "examples": " | ".join(examples)}
            cells |= {name: protect(cells[name]) for name in ("word", "examples")}
            rows.append([cells.get(name, "") for name in rows[0]])
        self._write(rows)

    def tag(self, word: str, tags: Sequence[str], before: Sequence[str]) -> None:
        """before: The tags that the person saw it have."""
        found = next((each for each in self.words() if each["word"] == word), None)
        if found is None or not set(tags) <= UPOS:
            raise InputError(f"The sheet has no word {word!r}, or a tag is not UPOS.")
        if found["tags"] not in (list(before), list(tags)):
            raise Conflict(
                f"{word!r} has been given {' '.join(found['tags']) or 'no tag'} in another tab or "
                "by another program, so yours is not stored."
            )
        header, *rows = self._rows
        number = next(n for n, row in enumerate(rows) if row and unprotect(row[0]) == word)
        rows[number] = [rows[number][0], " ".join(tags), *rows[number][2:]]
        self._write([header, *rows])

    def _write(self, rows: list[list[str]]) -> None:
        csv.writer(text := io.StringIO(newline=""), delimiter=self._delimiter).writerows(rows)
        self.file.write(text.getvalue().encode("utf-8-sig", "replace"))
        self._rows = rows

"""A table's row to a tagged word, by the roles of its columns."""

from collections.abc import Sequence

from ...errors import InputError
from ..conllu import HEAD_VALUE
from ..sentence import DEPREL, EMPTY, FEATS, HEAD, LEMMA, MISC, XPOS, misc_entry
from .roles import OTHER
from .words import TaggedWords

_COLUMNS = {"lemma": LEMMA, "feats": FEATS, "head": HEAD, "label": DEPREL, "xpos": XPOS}


class RowReader:
    """Columns that have no role are kept in MISC."""

    def __init__(self, roles: Sequence[str]) -> None:
        self.width, self.word = len(roles), roles.index("word")
        self.tag = next((roles.index(r) for r in ("upos", "tag", "xpos") if r in roles), None)
        rest = [(i, role) for i, role in enumerate(roles) if i not in (self.word, self.tag)]
        self._kept = [
            (i, _COLUMNS.get(role, XPOS)) for i, role in rest if role in (*_COLUMNS, "tag")
        ]
        self._others = [index for index, role in rest if role == OTHER]

    def is_gap(self, row: Sequence[str]) -> bool:
        """Return whether a row ends a sentence, for lack of both a word and a tag."""
        if len(row) == self.width and self.tag is not None:
            return not (row[self.word] or row[self.tag])
        return not any(row) and len(row) <= self.width

    def add(self, text: TaggedWords, row: Sequence[str], line: int) -> None:
        if not row[self.word]:
            raise InputError(
                f"{text.file}, line {line}: the word (column {self.word + 1}) is empty."
            )
        cells = {column: row[i] for i, column in self._kept if row[i] not in ("", EMPTY)}
        if not HEAD_VALUE.fullmatch(cells.get(HEAD, EMPTY)):
            raise InputError(
                f"{text.file}, line {line}: a head must be a word's number, not "
                f"{cells[HEAD][:40]!r}."
            )
        if misc := "|".join(misc_entry(f"Column{i + 1}", row[i]) for i in self._others if row[i]):
            cells[MISC] = misc
        tag = "" if self.tag is None or row[self.tag] == EMPTY else row[self.tag]
        text.add(row[self.word], tag, line, cells)

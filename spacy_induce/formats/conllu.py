"""CoNLL-U, and its ancestor CoNLL-X, which has a coarse tag of any kind in place of UPOS."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain

from .. import tagsets
from ..errors import InputError, warn
from .candidates import FAINT, LIKELY, SURE, UNFIT, WEAK, Candidate, Lines, Sample
from .edges import rough_rows
from .layers import bits
from .sentence import (
    EMPTY,
    FORM,
    HEAD,
    ID,
    MAX_SENTENCE_TOKENS,
    N_COLUMNS,
    UPOS,
    XPOS,
    Sentence,
    comment_key,
    first_sentences,
    too_long,
)

NOT_A_WORD = re.compile(r"[0-9]{1,9}[-.][0-9]{1,9}")  # A multiword token or an empty node.
HEAD_VALUE = re.compile(r"_|-?[0-9]{1,9}")

# The UPOS tag that each value of column 4 means. It is empty for another tag set.
Meanings = Mapping[str, str]
_AS_TYPED = {"Noun": "NOUN"}  # Stands for UPOS in any case, which may be a tag set of its own too.


@dataclass
class _Block:
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    extras: list[tuple[int, str]] = field(default_factory=list)
    guessed: int = 0

    def __len__(self) -> int:
        return len(self.rows) + len(self.extras)

    @property
    def text(self) -> str:
        found = (line for _, line in self.extras if comment_key(line) == "text")
        return next(found, "").partition("=")[2].strip()

    def is_awaiting(self, comment: str) -> bool:
        """Return whether a comment opens the next sentence, though this one has had no words."""
        if (key := comment_key(comment)) not in ("sent_id", "text") or not self.extras:
            return False
        return any(comment_key(line) == key for _, line in self.extras) and bool(self.text)

    def with_rough_words(self, line: int) -> "_Block":
        rows = rough_rows(self.text)
        return _Block(rows, [line] * len(rows), self.extras, bits("words"))


def consider_conllu(sample: Sample) -> Candidate:
    """A file that only tries to be CoNLL-U counts too, so that this reader names its fault."""
    lines = [line for line in sample.filled if not line.lstrip().startswith("#")][:20]
    rows, weight = [line.split() for line in lines], UNFIT
    firsts = [row for row in rows if row[0] == "1" and len(row) >= N_COLUMNS - 1]
    if any(row.count(EMPTY) > 1 or _is_annotated(row) for row in firsts):
        weight = LIKELY + 5 if sample.columns and len(firsts[0]) != N_COLUMNS else SURE
    elif any(row[0][0].isdigit() and EMPTY in row[1:] for row in rows) or any(
        len(row) == N_COLUMNS and row[HEAD].isdigit() for row in firsts
    ):
        weight = (
            LIKELY + 5
            if all("\t" in line for line in lines)
            else WEAK + 1
            if len(rows) > 2
            else FAINT + 1
        )
    elif not rows and all(re.match(r"\s*#(\s|$|\w+ ?=)", line) for line in sample.filled):
        weight = FAINT if sample.filled else LIKELY
    return Candidate("conllu", "CoNLL-U", weight, read_conllu, "from its columns 4 and 5")


def _is_annotated(row: list[str]) -> bool:
    return len(row) == N_COLUMNS and row[UPOS] in tagsets.UPOS and row[HEAD].isdigit()


def meanings_of_column_4(lines: Lines, name: str) -> Meanings:
    return _meanings(first_sentences(_read_blocks(lines, name)))


def _meanings(sample: list[_Block]) -> Meanings:
    coarse = [row[UPOS] for block in sample for row in block.rows if row[UPOS] != EMPTY]
    if tagsets.is_twelve(set(coarse)):
        return tagsets.TWELVE_TO_UPOS
    if sum(bool(tagsets.read_upos(tag)) for tag in coarse) >= 0.6 * len(coarse):
        return tagsets.SPELLINGS
    return _AS_TYPED if tagsets.are_typed_upos(coarse) else {}


def read_conllu(lines: Lines, name: str, meanings: Meanings | None = None) -> Iterator[Sentence]:
    """meanings: By default the first sentences decide."""
    blocks = _read_blocks(lines, name)
    sample = first_sentences(blocks)
    meanings = _meanings(sample) if meanings is None else meanings
    is_upos = meanings == tagsets.SPELLINGS
    for block in chain(sample, blocks):
        xpos = [row[XPOS] if row[XPOS] != EMPTY else "" for row in block.rows]
        upos = _read_upos(block, name, meanings) if meanings else [""] * len(xpos)
        if not is_upos:
            coarse = [row[UPOS] if row[UPOS] != EMPTY else "" for row in block.rows]
            xpos = [fine or tag for fine, tag in zip(xpos, coarse, strict=True)]
        place = f"sentence at line {block.lines[0]}"
        yield Sentence(
            block.rows, upos, xpos, name, place, block.lines, block.extras, {}, block.guessed
        )


def _read_upos(block: _Block, name: str, meanings: Meanings) -> list[str]:
    upos = [meanings.get(row[UPOS]) or tagsets.typed_upos(row[UPOS]) for row in block.rows]
    for tag, row, line in zip(upos, block.rows, block.lines, strict=True):
        if not tag and row[UPOS] != EMPTY:
            raise InputError(
                f"{name}, line {line}: {row[UPOS]!r} is not a UPOS tag. Column 4 must hold _ or "
                f"one of {' '.join(sorted(tagsets.UPOS))}; other tags belong in column 5."
            )
    return upos


def _read_blocks(lines: Iterable[tuple[int, str]], name: str) -> Iterator[_Block]:
    block = _Block()
    for number, raw in lines:
        line = raw.strip(" \t")
        if not line or line.isspace():
            if block.rows:
                yield block
                block = _Block()
            continue
        if line[0] == "#" and not block.rows and block.is_awaiting(line):
            yield block.with_rough_words(number - 1)
            block = _Block()
        if len(block.extras) == MAX_SENTENCE_TOKENS:
            raise too_long(name, number, "lines that are no words")
        if line[0] == "#":
            block.extras.append((len(block.rows), raw.lstrip(" \t")))
            continue
        row = line.split("\t")
        if len(row) != N_COLUMNS or " " in line or "" in row:
            row = _tidy(row, line, f"{name}, line {number}")
        if row[ID] == str(len(block.rows) + 1):
            if not HEAD_VALUE.fullmatch(row[HEAD]):
                raise InputError(
                    f"{name}, line {number}: HEAD (column 7) must be a number or _, "
                    f"not {row[HEAD]!r}."
                )
            if len(block.rows) == MAX_SENTENCE_TOKENS:
                raise too_long(name, number)
            block.rows.append(row)
            block.lines.append(number)
        elif NOT_A_WORD.fullmatch(row[ID]):
            block.extras.append((len(block.rows), "\t".join(row)))
        else:
            hint = " It has a terminal's colour codes." * ("\x1b[" in line)
            hint += " Put a blank line between sentences." if row[ID] == "1" else ""
            raise InputError(
                f"{name}, line {number}: expected the word ID {len(block.rows) + 1}, "
                f"but found {row[ID][:40]!r}.{hint}"
            )
    if block.rows:
        yield block
    elif block.text:
        yield block.with_rough_words(number)
    elif block.extras:
        message = (
            f"{name}: the last {len(block.extras)} line(s) belong to no sentence, and are left out."
        )
        warn(message)


def _tidy(row: list[str], line: str, where: str) -> list[str]:
    """Return the ten columns of a line with stray spaces, or with spaces for tabs."""
    if len(row) == 1:
        row = re.split(" +", line)
    if "\x1b[" in line and len(row) != N_COLUMNS:
        raise InputError(f"{where}: the line has a terminal's colour codes. Save it without them.")
    if len(row) != N_COLUMNS:
        raise InputError(
            f"{where}: expected {N_COLUMNS} columns separated by tabs, but found {len(row)}. "
            "Write _ in a column that has no value."
        )
    if not row[FORM]:
        raise InputError(f"{where}: the word (column 2) is empty.")
    form = row[FORM].strip(" ") or row[FORM]
    row = [value.strip(" ") or EMPTY for value in row]
    row[FORM] = form
    return row

"""CoNLL-U, and its ancestor CoNLL-X, which has a coarse tag of any kind in place of UPOS."""

import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

from .. import tagsets
from ..errors import InduceWarning, InputError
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
    too_long,
)

NOT_A_WORD = re.compile(r"[0-9]{1,9}[-.][0-9]{1,9}")  # A multiword token or an empty node.
HEAD_VALUE = re.compile(r"_|-?[0-9]{1,9}")
_SENTENCES_TO_SAMPLE = 200


@dataclass
class _Block:
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    extras: list[tuple[int, str]] = field(default_factory=list)


def looks_like_conllu(lines: list[str], strictly: bool = False) -> bool:
    """Return whether a file's first lines are, or try to be, CoNLL-U."""
    rows = [line.split() for line in lines if line.strip() and not line.lstrip().startswith("#")]
    if strictly:
        return any(
            row[0] == "1" and len(row) >= N_COLUMNS - 1 and row.count(EMPTY) > 1
            for row in rows[:20]
        )
    return (
        not rows
        or any(row[0][0].isdigit() and EMPTY in row[1:] for row in rows[:20])
        or (rows[0][0] == "1" and len(rows[0]) == N_COLUMNS and rows[0][HEAD].isdigit())
    )


def column_4_is_upos(lines: Iterable[tuple[int, str]], name: str) -> bool:
    return _is_upos(list(islice(_read_blocks(lines, name), _SENTENCES_TO_SAMPLE)))


def _is_upos(sample: list[_Block]) -> bool:
    coarse = [row[UPOS] for block in sample for row in block.rows if row[UPOS] != EMPTY]
    return sum(bool(tagsets.read_upos(tag)) for tag in coarse) >= 0.6 * len(coarse)


def read_conllu(
    lines: Iterable[tuple[int, str]], name: str, has_upos: bool | None = None
) -> Iterator[Sentence]:
    """has_upos: Whether column 4 is UPOS. By default the first sentences decide."""
    blocks = _read_blocks(lines, name)
    sample = list(islice(blocks, _SENTENCES_TO_SAMPLE))
    has_upos = _is_upos(sample) if has_upos is None else has_upos
    for block in chain(sample, blocks):
        xpos = [row[XPOS] if row[XPOS] != EMPTY else "" for row in block.rows]
        if has_upos:
            upos = _read_upos(block, name)
        else:
            upos = [""] * len(xpos)
            coarse = [row[UPOS] if row[UPOS] != EMPTY else "" for row in block.rows]
            xpos = [fine or tag for fine, tag in zip(xpos, coarse, strict=True)]
        place = f"sentence at line {block.lines[0]}"
        yield Sentence(block.rows, upos, xpos, name, place, block.lines, block.extras)


def _read_upos(block: _Block, name: str) -> list[str]:
    upos = [tagsets.read_upos(row[UPOS], "") for row in block.rows]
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
            hint = " Put a blank line between sentences." if row[ID] == "1" else ""
            raise InputError(
                f"{name}, line {number}: expected the word ID {len(block.rows) + 1}, "
                f"but found {row[ID][:40]!r}.{hint}"
            )
    if block.rows:
        yield block
    elif block.extras:
        message = (
            f"{name}: the last {len(block.extras)} line(s) belong to no sentence, and are left out."
        )
        warnings.warn(message, InduceWarning, stacklevel=2)


def _tidy(row: list[str], line: str, where: str) -> list[str]:
    """Return the ten columns of a line with stray spaces, or with spaces for tabs."""
    if len(row) == 1:
        row = re.split(" +", line)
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


def format_conllu(sentence: Sentence) -> str:
    """Return the sentence's lines, and the blank one that ends it."""
    lines = ["\t".join(row) for row in sentence.rows]
    for position, line in reversed(sentence.extras):
        lines.insert(position, line)
    return "\n".join(lines) + "\n\n"

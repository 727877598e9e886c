"""CoNLL-U straight to a table, a block at a time, with no Python step for each word.

Only a block that is wholly regular goes this way. Any other goes to the full reader, which tidies
it or names its fault.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..arrays import offsets_of
from ..tagsets import SPELLINGS, read_upos
from .conllu import HEAD_VALUE, NOT_A_WORD, Meanings, meanings_of_column_4, read_conllu
from .guesses import MARK_OPENING, with_marks_read
from .rows import TYPED, table_of
from .sentence import EMPTY, FEATS, FORM, HEAD, ID, N_COLUMNS, OUTER_TAG, UPOS, XPOS
from .text import TextBlock
from .tokens import NAME_OF, Tokens, Wanted

_NO_WORD, _IRREGULAR = -1, -2
_TAB, _NEWLINE, _HASH = b"\t\n#"


def conllu_pieces(blocks: Iterable[TextBlock], wanted: Wanted) -> Iterator[Callable[[], Tokens]]:
    meanings = None
    for block in blocks:
        if meanings is None:
            meanings = meanings_of_column_4(block.lines(), block.name)
        yield partial(_table, block, meanings, wanted)


def _table(block: TextBlock, meanings: Meanings, wanted: Wanted) -> Tokens:
    tokens = _regular_table(block, wanted) if meanings == SPELLINGS and block.is_clean else None
    if tokens is None:
        tokens = table_of(list(read_conllu(block.lines(), block.name, meanings)), wanted)
    return tokens if wanted.skips_marks else with_marks_read(tokens)


class _Lines:
    """Where a block's lines and cells lie.

    cuts: The places of its tabs and line ends. last_cuts: Each line's last, as an index into those.
    rows: The lines that are neither blank nor comments.
    """

    def __init__(self, data: bytes) -> None:
        # The blank line ends the last sentence. The zeros let any value be read 8 bytes at a time.
        self.data = data.rstrip(b"\n") + (b"\n\n" + bytes(8))
        self.octets = np.frombuffer(self.data, np.uint8)[:-8]
        self.cuts = np.flatnonzero(self.octets <= _NEWLINE)
        self.last_cuts = np.flatnonzero(self.octets[self.cuts] == _NEWLINE)
        self.starts = np.concatenate([[0], self.cuts[self.last_cuts] + 1])
        openings = self.octets[self.starts[:-1]]
        self.is_blank, self.is_comment = openings == _NEWLINE, openings == _HASH
        self.rows = np.flatnonzero(~self.is_blank & ~self.is_comment)

    @property
    def are_regular(self) -> bool:
        """Whether all rows have ten cells, and comments stand only at the top of a sentence."""
        after_comment = np.flatnonzero(self.is_comment) + 1
        before_comment = after_comment[after_comment > 1] - 2
        return bool(
            len(self.rows)
            and np.all(self.octets[self.cuts] >= _TAB)
            and np.all(np.diff(self.last_cuts, prepend=-1)[self.rows] == N_COLUMNS)
            and not self.is_blank[after_comment].any()
            and (self.is_blank | self.is_comment)[before_comment].all()
        )

    def bounds(self, rows: np.ndarray) -> np.ndarray:
        """Return the place before each row's first cell, and then the end of each of its cells."""
        bounds = self.cuts.take(self.last_cuts[rows] + np.arange(-N_COLUMNS, 1)[:, None])
        bounds[0] = self.starts[rows] - 1
        return bounds

    def column(self, index: int, bounds: np.ndarray) -> tuple[list[str], np.ndarray]:
        """Return the different cells of a column, and each row's index among them."""
        from ..kernels.cells import numbered  # Imports numba.

        values, indices = numbered(self.data, bounds[index] + 1, bounds[index + 1])
        return values.decode().split("\n")[:-1], indices

    def texts(self, firsts: np.ndarray, ends: np.ndarray) -> list[str]:
        """Return some runs of whole lines."""
        pairs = zip(self.starts[firsts].tolist(), self.starts[ends].tolist(), strict=True)
        return [self.data[start:end].decode() for start, end in pairs]


def _regular_table(block: TextBlock, wanted: Wanted) -> Tokens | None:
    if not (lines := _Lines(block.data)).are_regular:
        return None
    values, inverse = lines.column(ID, bounds := lines.bounds(lines.rows))
    ids = np.array([_read_id(value) for value in values])[inverse]
    bounds = bounds.compress(ids != _NO_WORD, axis=1)
    words, ids, blanks = (
        lines.rows[ids != _NO_WORD],
        ids[ids != _NO_WORD],
        np.cumsum(lines.is_blank),
    )
    firsts = np.flatnonzero(np.diff(blanks[words], prepend=-1))
    openings = lines.rows[np.diff(blanks[lines.rows], prepend=-1) > 0]
    lengths = np.diff(firsts, append=len(words))
    if len(firsts) != len(openings) or np.any(
        ids != np.arange(len(ids)) + 1 - np.repeat(firsts, lengths)
    ):
        return None
    is_whole = wanted.whole or (MARK_OPENING.encode() in block.data)
    has_outer_tags = not is_whole and OUTER_TAG.encode() in block.data
    needed = [FORM, UPOS, XPOS, HEAD, *[FEATS] * has_outer_tags]
    cells: dict[Any, tuple[list[str], np.ndarray]] = {
        k: lines.column(k, bounds) for k in (range(FORM, N_COLUMNS) if is_whole else needed)
    }
    if (
        not all(map(HEAD_VALUE.fullmatch, cells[HEAD][0]))
        or (wanted.heads and cells[HEAD][0] != [EMPTY])
        or not all(value == EMPTY or read_upos(value) for value in cells[UPOS][0])
        or not all(_are_tidy(values) for values, _ in cells.values())
    ):
        return None
    strings, columns, name, numbers = [""], {}, block.name, block.before + words + 1
    cells["upos"] = [read_upos(value, EMPTY) for value in cells[UPOS][0]], cells[UPOS][1]
    for key, (values, indices) in cells.items():
        keys = np.arange(len(strings), len(strings) + len(values))
        if key != FORM:
            keys[[number for number, value in enumerate(values) if value == EMPTY]] = 0
        columns[key if key in TYPED else NAME_OF.get(key, key)] = keys[indices]
        strings += values

    def origin(sentence: int) -> str:
        return f"{name}, sentence at line {numbers[firsts[sentence]]}"

    tokens = Tokens.of_columns(
        strings, offsets_of(lengths), columns, xpos=columns[XPOS], origin=origin, lines=numbers
    ).having(wanted)
    return _with_other_lines(tokens, lines, words, openings) if is_whole else tokens


def _are_tidy(cells: list[str]) -> bool:
    """The full reader mends empty cells and stray spaces."""
    text = "\t".join(["", *cells, ""])
    return not ("\t\t" in text or " \t" in text or "\t " in text)


def _with_other_lines(
    tokens: Tokens, lines: _Lines, words: np.ndarray, openings: np.ndarray
) -> Tokens | None:
    """words: The line of each token. openings: Each sentence's first line after its comments."""
    gaps, firsts, lasts = (
        np.flatnonzero(lines.is_blank),
        tokens.offsets[:-1],
        tokens.offsets[1:] - 1,
    )
    next_gaps = np.searchsorted(gaps, openings)
    comments = lines.texts(np.append(0, gaps + 1)[next_gaps], openings)
    tops, bottoms = np.append(0, words[:-1] + 1), words + 1
    tops[firsts], bottoms[lasts] = openings, gaps[next_gaps]
    for name, starts, ends in (("above", tops, words), ("below", words + 1, bottoms)):
        if (has_lines := starts < ends).any():
            texts = lines.texts(starts[has_lines], ends[has_lines])
            if not _are_tidy("".join(texts).split("\n")[:-1]):
                return None
            tokens = tokens.with_column(name, ["", *texts], np.cumsum(has_lines) * has_lines)
    return replace(tokens, comments=comments)


def _read_id(value: str) -> int:
    if value.isascii() and value.isdigit() and len(value) < 10 and str(int(value)) == value:
        return int(value)
    return _NO_WORD if NOT_A_WORD.fullmatch(value) else _IRREGULAR

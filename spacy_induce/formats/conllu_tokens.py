"""CoNLL-U straight to a table of tokens, a block at a time, with no Python step for each word.

Only a block that is wholly regular goes this way. Any other goes to the full reader, which tidies
it or names its fault.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from unicodedata import is_normalized

import numpy as np

from ..arrays import MIXER, Numbering, offsets_of
from ..tagsets import SPELLINGS, read_upos
from .cells import Frame, cells, marks, tree_cells
from .conllu import HEAD_VALUE, NOT_A_WORD, Meanings, meanings_of_column_4, read_conllu
from .guesses import has_marks
from .passages import Passage, Piece
from .sentence import DEPS, EMPTY, FEATS, FORM, HEAD, ID, N_COLUMNS, OUTER_TAG, UPOS, XPOS, Sentence
from .text import TextBlock
from .tokens import Tokens, Wanted

_NO_WORD, _IRREGULAR = -1, -2
_TAB, _NEWLINE, _HASH, _SPACE = b"\t\n# "
_MASKS = np.array([(1 << 8 * n_bytes) - 1 for n_bytes in range(9)], np.uint64)


def conllu_pieces(blocks: Iterable[TextBlock], wanted: Wanted) -> Iterator[Piece]:
    meanings = None
    for block in blocks:
        if meanings is None:
            meanings = meanings_of_column_4(block.lines(), block.name)
        yield partial(_passage, block, meanings, wanted)


def _passage(block: TextBlock, meanings: Meanings, wanted: Wanted) -> Passage:
    sentences = partial(_sentences, block, meanings)
    is_plain = meanings == SPELLINGS and block.is_clean and not has_marks(block.text)
    regular = _regular_tokens(block, wanted) if is_plain else None
    return (
        Passage(regular[0], sentences, regular[1]) if regular else Passage.of(sentences(), wanted)
    )


def _sentences(block: TextBlock, meanings: Meanings) -> list[Sentence]:
    return list(read_conllu(block.lines(), block.name, meanings))


def _regular_tokens(block: TextBlock, wanted: Wanted) -> tuple[Tokens, Frame | None] | None:
    # The blank line ends the last sentence. The zeros let any value be read 8 bytes at a time.
    data = block.text.encode(errors="surrogatepass").rstrip(b"\n") + b"\n\n" + bytes(8)
    octets = np.frombuffer(data, np.uint8)[:-8]
    cuts = np.flatnonzero(octets <= _NEWLINE)
    is_end = octets[cuts] == _NEWLINE
    last_cuts = np.flatnonzero(is_end)
    starts = np.concatenate([[0], cuts[last_cuts[:-1]] + 1])
    is_blank, is_comment = octets[starts] == _NEWLINE, octets[starts] == _HASH
    rows = np.flatnonzero(~is_blank & ~is_comment)
    if (
        not len(rows)
        or is_comment[rows[-1] :].any()
        or np.any(octets[cuts] < _TAB)
        or np.any(np.diff(last_cuts, prepend=-1)[rows] != N_COLUMNS)
        or np.any(np.isin(octets[cuts[last_cuts[rows]] - 1], list(b"\t ")))
    ):
        return None

    def column(index: int, rows: np.ndarray) -> tuple[list[str], np.ndarray]:
        ends = last_cuts[rows] - (N_COLUMNS - 1) + index
        return _distinct(data, cuts[ends - 1] + 1 if index else starts[rows], cuts[ends])

    values, inverse = column(ID, rows)
    ids = np.array([_read_id(value) for value in values])[inverse]
    is_word = ids != _NO_WORD
    words, ids = rows[is_word], ids[is_word]
    firsts = np.flatnonzero(np.diff(np.cumsum(is_blank)[words], prepend=-1))
    lengths = np.diff(firsts, append=len(words))
    if (
        not len(words)
        or words[-1] != rows[-1]
        or np.any(ids != np.arange(len(ids)) + 1 - np.repeat(firsts, lengths))
    ):
        return None

    (heads, _), (upos, by_upos), (xpos, by_xpos), (forms, by_form) = (
        column(index, words) for index in (HEAD, UPOS, XPOS, FORM)
    )
    if (
        not all(map(HEAD_VALUE.fullmatch, heads))
        or (wanted.heads and heads != [EMPTY])
        or not all(value == EMPTY or read_upos(value) for value in upos)
        or not all(value and value[0] != " " != value[-1] for value in (*xpos, *forms))
    ):
        return None
    strings = Numbering()
    by_upos = strings.number([read_upos(value, "") for value in upos])[by_upos]
    by_xpos = strings.number(["" if value == EMPTY else value for value in xpos])[by_xpos]
    by_form = strings.number(forms)[by_form]
    offsets, name, lines = offsets_of(lengths), block.name, block.before + words[firsts] + 1

    def origin(sentence: int) -> str:
        return f"{name}, sentence at line {lines[sentence]}"

    tokens = Tokens(strings.names, by_form, by_upos, by_xpos, offsets, offsets, origin)
    if OUTER_TAG in block.text:
        tokens = tokens.with_features(*column(FEATS, words))
    # The full reader tidies stray spaces, empty cells and blank lines, and the writer renews these.
    around = octets[np.stack([cuts - 1, np.minimum(cuts + 1, len(octets) - 1)])]
    is_tidy = not (
        np.any(around[:, ~is_end] == _SPACE)
        or np.any(around[0, ~is_end] == _TAB)
        or np.any(is_blank[1:] & (is_blank | is_comment)[:-1])
        or is_blank[0]
        or b"log_probability" in data
        or not is_normalized("NFC", block.text)
    )
    openings = starts[rows[np.diff(np.cumsum(is_blank)[rows], prepend=-1) > 0]]
    is_tidy &= len(openings) == len(firsts)
    frame = partial(_spliced, data, cuts, last_cuts[rows] - (N_COLUMNS - 1), is_word, openings)
    return tokens.without_heads() if wanted.heads else tokens, frame if is_tidy else None


def _spliced(
    data: bytes,
    cuts: np.ndarray,
    first_cuts: np.ndarray,
    is_word: np.ndarray,
    openings: np.ndarray,
    tokens: Tokens,
    tagged: Sequence[str],
) -> bytes:
    """Return the block's own bytes, but for the cells that the parse replaces or outdates."""
    edits, words, others = [], first_cuts[is_word], first_cuts[~is_word]

    def edit(rows: np.ndarray, first: int, last: int, values: list[str], picks: np.ndarray) -> None:
        new = cells([value.encode() for value in values], picks)
        edits.append((cuts[rows + first - 1] + 1, cuts[rows + last], new))

    for name in tagged:
        column = UPOS if name == "upos" else XPOS
        edit(words, column, column, *tokens.distinct(getattr(tokens, name)))
    edit(words, HEAD, DEPS, *tree_cells(tokens))
    edit(others, DEPS, DEPS, [EMPTY], np.zeros(len(others), int))
    lines = [f"{line}\n".encode() for line in marks(tokens, tagged)]
    edits.append((openings, openings, np.array(lines, object)))
    starts, ends, new = map(np.concatenate, zip(*edits, strict=True))
    order = np.argsort(starts, kind="stable")
    kept = zip([0, *ends[order].tolist()], [*starts[order].tolist(), len(data) - 8], strict=True)
    parts = [b""] * (2 * len(order) + 1)
    parts[::2], parts[1::2] = [data[start:end] for start, end in kept], new[order].tolist()
    return b"".join(parts)


def _distinct(data: bytes, starts: np.ndarray, ends: np.ndarray) -> tuple[list[str], np.ndarray]:
    """Return the different values between some offsets, and each one's index among them.

    A value of up to 8 bytes is its own key. A longer one is known by a 64-bit hash, as in spaCy.
    """
    eights = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
    keys = eights[starts] & _MASKS[np.minimum(ends - starts, 8)]
    longer, done = np.flatnonzero(ends - starts > 8), 8
    while len(longer):
        left, mixed = ends[longer] - starts[longer] - done, keys[longer] * MIXER
        more = eights[starts[longer] + done] & _MASKS[np.minimum(left, 8)]
        keys[longer] = (mixed ^ (mixed >> np.uint64(32))) * MIXER + more
        longer, done = longer[left > 8], done + 8
    distinct, inverse = np.unique(keys, return_inverse=True)
    owners = np.empty(len(distinct), np.int64)
    owners[inverse] = np.arange(len(keys))
    pairs = zip(starts[owners].tolist(), ends[owners].tolist(), strict=True)
    return [data[start:end].decode(errors="surrogatepass") for start, end in pairs], inverse


def _read_id(value: str) -> int:
    if value.isascii() and value.isdigit() and len(value) < 10 and str(int(value)) == value:
        return int(value)
    return _NO_WORD if NOT_A_WORD.fullmatch(value) else _IRREGULAR

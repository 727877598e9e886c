"""Plain text to tables of tokens, many paragraphs at a time."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
from spacy.tokens import Doc

from ...errors import warn
from ..cells import Frame, cells, joined, tree_cells
from ..passages import Passage, Piece
from ..sentence import EMPTY, MAX_SENTENCE_TOKENS, Sentence, too_long
from ..tokens import WORDS_AND_TAGS, Tokens, Wanted
from .paragraphs import Line, paragraphs
from .sentences import sentence_starts, warn_if_unspaced
from .tokenizer import BatchTokenizer, Words, split_at_spaces

# Pieces start small, since the first ones are parsed on one core.
_CHARACTERS_AT_A_TIME, _FIRST_CHARACTERS = 500_000, 60_000
_UNLIKELY_SENTENCE_TOKENS = 150
_JOINED = "SpaceAfter=No"


@dataclass(frozen=True)
class PlainText:
    """How to read plain text.

    pretokenized: Each line is a sentence, with whitespace between its tokens.
    """

    tokenizer: Callable[[str], Doc]
    pretokenized: bool = False
    _warned: set[str] = field(default_factory=set, init=False, compare=False)

    @cached_property
    def _tokenize(self) -> BatchTokenizer:
        return BatchTokenizer(self.tokenizer)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return PlainText, (self.tokenizer, self.pretokenized)

    def read(self, lines: Iterable[Line], name: str) -> Iterator[Sentence]:
        for piece in self.pieces(lines, name):
            yield from piece().sentences()

    def pieces(
        self, lines: Iterable[Line], name: str, wanted: Wanted = WORDS_AND_TAGS
    ) -> Iterator[Piece]:
        if self.pretokenized:
            units: Iterable[Line] = ((n, " ".join(x)) for n, line in lines if (x := line.split()))
        else:
            units = paragraphs(lines)
        some, size, most = [], 0, _FIRST_CHARACTERS
        for unit in units:
            some.append(unit)
            if (size := size + len(unit[1])) >= most:
                yield TextPiece(self, some, name, wanted)
                some, size, most = [], 0, min(2 * most, _CHARACTERS_AT_A_TIME)
        if some:
            yield TextPiece(self, some, name, wanted)

    def passage(self, units: list[Line], name: str, wanted: Wanted) -> Passage:
        numbers, texts = zip(*units, strict=True)
        if self.pretokenized:
            words = split_at_spaces(texts)
            offsets, unit = words.offsets, "line"
        else:
            words, _ = self._tokenize(texts).visible()
            words.spaces[words.offsets[words.offsets > 0] - 1] = True
            offsets, unit = np.append(sentence_starts(words), len(words.forms)), "paragraph at line"
        lines = np.array(numbers)[np.searchsorted(words.offsets, offsets[:-1], side="right") - 1]
        if np.diff(offsets).max(initial=0) > MAX_SENTENCE_TOKENS:
            raise too_long(name, lines[np.diff(offsets).argmax()])
        if not self.pretokenized and name not in self._warned:
            self._check(words, offsets, name, lines)

        def origin(sentence: int) -> str:
            return f"{name}, {unit} {lines[sentence]}"

        none, spaces = np.zeros_like(words.forms), words.spaces
        tokens = Tokens(words.strings, words.forms, none, none, offsets, offsets, origin)
        tokens = tokens.with_trees(None, dict.fromkeys(wanted.spans, ()))
        sentences = partial(_sentences, tokens, spaces, name)
        frame: Frame = partial(_as_conllu, spaces)
        return Passage(tokens.without_heads() if wanted.heads else tokens, sentences, frame)

    def _check(self, words: Words, offsets: np.ndarray, name: str, lines: np.ndarray) -> None:
        lengths = np.diff(offsets)
        is_long = lengths > _UNLIKELY_SENTENCE_TOKENS
        if self._tokenize.is_by_rule and warn_if_unspaced(words, name):
            self._warned.add(name)
        elif lengths[is_long].sum() > 0.5 * lengths.sum():
            self._warned.add(name)
            warn(
                f"{name}, line {lines[lengths.argmax()]}: {lengths.max():,} tokens are read as one "
                "sentence, for lack of punctuation. Put each sentence on a line of its own, with "
                "spaces between its tokens, and add --pretokenized."
            )


@dataclass(frozen=True)
class TextPiece:
    """Some paragraphs or lines with their numbers, not yet split into tokens."""

    plain: PlainText | None
    units: list[Line]
    name: str
    wanted: Wanted

    def __call__(self) -> Passage:
        assert self.plain is not None
        return self.plain.passage(self.units, self.name, self.wanted)


def _texts(tokens: Tokens, spaces: np.ndarray) -> list[str]:
    """Return the text of each sentence."""
    gaps = spaces.astype(np.int64)
    gaps[tokens.offsets[1:] - 1] = 2
    text = joined(cells(tokens.strings, tokens.forms), cells(["", " ", "\n"], gaps))
    return text.split("\n")[:-1]


def _sentences(tokens: Tokens, spaces: np.ndarray, name: str) -> list[Sentence]:
    words, misc = tokens.texts(tokens.forms), cells([_JOINED, EMPTY], spaces * 1).tolist()
    bounds, sentences = pairwise(tokens.offsets.tolist()), []
    for index, (text, (i, j)) in enumerate(zip(_texts(tokens, spaces), bounds, strict=True)):
        rows = [[str(k + 1 - i), words[k], *[EMPTY] * 7, misc[k]] for k in range(i, j)]
        none, place = [""] * (j - i), str(tokens.origin(index))[len(name) + 2 :]
        sentences.append(Sentence(rows, none, none, name, place, extras=[(0, f"# text = {text}")]))
    return sentences


def _as_conllu(spaces: np.ndarray, tokens: Tokens, tagged: Iterable[str]) -> bytes:
    firsts, lengths = tokens.offsets[:-1], np.diff(tokens.offsets)
    places = np.arange(len(tokens)) - np.repeat(firsts, lengths)
    openings = cells([f"{n}\t" for n in range(1, lengths.max(initial=0) + 1)], places)
    openings[firsts] = [f"# text = {text}\n1\t" for text in _texts(tokens, spaces)]
    (upos, by_upos), (xpos, by_xpos) = tokens.distinct(tokens.upos), tokens.distinct(tokens.xpos)
    tags = [f"\t_\t{coarse or EMPTY}\t{fine or EMPTY}\t_\t" for coarse in upos for fine in xpos]
    endings = spaces * 1
    endings[tokens.offsets[1:] - 1] += 2
    misc = [f"\t{value}{end}" for end in ("\n", "\n\n") for value in (_JOINED, EMPTY)]
    return joined(
        openings,
        cells(tokens.strings, tokens.forms),
        cells(tags, by_upos * len(xpos) + by_xpos),
        cells(*tree_cells(tokens)),
        cells(misc, endings),
    ).encode()

"""Plain text to tables of tokens, many paragraphs at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
from spacy.tokens import Doc

from ...errors import warn
from ...spelling import composed
from ..cells import Frame, cells, joined, marks, tree_cells
from ..passages import Passage, Piece
from ..sentence import EMPTY, JOINED, MAX_SENTENCE_TOKENS, Sentence, too_long
from ..tokens import WORDS_AND_TAGS, Tokens, Wanted
from .paragraphs import Line, paragraphs
from .sentences import sentence_starts, warn_if_unspaced
from .tokenizer import BatchTokenizer, Words, split_at_spaces

# Pieces start small, since the first ones are parsed on one core.
_CHARACTERS_AT_A_TIME, _FIRST_CHARACTERS = 500_000, 60_000
_UNLIKELY_SENTENCE_TOKENS = 150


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

    def read(self, lines: Iterable[Line], name: str, label: str = "s") -> Iterator[Sentence]:
        for piece in self.pieces(lines, name, label=label):
            yield from piece().sentences()

    def pieces(
        self, lines: Iterable[Line], name: str, wanted: Wanted = WORDS_AND_TAGS, label: str = "s"
    ) -> Iterator[Piece]:
        """label: What the identifiers of the sentences start with."""
        if self.pretokenized:
            units: Iterable[Line] = ((n, " ".join(x)) for n, line in lines if (x := line.split()))
        else:
            units = paragraphs(lines)
        some, size, most = [], 0, _FIRST_CHARACTERS
        for unit in units:
            some.append(unit)
            if (size := size + len(unit[1])) >= most:
                yield TextPiece(self, some, name, wanted, label)
                some, size, most = [], 0, min(2 * most, _CHARACTERS_AT_A_TIME)
        if some:
            yield TextPiece(self, some, name, wanted, label)

    def passage(self, units: list[Line], name: str, wanted: Wanted, label: str) -> Passage:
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
        sentences = partial(_sentences, tokens, spaces, name, label, lines)
        frame: Frame = partial(_as_conllu, spaces, label, lines)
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
    label: str

    def __call__(self) -> Passage:
        assert self.plain is not None
        return self.plain.passage(self.units, self.name, self.wanted, self.label)


def _comments(tokens: Tokens, spaces: np.ndarray, label: str, lines: np.ndarray) -> list[str]:
    """Return each sentence's identifier, by its paragraph's line and its place there, and text."""
    gaps = spaces.astype(np.int64)
    gaps[tokens.offsets[1:] - 1] = 2
    text = joined(cells(tokens.strings, tokens.forms), cells(["", " ", "\n"], gaps))
    places = np.arange(len(lines)) - np.searchsorted(lines, lines) + 1
    rows = zip(lines.tolist(), places.tolist(), text.split("\n"), strict=False)
    return [f"# sent_id = {label}-{line}-{place}\n# text = {text}" for line, place, text in rows]


def _sentences(
    tokens: Tokens, spaces: np.ndarray, name: str, label: str, lines: np.ndarray
) -> list[Sentence]:
    words, misc = tokens.texts(tokens.forms), cells([JOINED, EMPTY], spaces * 1).tolist()
    bounds, sentences = pairwise(tokens.offsets.tolist()), []
    for index, (text, (i, j)) in enumerate(
        zip(_comments(tokens, spaces, label, lines), bounds, strict=True)
    ):
        rows = [[str(k + 1 - i), words[k], *[EMPTY] * 7, misc[k]] for k in range(i, j)]
        none, place = [""] * (j - i), str(tokens.origin(index))[len(name) + 2 :]
        sentences.append(
            Sentence(rows, none, none, name, place, extras=[(0, line) for line in text.split("\n")])
        )
    return sentences


def _as_conllu(
    spaces: np.ndarray, label: str, lines: np.ndarray, tokens: Tokens, tagged: Sequence[str]
) -> bytes:
    firsts, lengths = tokens.offsets[:-1], np.diff(tokens.offsets)
    places = np.arange(len(tokens)) - np.repeat(firsts, lengths)
    openings = cells([f"{n}\t" for n in range(1, lengths.max(initial=0) + 1)], places)
    openings[firsts] = list(
        map("{}\n{}\n1\t".format, _comments(tokens, spaces, label, lines), marks(tokens, tagged))
    )
    (upos, by_upos), (xpos, by_xpos) = tokens.distinct(tokens.upos), tokens.distinct(tokens.xpos)
    tags = [f"\t_\t{coarse or EMPTY}\t{fine or EMPTY}\t_\t" for coarse in upos for fine in xpos]
    endings = spaces * 1
    endings[tokens.offsets[1:] - 1] += 2
    misc = [f"\t{value}{end}" for end in ("\n", "\n\n") for value in (JOINED, EMPTY)]
    return composed(
        joined(
            openings,
            cells(tokens.strings, tokens.forms),
            cells(tags, by_upos * len(xpos) + by_xpos),
            cells(*tree_cells(tokens)),
            cells(misc, endings),
        )
    ).encode()

"""Plain text to tables of tokens, many paragraphs at a time."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from spacy.tokens import Doc

from ...arrays import Numbering, ranges
from ...errors import warn
from ..rows import sentences_in
from ..sentence import EMPTY, JOINED, MAX_SENTENCE_TOKENS, Sentence, too_long
from ..tokens import WHOLE, Tokens, Wanted
from .paragraphs import Line, paragraphs
from .sentences import sentence_starts, warn_if_unspaced
from .tokenizer import BatchTokenizer, Cut, Words, split_at_spaces

# Pieces start small, since the first ones are parsed on one core.
_CHARACTERS_AT_A_TIME, _FIRST_CHARACTERS = 500_000, 60_000
_UNLIKELY_SENTENCE_TOKENS = 150
PLACEHOLDER = re.compile(r"\s*<[A-Za-z][\w-]{0,30}>\s*")
_NO_CELLS = "\t_" * 7 + "\t"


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
            yield from sentences_in(piece())

    def pieces(
        self, lines: Iterable[Line], name: str, wanted: Wanted = WHOLE, label: str = "s"
    ) -> Iterator["TextPiece"]:
        """label: What the identifiers of the sentences start with."""
        lines = _without_placeholders(lines, name)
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

    def table(self, units: list[Line], name: str, wanted: Wanted, label: str) -> Tokens:
        numbers, texts = zip(*units, strict=True)
        cut, unit = self.cut(texts), "line" if self.pretokenized else "paragraph at line"
        words, offsets = cut.words, np.append(cut.starts, len(cut.pieces))
        lines = np.array(numbers)[np.searchsorted(words.offsets, offsets[:-1], side="right") - 1]
        if np.diff(offsets).max(initial=0) > MAX_SENTENCE_TOKENS:
            raise too_long(name, lines[np.diff(offsets).argmax()])
        if not self.pretokenized and name not in self._warned:
            self._check(words, offsets, name, lines)

        def origin(sentence: int) -> str:
            return f"{name}, {unit} {lines[sentence]}"

        tokens = Tokens.new(words.strings, offsets, forms=words.forms, origin=origin)
        tokens = tokens if self.pretokenized else tokens.marked("words")
        if wanted.whole:
            tokens = replace(
                _with_spaces(tokens, cut), comments=_comments(cut, offsets, label, lines)
            )
        return tokens.having(wanted)

    def sentences_of(self, texts: Sequence[str], is_whole: np.ndarray) -> tuple[Tokens, np.ndarray]:
        """Return some texts' sentences, and the text that each is of. Some are to stay whole."""
        cut = self.cut(texts)
        bounds, words = cut.words.offsets, cut.words
        owners = np.searchsorted(bounds, cut.starts, side="right") - 1
        is_kept = ~is_whole[owners] | (cut.starts == bounds[owners])
        offsets = np.append(cut.starts[is_kept], len(cut.pieces))
        tokens = _with_spaces(Tokens.new(words.strings, offsets, forms=words.forms), cut)
        return tokens if self.pretokenized else tokens.marked("words"), owners[is_kept]

    def cut(self, texts: Sequence[str]) -> Cut:
        if self.pretokenized:
            words = split_at_spaces(texts)
            return Cut(words, words.offsets[:-1], words.forms, np.zeros_like(words.forms))
        if hasattr(self.tokenizer, "cut"):  # It has learnt where words and sentences end.
            return self.tokenizer.cut(texts)
        words, _ = self._tokenize(texts).visible()
        words.spaces[words.offsets[words.offsets > 0] - 1] = True
        return Cut(words, sentence_starts(words), words.forms, np.zeros_like(words.forms))

    def _check(self, words: Words, offsets: np.ndarray, name: str, lines: np.ndarray) -> None:
        lengths = np.diff(offsets)
        is_long = lengths > _UNLIKELY_SENTENCE_TOKENS
        if getattr(self.tokenizer, "is_by_rule", self._tokenize.is_by_rule) and warn_if_unspaced(
            words, name
        ):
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

    def __call__(self) -> Tokens:
        assert self.plain is not None
        return self.plain.table(self.units, self.name, self.wanted, self.label)


def _without_placeholders(lines: Iterable[Line], name: str) -> Iterator[Line]:
    """Parallel corpora hold a line's place with a tag such as <range>."""
    first, count = (0, ""), 0
    for number, line in lines:
        if "<" in line and PLACEHOLDER.fullmatch(line):
            first, count, line = first if count else (number, line.strip()), count + 1, ""
        yield number, line
    if count:
        warn(f"{name}, line {first[0]}: {count:,} line(s) such as {first[1]} are left out.")


def _with_spaces(tokens: Tokens, cut: Cut) -> Tokens:
    """Fill in MISC, and the lines of multiword tokens, which hold the space after their words."""
    firsts, spaces = np.flatnonzero(cut.sizes), cut.words.spaces.copy()
    lines, sizes, places = Numbering(), cut.sizes[firsts].tolist(), tokens.places[firsts].tolist()
    pieces, above = tokens.texts(cut.pieces) if sizes else [], np.zeros(len(tokens), np.int64)
    ends = np.where(spaces[firsts + cut.sizes[firsts] - 1], EMPTY, JOINED).tolist()
    above[firsts] = lines.number(
        [
            f"{place + 1}-{place + n}\t{''.join(pieces[at : at + n])}{_NO_CELLS}{end}\n"
            for at, n, place, end in zip(firsts.tolist(), sizes, places, ends, strict=True)
        ]
    )
    spaces[ranges(firsts, cut.sizes[firsts])] = True
    return tokens.with_column("above", lines.names, above).with_column(
        "misc", [JOINED, ""], spaces * 1
    )


def _comments(cut: Cut, offsets: np.ndarray, label: str, lines: np.ndarray) -> list[str]:
    """Return each sentence's identifier, by its paragraph's line and its place there, and text."""
    gaps = cut.words.spaces.astype(np.int64)
    gaps[offsets[1:] - 1] = 2
    parts = np.empty((len(gaps), 2), object)
    parts[:, 0] = np.array(cut.words.strings, object)[cut.pieces]
    parts[:, 1] = np.array(["", " ", "\n"], object)[gaps]
    places = np.arange(len(lines)) - np.searchsorted(lines, lines) + 1
    rows = zip(
        lines.tolist(), places.tolist(), "".join(parts.ravel().tolist()).split("\n"), strict=False
    )
    return [f"# sent_id = {label}-{line}-{place}\n# text = {text}\n" for line, place, text in rows]

"""Plain text: from lines to paragraphs, sentences and tokens."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, islice, pairwise

from spacy.tokens import Doc, Token

from ..errors import InduceWarning
from .docs import guess_sentence_starts
from .sentence import EMPTY, Sentence

Line = tuple[int, str]

_LINES_TO_JUDGE = 500
# Wrapped text has most lines this full, and is no wider than this.
_FULL, _WIDEST = 0.75, 140
_UNLIKELY_TOKEN_LENGTH = 12
_LIST_ITEM = re.compile(r"([-*•|]|#+|[0-9]{1,3}[.)]) ")


@dataclass(frozen=True)
class PlainText:
    """How to read plain text.

    pretokenized: Each line is a sentence, with whitespace between its tokens.
    """

    tokenizer: Callable[[str], Doc]
    pretokenized: bool = False

    def read_strings(self, texts: Iterable[str]) -> Iterator[Sentence]:
        for text in texts:
            yield from self.read(enumerate(text.splitlines(), 1), "a string")

    def read(self, lines: Iterable[Line], name: str) -> Iterator[Sentence]:
        if self.pretokenized:
            for number, line in lines:
                if words := line.split():
                    yield _sentence(words, [True] * len(words), name, f"line {number}")
            return
        n_tokens = n_characters = 0
        for number, paragraph in _paragraphs(lines):
            doc = self.tokenizer(paragraph)
            n_tokens, n_characters = n_tokens + len(doc), n_characters + len(paragraph)
            for start, end in pairwise([*_sentence_starts(doc), len(doc)]):
                if tokens := [token for token in doc[start:end] if not token.is_space]:
                    words, spaces = [token.text for token in tokens], list(map(_has_space, tokens))
                    yield _sentence(words, spaces, name, f"paragraph at line {number}")
        if n_characters > max(_UNLIKELY_TOKEN_LENGTH * n_tokens, 1000):
            warnings.warn(
                f"The tokens of {name} have {n_characters // n_tokens} characters on average. If "
                "its language does not put spaces between words, train with --lang.",
                InduceWarning,
                stacklevel=2,
            )


def looks_like_text(sample: str) -> bool:
    """Return whether a file's start is free of the control characters that binary data has."""
    controls = sum(char < " " and not char.isspace() and char != "\x1b" for char in sample[:4096])
    return "\0" not in sample and controls <= max(len(sample[:4096]) // 50, 1)


def _has_space(token: Token) -> bool:
    return bool(token.whitespace_) or token.i + 1 == len(token.doc) or token.nbor().is_space


def _sentence(words: list[str], spaces: list[bool], name: str, place: str) -> Sentence:
    rows = [
        [str(number), word, *[EMPTY] * 7, EMPTY if has_space else "SpaceAfter=No"]
        for number, (word, has_space) in enumerate(zip(words, spaces, strict=True), 1)
    ]
    text = "".join(word + " " * has_space for word, has_space in zip(words, spaces, strict=True))
    none, comment = [""] * len(words), (0, f"# text = {text.strip()}")
    return Sentence(rows, none, none, name, place, extras=[comment])


def _paragraphs(lines: Iterable[Line]) -> Iterator[Line]:
    """Yield each paragraph with its first line's number, and single spaces between its words."""
    squeezed = ((number, " ".join(line.split())) for number, line in lines)
    for has_text, block in groupby(squeezed, key=lambda line: bool(line[1])):
        first, parts = 0, list[str]()
        while has_text and (some := list(islice(block, _LINES_TO_JUDGE))):
            width = _wrapping_width([len(line) for _, line in some])
            has_capitals = any(line != line.lower() for _, line in some)
            # A few lines that all start with capitals are a list, however even they are.
            if len(some) < 10 and all(line[0].isupper() for _, line in some):
                width = width if width and width > 50 else None
            for number, line in some:
                if parts and not _runs_on(parts[-1], line, width, has_capitals):
                    yield first, "".join(parts)
                    parts = []
                if not parts:
                    first = number
                elif not (_is_unspaced(parts[-1][-1]) and _is_unspaced(line[0])):
                    parts.append(" ")
                parts.append(line)
        if parts:
            yield first, "".join(parts)


def _wrapping_width(lengths: list[int]) -> int | None:
    """Return the width at which a block of lines was wrapped, if it seems that it was."""
    if not (inner := sorted(lengths[:-1])):
        return None
    width = max(inner[len(inner) * 9 // 10], lengths[-1] if len(inner) < 10 else 0)
    is_even = sum(length >= _FULL * width for length in inner) >= 0.6 * len(inner)
    return width if is_even and 30 <= width <= _WIDEST else None


def _runs_on(line: str, following: str, width: int | None, has_capitals: bool) -> bool:
    if _LIST_ITEM.match(following) or line.startswith("#"):
        return False
    if has_capitals and following[0].islower() and line[-1] not in ".!?":
        return True
    return width is not None and len(line) + len(following.partition(" ")[0]) >= _FULL * width


def _is_unspaced(char: str) -> bool:
    """Return whether a character is of Chinese or Japanese, whose lines may break in a word."""
    return unicodedata.east_asian_width(char) in "WF" and "HANGUL" not in unicodedata.name(char, "")


def _sentence_starts(doc: Doc) -> list[int]:
    """Return the sentencizer's starts, less those after abbreviations, and with opening marks."""
    starts, has_capitals = [0], doc.text != doc.text.lower()
    for start in guess_sentence_starts(doc)[1:]:
        if has_capitals and doc[start].text[0].islower():
            continue
        if start <= 2 and _LIST_ITEM.match(doc.text):
            continue
        first = start
        while doc[first - 1].is_punct and not doc[first - 1].whitespace_ and first > starts[-1] + 1:
            first -= 1
        if doc[first - 1].whitespace_ and doc[first - 1].is_punct:
            start = first
        else:
            start -= unicodedata.category(doc[start - 1].text[0]) in ("Ps", "Pi")
        if start > starts[-1]:
            starts.append(start)
    return starts

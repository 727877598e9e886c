"""Bytes to numbered lines: the one place where text is decoded."""

import codecs
import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO, NamedTuple, TextIO

import numpy as np

from ..errors import InputError
from .sentence import MAX_SENTENCE_TOKENS

MAX_LINE_CHARACTERS = 10_000_000
# Blocks start small, since the first ones are parsed on one core.
BLOCK_CHARACTERS, _FIRST_CHARACTERS = 1 << 22, 1 << 19

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)

# Undecodable bytes become a lone surrogate, which no valid text holds. That finds their line.
_UNDECODABLE = "\udcff"
codecs.register_error(__name__, lambda error: (_UNDECODABLE, error.end))  # type: ignore[attr-defined]


def choose_encoding(start: bytes, requested: str | None) -> str:
    """Return the encoding that a file's first bytes mark, else the requested one, else UTF-8."""
    try:
        "".encode(requested or "utf-8")
    except LookupError:
        raise InputError(f"'{requested}' is no text encoding. Try utf-8 or cp1252.") from None
    marked = (encoding for mark, encoding in _BYTE_ORDER_MARKS if start.startswith(mark))
    return next(marked, requested or "utf-8")


def read_lines(stream: BinaryIO, name: str, encoding: str) -> Iterator[tuple[int, str]]:
    """Yield each line's number and text, without its line ending."""
    return _checked_lines(io.TextIOWrapper(stream, encoding, errors=__name__), 0, name, encoding)


@dataclass(frozen=True)
class TextBlock:
    """Whole lines of a file in UTF-8, not yet checked. `before` counts the lines before them."""

    data: bytes
    before: int
    name: str
    encoding: str

    @property
    def is_clean(self) -> bool:
        """Whether `lines` would find no fault."""
        try:
            self.data.isascii() or self.data.decode()
        except UnicodeDecodeError:
            return False
        return b"\0" not in self.data and len(self.data) < MAX_LINE_CHARACTERS

    def lines(self) -> Iterator[tuple[int, str]]:
        text = io.StringIO(self.data.decode(errors=__name__))
        return _checked_lines(text, self.before, self.name, self.encoding)


def read_blocks(stream: BinaryIO, name: str, encoding: str) -> Iterator[TextBlock]:
    """Yield blocks that end with a blank line, though not with one that follows a comment."""
    source, before = _as_utf8(stream, encoding), 0
    longest = 4 * MAX_LINE_CHARACTERS
    while start := source.read(min(BLOCK_CHARACTERS, max(40 * before, _FIRST_CHARACTERS))):
        parts, may_end = [start, source.readline(longest)], False
        while 0 < len(parts[-1]) < longest and not (may_end and parts[-1].isspace()):
            if len(parts) > 2 * MAX_SENTENCE_TOKENS:
                break  # The reader will say what is wrong.
            may_end = len(parts) > 2 and parts[-1].lstrip()[:1].isdigit()
            parts.append(source.readline(longest))
        if b"\r" in (data := b"".join(parts)):
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield TextBlock(data, before, name, encoding)
        before += int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))


def _as_utf8(stream: Any, encoding: str) -> Any:
    """UTF-8 is not decoded here, which leaves that work to the process that takes the block."""
    start = stream.peek(1) if hasattr(stream, "peek") else b""
    if codecs.lookup(encoding).name == "utf-8" and b"\n" in start:
        return stream
    return _Recoded(io.TextIOWrapper(stream, encoding, errors=__name__))


class _Recoded(NamedTuple):
    text: TextIO

    def read(self, size: int) -> bytes:
        return self.text.read(size).encode(errors="surrogatepass")

    def readline(self, size: int) -> bytes:
        return self.text.readline(size).encode(errors="surrogatepass")


def _checked_lines(
    text: TextIO, number: int, name: str, encoding: str
) -> Iterator[tuple[int, str]]:
    while line := text.readline(MAX_LINE_CHARACTERS):
        number += 1
        if _UNDECODABLE in line or "\0" in line:
            why = "" if _UNDECODABLE in line else ", since it has a NUL byte"
            raise InputError(
                f"{name}, line {number}: this is not {encoding.upper()} text{why}. Name the file's "
                "encoding with --encoding (such as cp1252 or utf-16-le), or save it as UTF-8."
            )
        if len(line) == MAX_LINE_CHARACTERS:
            raise InputError(
                f"{name}, line {number}: the line has {MAX_LINE_CHARACTERS:,} characters or "
                "more. Break it into sentences."
            )
        # Files that were joined end to end have byte-order marks in the middle too.
        yield number, line.rstrip("\n").lstrip("\ufeff")

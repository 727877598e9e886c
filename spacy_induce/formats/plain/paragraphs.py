"""Which line breaks end a paragraph, and which only wrap it."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import groupby, islice

from .characters import TERMINAL, as_seen, pattern

Line = tuple[int, str]

_SEPARATOR, LINE_BREAK = re.compile("[\x85\u2028\u2029]"), re.compile("[\n\r\x85\u2028\u2029]")
LIST_ITEM = re.compile(r"([-*•|]|#+|[0-9]{1,3}[.)]) ")

_LINES_TO_JUDGE = 500
# Wrapped text has most lines this full, and is no wider than this.
_FULL, _WIDEST = 0.75, 140
# A paragraph of this many lines ends at the next stop that ends a line, and soon after anyway.
_MOST_LINES = 2000
_HAS_STOP, _ENDS_WITH_STOP = pattern(TERMINAL).search, pattern(rf"{TERMINAL}[\s\p{{DI}}]*$").search
_IS_LOWER, _HAS_CAPITAL = pattern(r"\p{SB=Lower}").match, pattern(r"\p{SB=Upper}").search


def paragraphs(lines: Iterable[Line]) -> Iterator[Line]:
    """Yield each paragraph with its first line's number, and single spaces between its words."""
    squeezed = ((number, " ".join(x.split())) for number, line in lines for x in _parts(line))
    for has_text, block in groupby(squeezed, key=lambda line: bool(line[1])):
        first, parts = 0, list[str]()
        while has_text and (some := list(islice(block, _LINES_TO_JUDGE))):
            width, has_capitals = _layout(some)
            for number, line in some:
                if parts and (
                    _is_full(parts) or not _runs_on(parts[-1], line, width, has_capitals)
                ):
                    yield first, "".join(parts)
                    parts = []
                if not parts:
                    first = number
                elif not (_is_unspaced(parts[-1][-1]) and _is_unspaced(line[0])):
                    line = f" {line}"
                parts.append(line)
        if parts:
            yield first, "".join(parts)


def paragraphs_in(text: str) -> Iterator[Line]:
    """Yield each paragraph of a string, with the place at which it starts."""
    lines = []
    for match in re.finditer(r"([^\n\r\x85\u2028\u2029]*)(\r\n|.|$)", text, re.DOTALL):
        lines += [
            (match.start(), match[1]),
            *[(match.end(), "")] * bool(_SEPARATOR.match(match[2])),
        ]
    return paragraphs(lines)


def _parts(line: str) -> list[str]:
    """Unicode has marks of its own for the end of a paragraph. Each counts as a blank line."""
    if line.isascii() or not _SEPARATOR.search(line):
        return [line]
    return [each for part in _SEPARATOR.split(line) for each in (part, "")][:-1]


def _is_full(parts: list[str]) -> bool:
    return len(parts) >= _MOST_LINES * (1 if _ENDS_WITH_STOP(parts[-1][-9:]) else 2)


def _layout(some: list[Line]) -> tuple[int | None, bool]:
    """Return the width at which some lines were wrapped, if they were, and if any has a capital."""
    if len(some) == 1:
        return None, bool(_HAS_CAPITAL(some[0][1]))
    lines = [as_seen(line) or " " for _, line in some]
    inner = sorted(map(len, lines[:-1]))
    width = max(inner[len(inner) * 9 // 10], len(lines[-1]) if len(inner) < 10 else 0)
    is_even = sum(length >= _FULL * width for length in inner) >= 0.6 * len(inner)
    # A few lines that all start with capitals are a list, however even they are.
    is_list = len(lines) < 10 and width <= 50 and all(line[0].isupper() for line in lines)
    # Without punctuation, the lines are all that tells the sentences apart.
    if not any(map(_HAS_STOP, lines)):
        return None, len(lines) == 2 and lines[0][0].isupper()
    is_wrapped = is_even and 30 <= width <= _WIDEST and not is_list
    return width if is_wrapped else None, any(map(_HAS_CAPITAL, lines))


def _runs_on(line: str, following: str, width: int | None, has_capitals: bool) -> bool:
    if LIST_ITEM.match(following) or line.lstrip().startswith("#"):
        return False
    if has_capitals and _IS_LOWER(following) and not _ENDS_WITH_STOP(line[-9:]):
        return True
    if width is None:
        return False
    return len(as_seen(line.lstrip() + following.partition(" ")[0])) >= _FULL * width


def _is_unspaced(char: str) -> bool:
    """Return whether a character is of Chinese or Japanese, whose lines may break in a word."""
    return unicodedata.east_asian_width(char) in "WF" and "HANGUL" not in unicodedata.name(char, "")

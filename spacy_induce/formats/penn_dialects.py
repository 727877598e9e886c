"""Where treebanks in brackets differ from the Penn Treebank: null elements, escapes and spaces."""

import re
from collections.abc import Iterator

from ..tagsets import PENN_PUNCTUATION, PENN_WORDS
from .candidates import Lines

_TOKEN = re.compile(r"[()]|[^ \t\r\f\v()]+")
_NULL = re.compile(r"\*[^*\s]+\*(-[0-9]+)?|\*-[0-9]+")
_USUAL_NULL = re.compile(r"\*(pro|PRO|T|OP|exp|EXP|ICH|RNR|0)\*(-[0-9]+)?")
# Escaped brackets stand in for themselves as half characters, which no decoded text holds.
_OPEN, _CLOSE = "\ud800", "\ud801"
_LINES_AHEAD = 2000


def tokens_in(line: str) -> Iterator[str]:
    """Yield brackets and what stands between. A space beyond ASCII may be in a word."""
    if line.isascii() and len(line) < 100_000:
        yield from _TOKEN.findall(line)
        return
    is_label = False
    for match in _TOKEN.finditer(line):
        token = match[0]
        yield from token.split(maxsplit=1) if is_label else [token.strip() or token]
        is_label = token == "("


def is_null(tag: str, word: str) -> bool:
    """Return whether a leaf is no word: a trace, or a pronoun that is not spoken."""
    if tag == "-NONE-" or word[0] != "*":
        return tag == "-NONE-"
    if tag in PENN_WORDS or tag in PENN_PUNCTUATION or tag in ("PUNCT", "NOUN", "VERB", "ADJ"):
        return bool(_USUAL_NULL.fullmatch(word))
    return bool(_NULL.fullmatch(word)) or (word == "*" and tag.startswith("NP"))


def is_bare_mark(label: str) -> bool:
    """Return whether a bracket with nothing but this in it is a punctuation mark, as in (,)."""
    return bool(label) and not any(map(str.isalnum, label))


def unescaped(text: str) -> str:
    return text if text.isascii() else text.replace(_OPEN, "(").replace(_CLOSE, ")")


def without_escapes(lines: Lines) -> Lines:
    r"""Hide the brackets that a backslash makes part of a word.

    In `(SYM \)` the backslash is the word. So `\)` is an escape only if its tree needs that.
    """
    depth, held = 0, list[tuple[int, str]]()
    for number, line in lines:
        if held and (line[:1] in ("(", "") or len(held) == _LINES_AHEAD):
            yield from (held := _decided(held, depth))
            depth, held = max(depth + sum(_balance(text) for _, text in held), 0), []
        if held or "\\" in line:
            held.append((number, line.replace("\\(", _OPEN)))
        else:
            depth = max(depth + _balance(line), 0)
            yield number, line
    yield from _decided(held, depth)


def _balance(text: str) -> int:
    return text.count("(") - text.count(")")


def _decided(lines: list[tuple[int, str]], depth: int) -> list[tuple[int, str]]:
    text = "\n".join(line for _, line in lines)
    surplus = -depth - _balance(text)
    for escape in (r"\\\)", r"(?<=[^\s(])\\\)"):
        if surplus > 0 and len(re.findall(escape, text)) == surplus:
            return [(number, re.sub(escape, _CLOSE, line)) for number, line in lines]
    return lines

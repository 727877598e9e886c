"""Formats that give each word one tag: columns, and `word/TAG` lines."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

from ..errors import InputError
from ..tagsets import PENN_PUNCTUATION, PENN_WORDS, read_upos
from .sentence import EMPTY, MAX_SENTENCE_TOKENS, Sentence, too_long
from .trees import Bracket

_SENTENCES_TO_SAMPLE = 200
_DOCUMENT_START = "-DOCSTART-"
_HEADER = re.compile(r"(word|token|form)s? (pos|tag|upos|xpos|pos_?tag)s?", re.IGNORECASE)
_SPACES = re.compile(r" +")
_TABS = re.compile(r" *\t[ \t]*")


@dataclass
class TaggedWords:
    """A sentence before it is known whether its file's tags are UPOS."""

    file: str
    words: list[str] = field(default_factory=list)
    tags: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    misc: list[str] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    spans: dict[str, list[Bracket]] = field(default_factory=dict)

    def add(self, word: str, tag: str, line: int, misc: str = "") -> None:
        if len(self.words) == MAX_SENTENCE_TOKENS:
            raise too_long(self.file, line)
        self.words.append(word)
        self.tags.append(tag)
        self.lines.append(line)
        self.misc.append(misc or EMPTY)


def make_sentences(texts: Iterator[TaggedWords], name: str) -> Iterator[Sentence]:
    """Yield sentences. The tags are UPOS if nearly all in the first sentences are, else XPOS."""
    sample = list(islice(texts, _SENTENCES_TO_SAMPLE))
    tags = [tag for text in sample for tag in text.tags]
    is_upos = sum(bool(read_upos(tag)) for tag in tags) >= 0.97 * len(tags)
    for text in chain(sample, texts):
        upos, xpos = [""] * len(text.tags), text.tags
        if is_upos:
            upos, xpos = [read_upos(tag) or "" for tag in text.tags], upos
            if "" in upos:
                word = upos.index("")
                raise InputError(
                    f"{name}, line {text.lines[word]}: {text.tags[word]!r} is not a UPOS tag, "
                    "but the file's other tags are. Correct it."
                )
        rows = [
            [str(number), word, EMPTY, coarse or EMPTY, fine or EMPTY, *[EMPTY] * 4, misc]
            for number, (word, coarse, fine, misc) in enumerate(
                zip(text.words, upos, xpos, text.misc, strict=True), 1
            )
        ]
        extras = [(0, comment) for comment in text.comments]
        place = f"sentence at line {text.lines[0]}"
        yield Sentence(rows, upos, xpos, name, place, text.lines, extras, text.spans)


def _fields(line: str) -> list[str]:
    line = line.strip(" \t")
    return [] if not line or line.isspace() else (_TABS if "\t" in line else _SPACES).split(line)


def _are_tags(tags: list[str], strictly: bool) -> bool:
    """Return whether they are known tags, or many and few different, or else in capitals."""
    known = sum(bool(read_upos(tag)) or tag in PENN_WORDS | PENN_PUNCTUATION for tag in tags)
    in_capitals = sum(tag.isascii() and tag == tag.upper() for tag in tags)
    are_few = len(tags) > 100 and len(set(tags)) < len(tags) / 4
    return are_few or max(known, 0 if strictly else in_capitals) >= 0.7 * len(tags) > strictly


def looks_like_columns(lines: list[str], strictly: bool = False) -> bool:
    """Return whether most lines have the same few fields, and the second looks like a tag."""
    rows = [row for row in map(_fields, lines[:500]) if row]
    rows = [row for row in rows if not _is_header(row) and not _is_comment(row, 0)]
    if not rows:
        return False
    ((width, count),) = Counter(map(len, rows)).most_common(1)
    tags = [row[1] for row in rows if len(row) == width > 1]
    return count >= 0.7 * len(rows) and _are_tags(tags, strictly or width > 4)


def read_columns(lines: Iterable[tuple[int, str]], name: str) -> Iterator[Sentence]:
    """Read a word and its tag from each line. Later columns are kept in MISC."""
    return make_sentences(_read_columns(lines, name), name)


def _read_columns(lines: Iterable[tuple[int, str]], name: str) -> Iterator[TaggedWords]:
    text, width = TaggedWords(name), 0
    for number, line in lines:
        row = _fields(line)
        if not row:
            if text.words:
                yield text
                text = TaggedWords(name)
        elif not text.words and (_is_comment(row, width) or row[0] == _DOCUMENT_START):
            text.comments.append(line.strip() if row[0][0] == "#" else f"# {line.strip()}")
        elif not width and _is_header(row):
            width = len(row)
        else:
            width = width or max(len(row), 2)
            if len(row) != width:
                raise InputError(
                    f"{name}, line {number}: expected {width} columns, the word and its tag "
                    f"first, but found {len(row)}. Separate them by tabs if a word has spaces."
                )
            misc = "|".join(f"Column{i}={value}" for i, value in enumerate(row[2:], 3))
            text.add(row[0], row[1], number, misc)
    if text.words:
        yield text


def _is_header(row: list[str]) -> bool:
    return bool(_HEADER.fullmatch(" ".join(row[:2])))


def _is_comment(row: list[str], width: int) -> bool:
    """`#` is a word in these files, so only `# name = value` and ill-fitting lines are comments."""
    words = " ".join(row).split()
    return words[0] == "#" and ("=" in words[2:3] or (width > 0 and len(row) != width))


def looks_like_slashed(lines: list[str], strictly: bool = False) -> bool:
    tokens = [token for line in lines[:100] for token in line.split()]
    tags = [token.rpartition("/")[2] for token in tokens if all(token.rpartition("/")[::2])]
    return len(tags) >= 0.8 * len(tokens) > 0 and (not strictly or _are_tags(tags, strictly))


def read_slashed(lines: Iterable[tuple[int, str]], name: str) -> Iterator[Sentence]:
    """Read a sentence of `word/TAG` pairs from each line. The last slash starts the tag."""
    return make_sentences(_read_slashed(lines, name), name)


def _read_slashed(lines: Iterable[tuple[int, str]], name: str) -> Iterator[TaggedWords]:
    for number, line in lines:
        text = TaggedWords(name)
        for token in line.split():
            word, _, tag = token.rpartition("/")
            if not word or not tag:
                raise InputError(f"{name}, line {number}: {token[:40]!r} is not a word/TAG pair.")
            text.add(word, tag, number)
        if text.words:
            yield text

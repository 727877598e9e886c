"""A word on each line, with its tag in another column: CoNLL-2000, CSV and vertical files."""

import html
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...errors import InputError, warn
from ..candidates import FAIR, LIKELY, SURE, UNFIT, WEAK, Candidate, Lines, Sample
from ..plain.sentences import STOP, kind_of
from ..sentence import MISC, Sentence
from .roles import OTHER, guessed_roles, header_roles, named_roles
from .rows import RowReader
from .separators import Splitter, at_whitespace, separator_named, splitters
from .words import TaggedWords, make_sentences

_DOCUMENT_START = "-DOCSTART-"
_MARKUP = re.compile(r"\s*<(/?)([A-Za-z?!][\w:.-]*)(?:\s[^<>\t]*)?[/?]?>[\s,;]*")
_BOUNDARIES = frozenset("s sentence seg u p doc text head".split())
_LINES_TO_JUDGE, _MOST_TITLES, _UNLIKELY_SENTENCE = 1000, 5, 300


@dataclass(frozen=True)
class Table:
    """How a file is laid out.

    n_titles: How many lines stand above the words: titles, blank lines and a header.
    header: Its cells, if there is one.
    is_doubtful: Whether that was taken for a header only by its looks.
    ends_at_stops: Whether nothing but punctuation marks the ends of sentences.
    """

    split: Splitter
    roles: list[str]
    n_titles: int = 0
    header: list[str] | None = None
    is_doubtful: bool = False
    has_markup: bool = False
    ends_at_stops: bool = False

    def read(self, lines: Lines, name: str) -> Iterator[Sentence]:
        return make_sentences((text for text in self._texts(lines, name) if text.words), name)

    def _texts(self, lines: Lines, name: str) -> Iterator[TaggedWords]:
        text, reader, earlier = TaggedWords(name), RowReader(self.roles), dict[str, str]()
        numbered: dict[str, int] = {
            role: self.roles.index(role) for role in ("id", "sentence") if role in self.roles
        }
        for number, line in lines:
            row, markup = self.split(line), self.has_markup and _MARKUP.fullmatch(line)
            if text.words and (reader.is_gap(row) or (markup and markup[2] in _BOUNDARIES)):
                yield text
                text = TaggedWords(name)
            if markup:
                _note_markup(text, markup, number)
            elif number <= self.n_titles or row == self.header:
                self._note_title(text, row, number)
            elif reader.is_gap(row):
                continue
            elif not text.words and (_is_comment(row, reader.width) or row[0] == _DOCUMENT_START):
                text.comment(line, number)
            else:
                self._check_width(row, name, number)
                counters = {role: row[index] for role, index in numbered.items() if row[index]}
                if text.words and (
                    _starts_anew(earlier, counters)
                    or (self.ends_at_stops and text.ends_before(row[reader.word]))
                ):
                    yield text
                    text = TaggedWords(name)
                earlier |= counters
                reader.add(text, list(map(_unescape, row)) if self.has_markup else row, number)
                if len(text.words) == _UNLIKELY_SENTENCE and self.ends_at_stops:
                    warn(
                        f"{name}, line {number}: no blank line or stop has ended the sentence "
                        f"for {_UNLIKELY_SENTENCE} words. Put a blank line after each sentence."
                    )
        yield text

    def _note_title(self, text: TaggedWords, row: list[str], number: int) -> None:
        if row != self.header and any(row):
            text.comment(" ".join(filter(None, row)), number)
        elif row == self.header and self.is_doubtful:
            warn(
                f"{text.file}, line {number}: {' '.join(row)!r} is taken for a header, not for "
                "a word. A header that says word and tag leaves no doubt."
            )

    def _check_width(self, row: list[str], name: str, number: int) -> None:
        if len(row) != len(self.roles):
            raise InputError(
                f"{name}, line {number}: expected {len(self.roles)} columns "
                f"({','.join(self.roles)}), but found {len(row)}. Separate them by tabs if a word "
                "has spaces. --columns and --separator settle a doubt."
            )


def _unescape(cell: str) -> str:
    return re.sub(r"&(amp|lt|gt|quot|apos);", lambda match: html.unescape(match[0]), cell)


def _note_markup(text: TaggedWords, markup: re.Match[str], number: int) -> None:
    if markup[2] == "g" and text.words:  # Glue: no space stood here.
        cells = text.cells.setdefault(len(text.words) - 1, {})
        cells[MISC] = "|".join(filter(None, [cells.get(MISC), "SpaceAfter=No"]))
    elif "=" in markup[0] and not text.words:
        text.comment(markup[0], number)


def _starts_anew(earlier: dict[str, str], counters: dict[str, str]) -> bool:
    is_first = counters.get("id") in ("0", "1") and earlier.get("id") != "0"
    return is_first or counters.get("sentence", earlier.get("sentence")) != earlier.get("sentence")


def _is_comment(row: list[str], width: int) -> bool:
    """`#` is a word in these files, so only `# name = value` and ill-fitting lines are comments."""
    words = " ".join(row).split()
    return words[:1] == ["#"] and ("=" in words[2:3] or (width > 0 and len(row) != width))


def consider_columns(sample: Sample) -> Candidate:
    lines = sample.lines[:_LINES_TO_JUDGE]
    named = named_roles(sample.columns) if sample.columns else None
    separator = sample.separator and separator_named(sample.separator)
    is_markup = [bool(_MARKUP.fullmatch(line)) for line in lines]
    has_markup = 0 < sum(is_markup) < 0.75 * len(lines) and not any(
        re.search(r"</\w+>", line) for line, x in zip(lines, is_markup, strict=True) if not x
    )
    lines = ["" if has_markup and x else line for line, x in zip(lines, is_markup, strict=True)]
    tried = {
        name: _table(lines, split, named) for name, split in splitters(lines, separator).items()
    }
    name = max(tried, key=lambda name: tried[name][1:])
    table, weight, _ = tried[name]
    if name.endswith("spaces") and not any("\t" in line for line in lines):
        name = "spaces"
        if weight <= FAIR:  # Prose has spaces too.
            weight = min(weight, WEAK) if len(table.roles) <= 4 else UNFIT
    if has_markup:
        has_ends = any(re.match(r"\s*</?(s|sentence|seg|u)[\s>]", line) for line in sample.lines)
        table = replace(table, has_markup=True, ends_at_stops=not has_ends)
        weight = LIKELY if weight >= WEAK else weight
    tag = RowReader(table.roles).tag
    title = f"columns with {name.removesuffix(' or spaces')} between them"
    return Candidate(
        "vertical" if has_markup else "columns",
        "a vertical file"
        if has_markup
        else "a word on each line"
        if len(table.roles) == 1
        else title,
        weight,
        table.read,
        "" if tag is None else f"from column {tag + 1}",
    )


def _table(lines: list[str], split: Splitter, named: list[str] | None) -> tuple[Table, int, float]:
    """Return the layout under one splitter, its weight, and the share of the rows that fit it."""
    every = list(map(split, lines))
    filled = [row for row in every if any(row) and not _is_comment(row, 0)]
    width = len(named) if named else max(Counter(map(len, filled)).most_common(1) or [(2, 0)])[0]
    n_titles, header, roles = _titles(every, width)
    body = [row for row in every[n_titles:] if not _is_comment(row, 0)]
    rows = [row for row in body if len(row) == width and any(row) and row[0] != _DOCUMENT_START]
    share = len(rows) / max(sum(map(any, body)), 1)
    if not rows or share < 0.6:
        return Table(split, named or ["word", "tag"]), UNFIT, share
    weight, is_doubtful = SURE - 10 if named or roles else UNFIT, False
    if width == 1:
        roles, n_stops = ["word"], sum(kind_of(row[0]) == STOP and len(row[0]) < 3 for row in rows)
        is_list = share > 0.97 and split is at_whitespace and 0 < n_stops < len(rows) / 2
        weight = weight or (FAIR + 5 if is_list else UNFIT)
    elif not (roles := named or roles):
        roles, weight = guessed_roles(rows[1:] if len(rows) > 4 else rows)
        if weight == UNFIT and split is not at_whitespace and _are_words(rows):
            weight = WEAK
    if header is None and "tag" in roles and _is_odd_first(rows, roles.index("tag")):
        header, n_titles, is_doubtful = rows[0], every.index(rows[0]) + 1, True
    inner = "".join(" " if RowReader(roles).is_gap(row) else "w" for row in body).strip()
    counts = [row[roles.index("id")] for row in rows[2:]] if "id" in roles else []
    has_ends = " " in inner or "sentence" in roles or "1" in counts
    return Table(split, roles, n_titles, header, is_doubtful, False, not has_ends), weight, share


def _titles(rows: list[list[str]], width: int) -> tuple[int, list[str] | None, list[str] | None]:
    """Return how many rows stand above the words, any header, and the roles that it names."""
    for index, row in enumerate(rows[:_MOST_TITLES]):
        if len(row) == width and (roles := header_roles(row)):
            return index + 1, row, roles
        if len(row) == width and sum(map(bool, row)) > 1:
            break
    n_titles = 0
    for index, row in enumerate(rows[:_MOST_TITLES] if width > 1 else ()):
        cells = list(filter(None, row))
        if len(cells) > 1 and len(row) <= width:
            break
        if cells and not _is_comment(row, width):
            if " " not in " ".join(cells) and any(rows[min(index + 1, len(rows) - 1)]):
                break
            n_titles = index + 1
    return n_titles, None, None


def _is_odd_first(rows: list[list[str]], column: int) -> bool:
    """Return whether the first row's tag is a word, where all others are in capitals."""
    first, others = rows[0][column], [row[column] for row in rows[1:]]
    is_word = len(first) > 2 and first[1:].islower()
    return is_word and len(others) > 2 and all(tag == tag.upper() for tag in others) and any(others)


def _are_words(rows: list[list[str]]) -> bool:
    return len(rows) > 2 and not any(" " in cell for row in rows for cell in row if cell != OTHER)

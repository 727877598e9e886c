"""Words with their tags joined on, as in `dog/NN` or `dog_NN`."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from unicodedata import category

from ...errors import InputError
from ..candidates import FAINT, FAIR, LIKELY, SURE, UNFIT, WEAK, Candidate, Lines, Sample
from ..sentence import Sentence
from .roles import guessed_roles, named_roles, tag_fit
from .rows import RowReader
from .separators import separator_named
from .words import TaggedWords, make_sentences

_USUAL = "/_|"
_WITHIN_WORDS = "-'.:\u2019\u0f0b\u1361"
# These make columns or trees, or stand in every stretch of a text without spaces.
_NEVER = ',;"()\uff0c\u3001\u3002'


@dataclass(frozen=True)
class Pairs:
    """roles: What the parts of a token are. The first part may hold the separator.
    is_upright: Each line has one token, and not one sentence.
    ends_at_stops: No blank lines set those sentences apart.
    """

    separator: str
    roles: list[str]
    is_upright: bool = False
    ends_at_stops: bool = False

    def read(self, lines: Lines, name: str) -> Iterator[Sentence]:
        return make_sentences((text for text in self._texts(lines, name) if text.words), name)

    def _texts(self, lines: Lines, name: str) -> Iterator[TaggedWords]:
        text, reader = TaggedWords(name), RowReader(self.roles)
        for number, line in lines:
            for token in (tokens := line.split()):
                row = token.rsplit(self.separator, reader.width - 1)
                if len(row) < reader.width or not all(row):
                    shape = self.separator.join(self.roles).replace("tag", "TAG")
                    raise InputError(
                        f"{name}, line {number}: {token[:40]!r} is not a {shape} pair."
                    )
                if self.ends_at_stops and text.ends_before(row[reader.word]):
                    yield text
                    text = TaggedWords(name)
                reader.add(text, row, number)
            if not (self.is_upright and tokens):
                yield text
                text = TaggedWords(name)
        yield text


def consider_pairs(sample: Sample) -> Candidate:
    lines = [line.split() for line in sample.lines[:300]]
    tokens = [token for line in lines for token in line][:2000]
    marks = Counter(
        char for token in tokens for char in set(token[1:-1]) if category(char)[0] in "PS"
    )
    given = sample.separator and separator_named(sample.separator)
    likeliest = sorted(set(marks) - set(_NEVER), key=lambda x: (-marks[x], x not in _USUAL, x))
    tried = [_weigh(tokens, each, sample) for each in ([given] if given else likeliest[:3] or "/")]
    weight, separator, roles = max(tried, key=lambda each: each[0])
    if weight == UNFIT and not given:
        separator, roles = "/", ["word", "tag"]
    shape = "".join(str(min(len(line), 2)) for line in lines).strip("0")
    is_upright = len(shape) > 1 and "2" not in shape
    if is_upright and weight == WEAK:
        weight = UNFIT if separator not in _USUAL else weight
    pairs = Pairs(separator, roles, is_upright, is_upright and "0" not in shape)
    title = separator.join(roles).replace("tag", "TAG")
    return Candidate("slashed", f"{title} pairs", weight, pairs.read, f"after each {separator}")


def _weigh(tokens: list[str], separator: str, sample: Sample) -> tuple[int, str, list[str]]:
    roles = named_roles(sample.columns) if sample.columns else ["word", "tag"]
    counts = sorted(token.count(separator) + 1 for token in tokens) or [2]
    width = len(roles) if sample.columns else max(counts[len(counts) // 5], 2)
    rows = [token.rsplit(separator, width - 1) for token in tokens]
    rows = [row for row in rows if len(row) == width > 1 and all(row)]
    if not rows or len(rows) < 0.8 * len(tokens):
        return UNFIT, separator, roles
    if sample.columns or (sample.separator and width == 2):
        return SURE - 10, separator, roles
    words, tags = [row[0] for row in rows], [row[-1] for row in rows]
    roles, fit = guessed_roles(rows) if width > 2 else (roles, tag_fit(words, tags))
    # Prose never has one mark within nearly every word, and least of all within a full stop.
    has_marks = len(rows) > 2 and any(not any(map(str.isalnum, word)) for word in words)
    if separator in _USUAL and (fit >= FAIR or has_marks):
        fit = LIKELY + 1
    elif separator in _USUAL or has_marks or separator not in _WITHIN_WORDS:
        fit = max(fit, WEAK if len(rows) > 2 else FAINT * (separator in _USUAL))
    return fit, separator, roles

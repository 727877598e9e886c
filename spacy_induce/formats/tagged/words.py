"""Tagged words to sentences, for every format that has no columns of CoNLL-U's."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain

from ...errors import InputError
from ...tagsets import TWELVE_TO_UPOS, are_typed_upos, is_twelve, read_upos, typed_upos
from ..plain.characters import is_unseen
from ..plain.sentences import CLOSER, DOTS, QUOTE, STOP, kind_of
from ..sentence import (
    EMPTY,
    MAX_SENTENCE_TOKENS,
    XPOS,
    Sentence,
    first_sentences,
    too_long,
)
from ..trees import Bracket


@dataclass
class TaggedWords:
    """A sentence before it is known whether its file's tags are UPOS.

    cells: For some words, other values by their columns in CoNLL-U.
    """

    file: str
    words: list[str] = field(default_factory=list)
    tags: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    cells: dict[int, dict[int, str]] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)
    spans: dict[str, list[Bracket]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.words) + len(self.comments)

    def add(self, word: str, tag: str, line: int, cells: dict[int, str] | None = None) -> None:
        if len(self.words) == MAX_SENTENCE_TOKENS:
            raise too_long(self.file, line)
        if cells:
            self.cells[len(self.words)] = cells
        self.words.append(word)
        self.tags.append(tag)
        self.lines.append(line)

    def comment(self, text: str, line: int) -> None:
        if len(self.comments) == MAX_SENTENCE_TOKENS:
            raise too_long(self.file, line, "lines that are no words")
        self.comments.append(text.strip() if text.lstrip()[:1] == "#" else f"# {text.strip()}")

    def ends_before(self, word: str) -> bool:
        """Return whether a stop has ended the sentence, in a file that does not mark its ends."""
        last = [kind_of(each) for each in self.words[-4:] if not is_unseen(each)]
        while last and last[-1] in (QUOTE, CLOSER):
            last.pop()
        if (
            is_unseen(word)
            or not last
            or last[-1] != STOP
            or kind_of(word) >= DOTS
            or kind_of(word) == CLOSER
        ):
            return False
        return kind_of(word) != QUOTE or list(map(kind_of, self.words[-200:])).count(QUOTE) % 2 == 0


def make_sentences(texts: Iterator[TaggedWords], name: str) -> Iterator[Sentence]:
    """Yield sentences. The tags are UPOS if nearly all in the first sentences are, else XPOS.

    The twelve universal tags are both, and so are tags such as `Noun`.
    """
    sample = first_sentences(texts)
    tags = [tag for text in sample for tag in text.tags if tag]
    are_twelve = is_twelve(set(tags))
    is_exact = sum(bool(read_upos(tag)) for tag in tags) >= 0.6 * len(tags) and not are_twelve
    is_upos = are_twelve or are_typed_upos([tag for tag in tags if tag != "SPACE"])
    read = TWELVE_TO_UPOS.get if are_twelve else lambda tag: read_upos(tag) or typed_upos(tag)
    for text in chain(sample, texts):
        upos, xpos = [""] * len(text.tags), text.tags
        if is_upos:
            upos, xpos = [read(tag) or "" for tag in text.tags], upos if is_exact else text.tags
            for word in (i for i, tag in enumerate(upos) if not tag and text.tags[i]):
                raise InputError(
                    f"{name}, line {text.lines[word]}: {text.tags[word]!r} is not a UPOS tag, "
                    "but the file's other tags are. Correct it."
                )
        rows = [
            [str(number), word, EMPTY, coarse or EMPTY, fine or EMPTY, *[EMPTY] * 5]
            for number, (word, coarse, fine) in enumerate(
                zip(text.words, upos, xpos, strict=True), 1
            )
        ]
        for word, cells in text.cells.items():
            for column, value in cells.items():
                rows[word][column] = value
            if XPOS in cells:
                xpos[word] = cells[XPOS]
        extras = [(0, comment) for comment in text.comments]
        place = f"sentence at line {text.lines[0]}"
        yield Sentence(rows, upos, xpos, name, place, text.lines, extras, text.spans)

"""A sentence as someone corrects it: its words, and which of their values that person has set."""

import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from itertools import pairwise
from typing import Any

from ...errors import InputError
from ...formats.faults import ARE_FEATURES
from ...formats.sentence import is_translation
from ...spelling import composed
from ...tagsets import UPOS

FIELDS = "upos", "head", "label", "lemma", "feats"
MOST_WORDS, _LONGEST_CELL = 500, 20_000
_NOT_IN_A_CELL = re.compile(r"[\x00\t\n\r\x0b\x0c\x1c-\x1e\x85\u2028\u2029\ud800-\udfff]")


def letters_of(text: str) -> str:
    """Return what a sentence is known by, however it is cut into words."""
    return "".join(composed(text).split())


@dataclass
class Word:
    """head: A word's number from 1, or 0 for none; or None if it is not known.
    offered: The head that the parser gave it before any correction.
    given: Those of FIELDS that a person has set. The others are guesses.
    space: Whether one follows. opens: A new sentence starts here.
    token, token_misc, size: At the first word of a multiword token, its columns and its words.
    sureness: The probability of a guessed head.
    """

    form: str
    upos: str = ""
    head: int | None = None
    label: str = ""
    lemma: str = ""
    feats: str = ""
    xpos: str = ""
    misc: str = ""
    space: bool = True
    opens: bool = False
    token: str = ""
    token_misc: str = ""
    size: int = 1
    given: list[str] = field(default_factory=list)
    offered: int | None = None
    sureness: float | None = None


@dataclass
class Draft:
    """comments: Those of its file, as pairs of name and value.
    status: "new", "draft", "skipped" or "finished". version: That of what is stored under `id`.
    details: Whether the person checks lemmas and features too.
    replaces: The identifiers of sentences that were joined to it.
    """

    id: str
    text: str
    words: list[Word]
    comments: list[list[str]] = field(default_factory=list)
    status: str = "new"
    version: str = ""
    note: str = ""
    seconds: float = 0.0
    details: bool = False
    replaces: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @staticmethod
    def from_dict(given: Any) -> "Draft":
        """Refuse whatever a file could not hold."""
        try:
            draft = Draft(**{**given, "words": [Word(**each) for each in given["words"]]})
            draft._check()
        except (TypeError, KeyError, ValueError, AttributeError) as error:
            raise InputError(f"The sentence cannot be stored: {error}") from None
        return draft

    def _check(self) -> None:
        n, texts = len(self.words), [self.id, self.text, self.version, *self.replaces]
        texts += [text for name, value in self.comments for text in (name, value)]
        _need(0 < n <= MOST_WORDS, f"it must have from 1 to {MOST_WORDS} words.")
        _need(all(re.fullmatch(r"\S+", x) for x in (self.id, *self.replaces)), "it has no id.")
        _need(0 <= self.seconds < 1e7, "its time is out of bounds.")
        self.note, reached = " ".join(self.note.split()), 0
        for number, word in enumerate(self.words, 1):
            cells = [word.form, word.label, word.lemma, word.feats, word.xpos, word.misc]
            texts += [*cells, word.token, word.token_misc]
            heads = (each for each in (word.head, word.offered) if each is not None)
            _need(all(type(x) is int and 0 <= x <= n for x in heads), "a head is outside it.")
            _need(word.form == word.form.strip() != "", f"word {number} is empty.")
            _need(word.upos in ("", *UPOS), f"{word.upos!r} is not a UPOS tag.")
            _need(" " not in word.label, f"the label {word.label!r} has a space.")
            _need(set(word.given) <= set(FIELDS), "a word has an unknown field.")
            fits = type(word.size) is int and word.size > 0 and number + word.size - 1 <= n
            is_apart = number > reached or (word.size == 1 and not word.opens)
            _need(
                fits and is_apart and bool(word.token.strip()) == (word.size > 1),
                f"word {number} is in a broken multiword token.",
            )
            reached = max(reached, number + word.size - 1)
        for text in (*texts, self.note):
            is_fit = len(text) <= _LONGEST_CELL and not _NOT_IN_A_CELL.search(text)
            _need(is_fit, f"{text[:30]!r} is too long, or holds a tab or a line break.")

    def as_written(self) -> str:
        parts, start = [], 0
        while start < len(self.words):
            word = self.words[start]
            start += word.size
            parts.append((word.token or word.form) + " " * self.words[start - 1].space)
        return "".join(parts).strip()

    @property
    def letters(self) -> str:
        return letters_of(self.as_written())

    @property
    def home(self) -> str:
        """What its identifier shares with its neighbours', such as its file and paragraph."""
        return home_of(self.id)

    def bounds(self) -> list[tuple[int, int]]:
        """Return the first word, and the one after the last, of each sentence that it holds."""
        starts = [n for n, word in enumerate(self.words) if word.opens or not n]
        return list(pairwise([*starts, len(self.words)]))

    def part(self, start: int, end: int) -> "Draft":
        """Return some of its words as a sentence. Heads outside them are not known."""

        def moved(head: int | None) -> int | None:
            return head and (head - start if start < head <= end else None)

        words = [
            replace(x, head=moved(x.head), offered=moved(x.offered), opens=False)
            for x in self.words[start:end]
        ]
        for word in (word for word in words if word.head is None):
            word.given = [name for name in word.given if name not in ("head", "label")]
        part = replace(self, words=words, seconds=self.seconds * len(words) / len(self.words))
        is_same = letters_of(self.text) == part.letters
        return part if is_same else replace(part, text=part.as_written())

    def joined(self, later: "Draft") -> "Draft":
        """Return one sentence of two. The later one's root is left for the parser to place."""
        n = len(self.words)
        words = [
            replace(x, head=x.head and x.head + n, offered=x.offered and x.offered + n)
            for x in later.words
        ]
        for word in (word for word in words if word.head == 0):
            word.head, word.label = None, ""
            word.given = [name for name in word.given if name not in ("head", "label")]
        comments = {name: value for name, value in self.comments}  # noqa: C416 - They are lists.
        for name, value in later.comments:
            if is_translation(name) and comments.get(name, value) != value:
                comments[name] += f" {value}"
            elif name not in comments or name == "sound_alignment_end":
                comments[name] = value
        both = replace(self, words=self.words + words, comments=list(map(list, comments.items())))
        return replace(
            both,
            text=both.as_written(),
            note=f"{self.note} {later.note}".strip(),
            seconds=self.seconds + later.seconds,
            details=self.details and later.details,
        )

    def faults(self) -> Iterator[str]:
        """Yield what keeps it from being finished."""
        for start, end in self.bounds():
            words = self.part(start, end).words
            for word in words:
                if not word.upos or word.head is None or not word.label:
                    yield f"{word.form!r} lacks its tag, head or label."
                elif (word.head == 0) != (word.label == "root"):
                    yield f"{word.form!r} must have the label root if and only if it has no head."
                if word.feats and not ARE_FEATURES(word.feats):
                    yield f"The features of {word.form!r} are not as in Case=Acc|Number=Plur."
            yield from tree_faults(words)

    def score(self) -> tuple[int, int]:
        """Return how many heads were right as they were offered, and how many were offered."""
        words = [word for word in self.words if word.upos != "PUNCT"]
        is_parsed = any(word.offered is not None for word in words)
        return sum(word.head == word.offered for word in words), len(words) * is_parsed


def home_of(identifier: str) -> str:
    return identifier.rpartition("-")[0]


def tree_faults(words: list[Word]) -> Iterator[str]:
    if len(roots := [word.form for word in words if word.head == 0]) > 1:
        yield f"{' and '.join(map(repr, roots))} are both without a head."
    for number, word in enumerate(words, 1):
        above, steps = word.head, 0
        while above and above != number and (steps := steps + 1) < len(words):
            above = words[above - 1].head
        if above == number:
            yield f"The heads form a cycle through {word.form!r}."


def _need(condition: bool, fault: str) -> None:
    if not condition:
        raise ValueError(fault)

"""What every reader here is given, and what it yields: units of text, glossed or not."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import BinaryIO

from ...errors import InputError, note, warn
from ..text import read_lines

MAX_BYTES = 200_000_000
_MOST_NAMED = 8


@dataclass
class Morph:
    """form: With any hyphen or equals sign that joins it to its neighbour.
    is_stem: Whether the file says so, or None if it does not say.
    """

    form: str
    gloss: str = ""
    pos: str = ""
    lemma: str = ""
    is_stem: bool | None = None


@dataclass
class Word:
    form: str
    morphs: list[Morph] = field(default_factory=list)
    gloss: str = ""
    pos: str = ""
    lemma: str = ""


@dataclass
class Unit:
    """A sentence, or whatever its author took as one. It has a text, or words, or both.

    place: For messages, such as "line 12".
    comments: By the names that CoNLL-U gives them.
    may_be_split: Nothing belongs to it as a whole, so it may be cut into sentences.
    """

    place: str
    name: str = ""
    text: str = ""
    words: list[Word] = field(default_factory=list)
    comments: dict[str, str] = field(default_factory=dict)
    may_be_split: bool = False

    def add(self, key: str, value: str) -> None:
        """Add a comment, or add to it."""
        if value := squeezed(value):
            self.comments[key] = f"{self.comments.get(key, '')} {value}".lstrip()

    def spoken(self, speaker: str, begin: float | None, end: float | None) -> None:
        """The times are in milliseconds."""
        self.add("speaker_id", speaker)
        for edge, time in ("begin", begin), ("end", end):
            self.add(f"sound_alignment_{edge}", "" if time is None else str(round(time)))


def squeezed(text: str) -> str:
    return " ".join(text.split())


@dataclass
class FieldFile:
    """An open file, and the account of how it was read.

    tiers: For each role, the tiers that the user named.
    """

    name: str
    stream: BinaryIO
    encoding: str
    tiers: Mapping[str, Sequence[str]] = field(default_factory=dict)
    left_out: Counter[str] = field(default_factory=Counter)
    _faults: list[str] = field(default_factory=list)

    def lines(self) -> Iterator[tuple[int, str]]:
        return read_lines(self.stream, self.name, self.encoding)

    def whole(self) -> bytes:
        if len(data := self.stream.read(MAX_BYTES + 1)) > MAX_BYTES:
            raise InputError(
                f"{self.name} has over {MAX_BYTES:,} bytes, the limit for this format. Export it "
                "in several files."
            )
        return data

    def took(self, roles: Mapping[str, str]) -> None:
        """Say which tier was taken for what."""
        pairs = ", ".join(f"{tier} for {role}" for tier, role in roles.items() if role)
        note(self.name, f"took {pairs}. --tiers corrects that.")

    def fault(self, place: str, what: str) -> None:
        self._faults.append(f"{self.name}, {place}: {what}")

    def close(self) -> None:
        for each in self._faults[:_MOST_NAMED]:
            warn(each)
        if (rest := len(self._faults) - _MOST_NAMED) > 0:
            warn(f"{self.name} has {rest:,} more faults. All else in it is read.")
        if counts := [f"{what} ({n:,})" for what, n in self.left_out.items() if n]:
            note(self.name, f"not carried over: {', '.join(counts)}.")

"""What each format's test is given, and what it answers: how well a reading fits a file."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from .field.units import FieldFile, Unit
from .sentence import Sentence

Lines = Iterable[tuple[int, str]]

# How well a reading fits. Any file fits plain text, so a reading must be FAIR to beat it.
# Beside plain text, a WEAK one is worth a warning, and a FAINT one is not.
SURE, LIKELY, FAIR, TEXT, WEAK, FAINT, UNFIT = 100, 80, 60, 50, 40, 30, 0


@dataclass(frozen=True)
class Sample:
    """A file's first whole lines, and what the flags of the same names say of it."""

    lines: list[str]
    columns: str | None = None
    separator: str | None = None
    tiers: str | None = None

    @cached_property
    def filled(self) -> list[str]:
        return [line for line in self.lines if line.strip()]

    @property
    def is_all_comments(self) -> bool:
        """Whether every line starts with #, and not as a tagged word such as `#/SYM` does."""
        return bool(self.filled) and all(re.match(r"\s*#(?![/_|])", x) for x in self.filled)


@dataclass(frozen=True)
class Candidate:
    """One way to read a file.

    format: Its name for `--input-format`.
    title: What messages call it.
    read: Yields the sentences, given the lines and the file's name. None for a format that we
        only know by name.
    tags: Where the tags stand, such as "from column 2".
    remedy: For a format that is not read, what to do.
    units: In place of `read`, for a format whose sentences may not be cut into words yet.
    """

    format: str
    title: str
    weight: int
    read: Callable[[Lines, str], Iterator[Sentence]] | None = None
    tags: str = ""
    remedy: str = ""
    units: Callable[[FieldFile], Iterable[Unit | Sentence]] | None = None

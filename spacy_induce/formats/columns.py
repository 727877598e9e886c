"""Many sentences' words and tags as arrays, which is all that training needs of them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from .sentence import FORM, Sentence


@dataclass(frozen=True)
class Columns:
    """strings: What the three columns index. The first is "".
    forms, upos, xpos (int64[tokens])
    lengths (int64[sentences])
    sentences: Returns the same sentences in full, for messages.
    """

    strings: list[str]
    forms: np.ndarray
    upos: np.ndarray
    xpos: np.ndarray
    lengths: np.ndarray
    sentences: Callable[[], Iterable[Sentence]]

    @staticmethod
    def of(sentences: Sequence[Sentence]) -> "Columns":
        strings = Numbering()
        forms = strings.number([row[FORM] for each in sentences for row in each.rows])
        upos = strings.number([tag for each in sentences for tag in each.upos])
        xpos = strings.number([tag for each in sentences for tag in each.xpos])
        lengths = np.array([len(each) for each in sentences], np.int64)
        return Columns(strings.names, forms, upos, xpos, lengths, lambda: sentences)


class Numbering:
    """Numbers strings as they come, from 1. The empty string is 0."""

    def __init__(self) -> None:
        self._ids = defaultdict(count(1).__next__, {"": 0})

    @property
    def names(self) -> list[str]:
        return list(self._ids)

    def number(self, values: Sequence[str]) -> np.ndarray:
        return np.fromiter(map(self._ids.__getitem__, values), np.int64, len(values))

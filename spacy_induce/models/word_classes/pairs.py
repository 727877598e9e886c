"""How often each word follows each other. It is all that clustering needs of a text."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...spelling import Spelling
from .text import BOUNDARY, Text

_LEAST_WAITING = 500_000


@dataclass(frozen=True)
class Pairs:
    """words, is_mark: As in `Text`, with each word in its own case.
    earlier, later, counts (int64[pairs]): The pairs that occur.
    inner_counts: As `Text.inner_counts` gives them.
    """

    words: list[str]
    is_mark: np.ndarray
    earlier: np.ndarray
    later: np.ndarray
    counts: np.ndarray
    inner_counts: dict[str, int]
    spelling: Spelling

    @property
    def n_tokens(self) -> int:
        return int(self.counts[self.later != BOUNDARY].sum())

    @staticmethod
    def of(texts: Iterable[Text]) -> "Pairs":
        """Count a text a part at a time.

        A word's own case is known only at the end. Until then its uses as an opening are apart.
        """
        ids, marks, parts = {"": BOUNDARY}, {"": True}, [(np.empty(0, np.int64),) * 2]
        spelling = Spelling.COMPOSED
        for text in texts:
            spelling = text.spelling
            marks.update(zip(text.words, text.is_mark.tolist(), strict=True))
            numbers = np.array([ids.setdefault(word, len(ids)) for word in text.words])
            uses = 2 * numbers[text.tokens] + text.openings()
            parts.append(np.unique((uses[:-1] << 32) + uses[1:], return_counts=True))
            if sum(len(keys) for keys, _ in parts[1:]) > max(len(parts[0][0]) // 2, _LEAST_WAITING):
                parts = [add_up(*map(np.concatenate, zip(*parts, strict=True)))]
        keys, counts = add_up(*map(np.concatenate, zip(*parts, strict=True)))
        earlier, later = np.divmod(keys, 1 << 32)
        inner = np.bincount(later // 2, counts * (later % 2 == 0), len(ids)).astype(np.int64)
        inner_counts = {word: n for word, n in zip(ids, inner.tolist(), strict=True) if n}
        none = np.empty(0, np.int32)
        cased, usual = Text(list(ids), np.array(list(marks.values())), none, spelling).own_cases(
            inner_counts
        )
        words = np.stack([np.arange(len(usual)), usual], axis=1).ravel()
        return Pairs(
            cased.words, cased.is_mark, words[earlier], words[later], counts, inner_counts, spelling
        )


def add_up(keys: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the different keys in order, and the sum of each one's counts."""
    order = np.argsort(keys, kind="stable")
    firsts = np.flatnonzero(np.diff(keys := keys[order], prepend=-1))
    return keys[firsts], np.add.reduceat(counts[order], firsts) if len(keys) else counts

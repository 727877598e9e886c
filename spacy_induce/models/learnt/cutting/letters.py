"""Stretches of text as one array, in which any substring has a hash at once.

A stretch is what stands between two spaces. Gap i lies before character i.
"""

import unicodedata
from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np
import regex

from ....arrays import MIXER, offsets_of, scramble, text_hash

LONGEST_WORD = 16
_INVERSE = np.uint64(pow(int(MIXER), -1, 2**64))
_COMES_FIRST = regex.compile(r"\p{Logical_Order_Exception}").match
_UNSPACED = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Line_Break=SA}\p{Tibetan}]").match
_MARGIN = " " * LONGEST_WORD


@cache
def _facts(code: int) -> tuple[int, int, bool, bool]:
    """Return a character in lower case, its kind, and if it is a letter, and one without spaces."""
    char = chr(code)
    category, name = unicodedata.category(char), unicodedata.name(char, "?").split()
    is_letter = category[0] in "LM"
    # Thai and Lao write some vowels before their consonant, and others as letters after it.
    kind = f"{category} {name[0] * is_letter} {'SARA' in name} {bool(_COMES_FIRST(char))}"
    is_unspaced = category[0] == "L" and bool(_UNSPACED(char))
    return ord("0" if char.isdigit() else char.lower()[0]), text_hash(kind), is_letter, is_unspaced


class Letters:
    """codes, kinds, is_letter, is_unspaced: For each character, with spaces around each stretch.
    in_letters: Which gaps have a letter on each side.
    starts, ends: The bounds of each stretch.
    """

    def __init__(self, stretches: Sequence[str]) -> None:
        text = _MARGIN + " ".join(stretches) + _MARGIN
        raw = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32)
        different, inverse = np.unique(raw, return_inverse=True)
        facts = np.array(list(map(_facts, different.tolist())), np.uint64)[inverse]
        self.codes, self.kinds, self.is_letter = facts[:, 0], facts[:, 1], facts[:, 2] > 0
        self.is_unspaced, self.in_letters = (
            facts[:, 3] > 0,
            self.is_letter & np.roll(self.is_letter, 1),
        )
        sizes = np.fromiter(map(len, stretches), np.int64, len(stretches))
        self.starts = offsets_of(sizes + 1)[:-1] + len(_MARGIN)
        self.ends, self.is_space = self.starts + sizes, raw == ord(" ")
        # hash(i, j) = (sum of code(k) * m^k for i <= k < j) * m^-i, modulo 2^64
        self._sums = np.append(
            np.uint64(0), np.cumsum(scramble(self.codes) * _powers(MIXER, len(raw)))
        )
        self._undo = _powers(_INVERSE, len(raw) + 1)

    def __len__(self) -> int:
        return len(self.codes)

    def hashes(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return scramble((self._sums[ends] - self._sums[starts]) * self._undo[starts])

    @cached_property
    def inside(self) -> np.ndarray:
        """The places of the stretches' characters."""
        return np.flatnonzero(~self.is_space)

    @cached_property
    def gaps(self) -> np.ndarray:
        """Those with a character on each side."""
        return self.inside[~self.is_space[self.inside - 1]]

    @cached_property
    def fits(self) -> np.ndarray:
        """bool[inside, LONGEST_WORD]: Whether a word of each length that starts there has room."""
        room = self.ends[np.searchsorted(self.ends, self.inside, side="right")] - self.inside
        return np.arange(1, LONGEST_WORD + 1) <= room[:, None]

    @cached_property
    def words(self) -> np.ndarray:
        """uint64[inside, LONGEST_WORD]: The hashes of those words, or 0 where there is no room."""
        found, (rows, sizes) = np.zeros(self.fits.shape, np.uint64), np.nonzero(self.fits)
        found[rows, sizes] = self.hashes(self.inside[rows], self.inside[rows] + sizes + 1)
        return found


def _powers(base: np.uint64, n: int) -> np.ndarray:
    return np.cumprod(np.full(n, base))


def hashes_of(words: Sequence[str]) -> np.ndarray:
    letters = Letters(words)
    return letters.hashes(letters.starts, letters.ends)

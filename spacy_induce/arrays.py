"""Small tools for flat arrays, which every layer uses."""

import zlib
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import count
from typing import Any

import numpy as np

# Any odd number with well-mixed bits will do. This one is 2^64 over the golden ratio.
MIXER = np.uint64(0x9E3779B97F4A7C15)


def offsets_of(lengths: np.ndarray | Sequence[int]) -> np.ndarray:
    """Return the running sums of the lengths, from 0."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def ranges(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return the indices of some ranges, one range after the other."""
    return np.repeat(starts - offsets_of(lengths)[:-1], lengths) + np.arange(lengths.sum())


def scramble(values: np.ndarray) -> np.ndarray:
    """Return a 64-bit hash of each number."""
    values = values.astype(np.uint64) * MIXER
    return (values ^ (values >> np.uint64(29))) * MIXER


def representatives(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a place of each different key (uint64), and each key's index among those places.

    Keys meet in a hash table, and only those that lose their slot to another are sorted.
    """
    places, slots = np.arange(len(keys)), ((keys * MIXER) >> np.uint64(47)).view(np.int64)
    table = np.empty(1 << 17, np.int64)
    table[slots] = places
    owners = table[slots]
    lost = np.flatnonzero(keys[owners] != keys)
    _, firsts, inverse = np.unique(keys[lost], return_index=True, return_inverse=True)
    owners[lost] = lost[firsts][inverse]
    kept = np.flatnonzero(owners == places)
    places[kept] = np.arange(len(kept))
    return kept, places[owners]


def tabulating(describe: Callable[[Any], Iterable[int]]) -> Callable[[Sequence[Any]], np.ndarray]:
    """Turn a function of one word into one that gives int64[words, numbers], and remembers."""
    packed = lru_cache(1 << 18)(lambda word: array("q", describe(word)).tobytes())

    def table(words: Sequence[Any]) -> np.ndarray:
        numbers = np.frombuffer(b"".join(map(packed, words)), np.int64)
        return numbers.reshape(len(words), -1 if words else 0)

    return table


def text_hash(text: str) -> int:
    """Return a 32-bit hash that is the same in every process."""
    return zlib.crc32(text.encode(errors="replace"))


class Numbering:
    """Numbers strings as they come, from 1. The empty string is 0."""

    def __init__(self) -> None:
        self._ids = defaultdict(count(1).__next__, {"": 0})

    @property
    def names(self) -> list[str]:
        return list(self._ids)

    def number(self, values: Sequence[str]) -> np.ndarray:
        return np.fromiter(map(self._ids.__getitem__, values), np.int64, len(values))

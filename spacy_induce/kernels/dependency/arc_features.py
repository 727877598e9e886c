"""Hashed features of every arc of a sentence: their summed weights, and their gradient."""

from typing import NamedTuple

import numpy as np

from ..draws import mix
from ..jit import kernel, small_subroutine

MOST_FEATURES = 256
TAG, WORD, ENDING = range(3)


class Words(NamedTuple):
    keys: np.ndarray  # int64[words, 3]: hashes of each word's TAG, WORD and ENDING
    marks: np.ndarray
    offsets: np.ndarray


@small_subroutine
def _key(template: int, a: int, b: int, c: int, d: int) -> int:
    return (((template * 1_000_003 + a) * 998_244_353 + b) * 1_000_000_007 + c) * 754_974_721 + d


@small_subroutine
def _features(keys: np.ndarray, marks: np.ndarray, head: int, word: int, found: np.ndarray) -> int:
    """List an arc's features, and return their number. The root is its own head."""
    n, (first, last) = len(keys), (min(head, word), max(head, word))
    h, d = keys[head, TAG], keys[word, TAG]
    before_h = 0 if head == 0 or marks[head] else keys[head - 1, TAG]
    before_d = 0 if word == 0 or marks[word] else keys[word - 1, TAG]
    after_h = 0 if head == n - 1 or marks[head + 1] else keys[head + 1, TAG]
    after_d = 0 if word == n - 1 or marks[word + 1] else keys[word + 1, TAG]
    side, length = (word > head) - (word < head), last - first
    reach = side * (length if length < 4 else 4 if length < 7 else 5)
    if head == word:  # What matters for a root is what comes before and after it.
        first, last = -1, n
    n_marks = like_head = like_word = 0
    for between in range(first + 1, last if side else word):
        n_marks += marks[between + 1]
        like_head += keys[between, TAG] == h
        like_word += keys[between, TAG] == d
    n_marks += side != 0 and marks[first + 1]
    for later in range(word + 1, word if side else n):
        like_word += 100 * (keys[later, TAG] == d)
    like_word = min(like_word, 2) if side else min(like_word // 100, 1)
    n_marks, like_head = min(n_marks, 2), min(like_head, 2)

    fixed = (
        _key(1, reach, 0, 0, 0),
        _key(2, side, h, d, 0),
        _key(3, reach, h, d, 0),
        _key(4, reach, d, 0, 0),
        _key(5, reach, h, 0, 0),
        _key(6, side, h, d, before_h),
        _key(7, side, h, d, after_h),
        _key(8, side, h, d, before_d),
        _key(9, side, h, d, after_d),
        _key(10, side, h, before_h, 0),
        _key(11, side, h, after_h, 0),
        _key(12, side, d, before_d, 0),
        _key(13, side, d, after_d, 0),
        _key(14, side, n_marks, 0, 0),
        _key(15, side, h, d, n_marks),
        _key(16, side, h, d, like_head),
        _key(17, side, h, d, like_word),
        _key(18, side, h, like_head, 0),
        _key(19, side, h, keys[word, WORD], 0),
        _key(20, reach, keys[word, WORD], 0, 0),
        _key(21, side, d, keys[head, WORD], 0),
        _key(22, side, h, d, keys[word, ENDING]),
        _key(23, side, h, d, keys[head, ENDING]),
        _key(24, reach, d, keys[word, ENDING], 0),
        _key(25, side, h, keys[head, ENDING], 0),
        _key(26, side, h, d, keys[max(word - 1, 0), WORD]),
        _key(27, side, h, d, keys[min(word + 1, n - 1), WORD]),
        _key(28, side * h, d, before_h, after_d),
        _key(29, side * h, d, after_h, before_d),
    )
    for index, key in enumerate(fixed):
        found[index] = key
    count = len(fixed)
    for between in range(first + 1, last if side else 0):
        key, is_new = _key(30, side, h, d, keys[between, TAG]), count < len(found) - 1
        for index in range(len(fixed), count, 2):
            is_new &= found[index] != key
        if is_new:
            found[count], found[count + 1] = key, _key(31, side, d, keys[between, TAG], 0)
            count += 2
    return count


@kernel
def visit_arcs(
    words: Words, weights: np.ndarray, arcs: np.ndarray, gradient: np.ndarray, found: np.ndarray
) -> None:
    """Write each arc's score to `arcs`; or, given room for a gradient, add `arcs` to its features.

    arcs (float64[words, longest sentence]): By the head's place in the sentence.
    weights, gradient (float64): Their length is a power of two.
    """
    mask = np.uint64(len(weights) - 1)
    for sentence in range(len(words.offsets) - 1):
        start, end = words.offsets[sentence], words.offsets[sentence + 1]
        keys, marks = words.keys[start:end], words.marks[start:end]
        for word, head in np.ndindex(end - start, end - start):
            value = arcs[start + word, head]
            if len(gradient) and abs(value) < 1e-4:
                continue
            for key in found[: _features(keys, marks, head, word, found)]:
                slot = mix(mask, key) & mask
                if len(gradient):
                    gradient[slot] += value
                else:
                    value += weights[slot]
            arcs[start + word, head] = value

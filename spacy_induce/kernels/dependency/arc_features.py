"""Hashed features of every arc of a sentence: their summed weights, and their gradient.

The features come in groups that each depend on few things, such as a word and the tag of its head.
So a group's sum is worked out once, and then looked up for every arc that shares it.
"""

import threading
from typing import Any, NamedTuple

import numpy as np

from ..draws import mix
from ..jit import kernel, small_subroutine

TAG, WORD, ENDING, TAG_NUMBER = range(4)
_SLOTS, _TAG_BITS = 1 << 15, 12
_latest = threading.local()


class Words(NamedTuple):
    # int64[words, 4]: hashes of each word's TAG, WORD and ENDING, and a TAG_NUMBER from 1.
    keys: np.ndarray
    marks: np.ndarray
    offsets: np.ndarray


class _Room(NamedTuple):
    """A sentence's tag is known by the place of its first word. NaN is a sum not yet known."""

    around: np.ndarray  # int64[words, 5]: hashes and numbers of the tags beside it, and its tag
    passed: np.ndarray  # int64[2, words]: how often the arc passes each tag, and which it does
    sums: np.ndarray  # float64[3, words, 3, words + 6]: by word, side, and tag or length
    memo_keys: np.ndarray  # int64[_SLOTS], for the groups of tags alone
    memo_sums: np.ndarray


def visit_arcs(
    words: Words,
    weights: np.ndarray,
    arcs: np.ndarray,
    gradient: np.ndarray,
    tag_set: object = None,
) -> None:
    """Write each arc's score to `arcs`; or, given room for a gradient, add `arcs` to its features.

    arcs (float64[words, longest sentence]): By the head's place in the sentence.
    weights, gradient (float64): Their length is a power of two.
    tag_set: What the tags' numbers mean. If it is given, nobody may write into `weights`, and a
        thread's later calls with both go on from its sums.
    """
    n, (known, tags, memo) = arcs.shape[1], getattr(_latest, "memo", (None, None, ()))
    if tag_set is None or known is not weights or tags != tag_set:
        memo = np.full(_SLOTS, -1), np.empty(_SLOTS)
        _latest.memo = weights, tag_set, memo
    by_word = np.empty((n, 5), np.int64), np.empty((2, n), np.int64), np.empty((3, n, 3, n + 6))
    _visit(words, weights, arcs, gradient, _Room(*by_word, *memo))


@small_subroutine
def _key(template: int, a: int, b: int, c: int, d: int) -> int:
    return (((template * 1_000_003 + a) * 998_244_353 + b) * 1_000_000_007 + c) * 754_974_721 + d


@small_subroutine
def _use(features: Any, weights: np.ndarray, gradient: np.ndarray, value: float) -> float:
    """Return the features' summed weight. Given room for a gradient, add the value to theirs."""
    mask, total = np.uint64(len(weights) - 1), 0.0
    for key in features:
        slot = mix(mask, key) & mask
        total += weights[slot]
        if len(gradient):
            gradient[slot] += value
    return total


@small_subroutine
def _slot(key: int) -> Any:
    return (np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(40)) % np.uint64(_SLOTS)


@small_subroutine
def _describe(keys: np.ndarray, marks: np.ndarray, around: np.ndarray) -> None:
    n = len(keys)
    for word in range(n):
        has_before, has_after = word > 0 and not marks[word], word < n - 1 and not marks[word + 1]
        for column, source in enumerate((TAG, TAG_NUMBER)):
            around[word, 2 * column] = keys[word - 1, source] if has_before else 0
            around[word, 2 * column + 1] = keys[word + 1, source] if has_after else 0
        first = 0
        while keys[first, TAG_NUMBER] != keys[word, TAG_NUMBER]:
            first += 1
        around[word, 4] = first


@kernel
def _visit(
    words: Words, weights: np.ndarray, arcs: np.ndarray, gradient: np.ndarray, room: _Room
) -> None:
    around, (counts, passed), sums = room.around, (room.passed[0], room.passed[1]), room.sums
    for sentence in range(len(words.offsets) - 1):
        start, end = words.offsets[sentence], words.offsets[sentence + 1]
        keys, marks, n = words.keys[start:end], words.marks[start:end], end - start
        _describe(keys, marks, around)
        for group, word, side in np.ndindex(3, n, 3):
            for other in range(n + 6):
                sums[group, word, side, other] = np.nan
        for head, turn in np.ndindex(n, 3):
            side, n_marks, n_passed, own = turn - 1, 0, 0, around[head, 4]
            for place in range(n):
                counts[place] = 0
            # The root is its own head. What matters for it is what comes before and after it.
            recurs = 0
            for other in range(0 if side else n):
                n_marks += 0 < other <= head and marks[other]
                counts[own] += other < head and around[other, 4] == own
                recurs |= other > head and around[other, 4] == own
            for length in range(abs(side), (head, 0, n - 1 - head)[turn] + 1):
                word = head + side * length
                tag = around[word, 4]
                n_marks += side != 0 and marks[word + (side < 0)]
                alike = (
                    min(n_marks, 2),
                    min(counts[own], 2),
                    min(counts[tag], 2) if side else recurs,
                )
                value = arcs[start + word, head]
                if not len(gradient) or abs(value) >= 1e-4:
                    arc, between = (head, word, side, length), passed[:n_passed]
                    value += _score(keys, arc, alike, between, weights, gradient, value, room)
                    if not len(gradient):
                        arcs[start + word, head] = value
                passed[min(n_passed, n - 1)] = tag
                n_passed += counts[tag] == 0
                counts[tag] += 1


@small_subroutine
def _score(
    keys: np.ndarray,
    arc: tuple[int, int, int, int],
    alike: tuple[int, int, int],
    between: np.ndarray,
    weights: np.ndarray,
    gradient: np.ndarray,
    value: float,
    room: _Room,
) -> float:
    """Use an arc's features. For a gradient, nothing is looked up, so that each gets the value.

    alike: How many marks it passes, how many words with the head's tag, and with the dependent's.
    between: A word for each of the tags that it passes.
    """
    (head, word, side, length), (n_marks, like_head, like_word) = arc, alike
    around, sums, memo_keys, memo = room.around, room.sums, room.memo_keys, room.memo_sums
    h, d, fresh = keys[head, TAG], keys[word, TAG], len(gradient) > 0
    span = length if length < 4 else 4 if length < 7 else 5
    reach, turn = side * span, side + 1
    pair = ((turn << _TAG_BITS) + keys[head, TAG_NUMBER] << _TAG_BITS) + keys[word, TAG_NUMBER]
    pair <<= 2 * _TAG_BITS + 2

    key = pair + 4 * (((span * 3 + n_marks) * 3 + like_head) * 3 + like_word)
    slot = _slot(key)
    if fresh or memo_keys[slot] != key:
        by_shape = (
            _key(1, reach, 0, 0, 0),
            _key(2, side, h, d, 0),
            _key(3, reach, h, d, 0),
            _key(4, reach, d, 0, 0),
            _key(5, reach, h, 0, 0),
            _key(14, side, n_marks, 0, 0),
            _key(15, side, h, d, n_marks),
            _key(16, side, h, d, like_head),
            _key(17, side, h, d, like_word),
            _key(18, side, h, like_head, 0),
        )
        memo_keys[slot], memo[slot] = key, _use(by_shape, weights, gradient, value)
    total = memo[slot]

    # The tag before the head with that after the dependent, and then the other way round.
    for at in range(2):
        key = pair + 4 * ((around[head, 2 + at] << _TAG_BITS) + around[word, 3 - at]) + 1 + at
        slot = _slot(key)
        if fresh or memo_keys[slot] != key:
            by_h, by_d = around[head, at], around[word, 1 - at]
            beside = (
                _key(6 + at, side, h, d, by_h),
                _key(9 - at, side, h, d, by_d),
                _key(10 + at, side, h, by_h, 0),
                _key(13 - at, side, d, by_d, 0),
                _key(28 + at, side * h, d, by_h, by_d),
            )
            memo_keys[slot], memo[slot] = key, _use(beside, weights, gradient, value)
        total += memo[slot]

    for other in between:
        key = pair + 4 * keys[other, TAG_NUMBER] + 3
        slot = _slot(key)
        if fresh or memo_keys[slot] != key:
            over = _key(30, side, h, d, keys[other, TAG]), _key(31, side, d, keys[other, TAG], 0)
            memo_keys[slot], memo[slot] = key, _use(over, weights, gradient, value)
        total += memo[slot]

    under, above, far = (
        (0, word, turn, around[head, 4]),
        (1, head, turn, around[word, 4]),
        (2, word, turn, span),
    )
    if fresh or np.isnan(sums[under]):
        of_word = (
            _key(19, side, h, keys[word, WORD], 0),
            _key(22, side, h, d, keys[word, ENDING]),
            _key(26, side, h, d, keys[max(word - 1, 0), WORD]),
            _key(27, side, h, d, keys[min(word + 1, len(keys) - 1), WORD]),
        )
        sums[under] = _use(of_word, weights, gradient, value)
    if fresh or np.isnan(sums[above]):
        of_head = (
            _key(21, side, d, keys[head, WORD], 0),
            _key(23, side, h, d, keys[head, ENDING]),
            _key(25, side, h, keys[head, ENDING], 0),
        )
        sums[above] = _use(of_head, weights, gradient, value)
    if fresh or np.isnan(sums[far]):
        of_reach = (
            _key(20, reach, keys[word, WORD], 0, 0),
            _key(24, reach, d, keys[word, ENDING], 0),
        )
        sums[far] = _use(of_reach, weights, gradient, value)
    return total + sums[under] + sums[above] + sums[far]

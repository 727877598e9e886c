"""Hashed features of every arc of a sentence: their summed weights, and their gradient.

The features come in groups that each depend on few things, such as a word and the tag of its head.
So a group's sum is worked out once, and then looked up for every arc that shares it. Each kind of
group has a loop of its own, whose few values stay in registers.
"""

import threading
from typing import Any, NamedTuple

import numpy as np

from ..draws import mix
from ..jit import kernel, small_subroutine, subroutine

TAG, WORD, ENDING, TAG_NUMBER = range(4)
_SLOTS, _TAG_BITS = 1 << 15, 12
_SPANS, _NEGLIGIBLE = 6, 1e-4
_latest = threading.local()

# A word's hashes, with those of the tags `before` and `after` it. `kind` numbers the sentence's
# tags. The k-th record also has the k-th kind's `first` and `last` word, and how often an arc has
# `passed` it.
_FIELDS = "tag word ending before after number mark kind first last passed"
_WORD = np.dtype([(name, np.int64) for name in _FIELDS.split()])


class Words(NamedTuple):
    # int64[words, 4]: hashes of each word's TAG, WORD and ENDING, and a TAG_NUMBER from 1.
    keys: np.ndarray
    marks: np.ndarray
    offsets: np.ndarray


class _Room(NamedTuple):
    words: np.ndarray  # _WORD
    order: np.ndarray  # uintp[words + 1]: a short list of words or of kinds
    sums: np.ndarray  # float64[3, 3, words + _SPANS]: one word's, by group, side, and kind or span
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
    room = _Room(np.empty(n, _WORD), np.empty(n + 1, np.uintp), np.empty((3, 3, n + _SPANS)), *memo)
    _visit(words, weights, arcs, gradient, room)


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
def _span(length: int) -> int:
    return min(length, 4) + (length >= 7)


@small_subroutine
def _turn(word: int, head: int) -> Any:
    """Return 0, 1 or 2 for a word that is left of its head, the root, or right of its head."""
    return np.uintp(1 + (word > head) - (word < head))


@kernel
def _visit(
    words: Words, weights: np.ndarray, arcs: np.ndarray, gradient: np.ndarray, room: _Room
) -> None:
    for sentence in range(len(words.offsets) - 1):
        start, end = words.offsets[sentence], words.offsets[sentence + 1]
        own, these = arcs[start:end], room.words[: end - start]
        n_kinds = _describe(words.keys[start:end], words.marks[start:end], these)
        _by_path(these, n_kinds, weights, own, gradient, room)
        _by_neighbours(these, weights, own, gradient)
        _by_words(these, n_kinds, weights, own, gradient, room)


@subroutine
def _describe(keys: np.ndarray, marks: np.ndarray, words: np.ndarray) -> int:
    """Fill in the words' records, and return how many kinds of tag they have."""
    n, n_kinds = len(keys), 0
    for at in range(n):
        word = words[at]
        word.tag, word.word, word.ending = keys[at, TAG], keys[at, WORD], keys[at, ENDING]
        word.number, word.mark = keys[at, TAG_NUMBER], marks[at]
        has_before, has_after = at > 0 and not marks[at], at < n - 1 and not marks[at + 1]
        word.before = keys[at - 1, TAG] if has_before else 0
        word.after = keys[at + 1, TAG] if has_after else 0
        words[n_kinds].first, kind = at, 0
        while words[words[kind].first].number != word.number:
            kind += 1
        word.kind, words[kind].last = kind, at
        n_kinds += kind == n_kinds
    return n_kinds


@subroutine
def _by_path(
    words: np.ndarray,
    n_kinds: int,
    weights: np.ndarray,
    arcs: np.ndarray,
    gradient: np.ndarray,
    room: _Room,
) -> None:
    """Use the features of an arc's two tags, its length, and what it passes.

    For a gradient the memo is not read, so that each feature gets each arc's value.
    """
    n, memo_keys, memo, fresh = len(words), room.memo_keys, room.memo_sums, len(gradient) > 0
    for at in range(n):
        head = words[np.uintp(at)]
        own, h = words[np.uintp(head.kind)], head.tag
        for side in range(-1, 2):
            n_marks = n_passed = recurs = 0
            for kind in range(np.uintp(n_kinds)):
                words[kind].passed = 0
            # The root is its own head. What matters for it is what comes before and after it.
            for place in range(0 if side else n):
                is_alike = words[np.uintp(place)].kind == head.kind
                n_marks += (place > 0) & (place <= at) & words[np.uintp(place)].mark
                own.passed += (place < at) & is_alike
                recurs |= (place > at) & is_alike
            for length in range(abs(side), (at, 0, n - 1 - at)[side + 1] + 1):
                place = at + side * length
                word = words[np.uintp(place)]
                its = words[np.uintp(word.kind)]
                n_marks += side * side * words[np.uintp(place + (side < 0))].mark
                value = arcs[np.uintp(place), np.uintp(at)]
                if not fresh or abs(value) >= _NEGLIGIBLE:
                    marks, like_head = min(n_marks, 2), min(own.passed, 2)
                    like_word = min(its.passed, 2) if side else recurs
                    d, span = word.tag, _span(length)
                    pair = ((side + 1 << _TAG_BITS) + head.number << _TAG_BITS) + word.number
                    pair <<= _TAG_BITS + 1
                    key = pair + 2 * (((span * 3 + marks) * 3 + like_head) * 3 + like_word)
                    slot = _slot(key)
                    if fresh or memo_keys[slot] != key:
                        reach = side * span
                        by_shape = (
                            _key(1, reach, 0, 0, 0),
                            _key(2, side, h, d, 0),
                            _key(3, reach, h, d, 0),
                            _key(4, reach, d, 0, 0),
                            _key(5, reach, h, 0, 0),
                            _key(14, side, marks, 0, 0),
                            _key(15, side, h, d, marks),
                            _key(16, side, h, d, like_head),
                            _key(17, side, h, d, like_word),
                            _key(18, side, h, like_head, 0),
                        )
                        memo_keys[slot], memo[slot] = key, _use(by_shape, weights, gradient, value)
                    total = memo[slot]
                    for index in range(np.uintp(n_passed)):
                        other = words[room.order[index]]
                        key = pair + 2 * other.number + 1
                        slot = _slot(key)
                        if fresh or memo_keys[slot] != key:
                            over = _key(30, side, h, d, other.tag), _key(31, side, d, other.tag, 0)
                            memo_keys[slot], memo[slot] = key, _use(over, weights, gradient, value)
                        total += memo[slot]
                    if not fresh:
                        arcs[np.uintp(place), np.uintp(at)] = value + total
                room.order[np.uintp(n_passed)] = place
                n_passed += its.passed == 0
                its.passed += 1


@subroutine
def _by_neighbours(
    words: np.ndarray, weights: np.ndarray, arcs: np.ndarray, gradient: np.ndarray
) -> None:
    """Use the tag before the head with that after the dependent, and then the other way round."""
    for place in range(np.uintp(len(words))):
        word = words[place]
        for at in range(np.uintp(len(words))):
            head, value = words[at], arcs[place, at]
            h = (np.intp(place > at) - np.intp(place < at)) * head.tag
            beside = (
                _key(28, h, word.tag, head.before, word.after),
                _key(29, h, word.tag, head.after, word.before),
            )
            if not len(gradient):
                arcs[place, at] = value + _use(beside, weights, gradient, value)
            elif abs(value) >= _NEGLIGIBLE:
                _use(beside, weights, gradient, value)


@subroutine
def _by_words(
    words: np.ndarray,
    n_kinds: int,
    weights: np.ndarray,
    arcs: np.ndarray,
    gradient: np.ndarray,
    room: _Room,
) -> None:
    """Use the features of each word itself, as a dependent and as a head.

    For a gradient, the values of its arcs are first gathered by group.
    """
    n, fresh = len(words), len(gradient) > 0
    under, above, far, present = room.sums[0], room.sums[1], room.sums[2], room.order
    for at in range(n):
        word = words[at]
        last, following = words[max(at - 1, 0)].word, words[min(at + 1, n - 1)].word
        for row in range(3):
            for column in range(n_kinds + _SPANS):
                under[row, column] = above[row, column] = far[row, column] = 0.0
        for other in range(n if fresh else 0):
            turn, kind = _turn(at, other), np.uintp(words[other].kind)
            value, back = arcs[at, other], arcs[other, at]
            value *= abs(value) >= _NEGLIGIBLE
            under[turn, kind] += value
            far[turn, _span(abs(at - other))] += value
            above[turn, kind] += back * (abs(back) >= _NEGLIGIBLE)
        for side in range(-1, 2):
            turn, own = np.uintp(side + 1), word.tag
            # The kinds that its heads on this side have, which its dependents there have too.
            n_there = 0
            for each in range(n_kinds):
                first, final = words[each].first, words[each].last
                present[n_there] = each
                n_there += (final > at, each == word.kind, first < at)[turn]
            kinds = present[:n_there]
            as_word = as_head = 0.0
            for kind in kinds:
                as_word, as_head = as_word + under[turn, kind], as_head + above[turn, kind]
            alone = _key(12, side, own, word.before, 0), _key(13, side, own, word.after, 0)
            as_word = _use(alone, weights, gradient, as_word)
            on_top = (
                _key(10, -side, own, word.before, 0),
                _key(11, -side, own, word.after, 0),
                _key(25, -side, own, word.ending, 0),
            )
            as_head = _use(on_top, weights, gradient, as_head)
            for kind in kinds:
                tag = words[np.uintp(words[kind].first)].tag
                of_word = (
                    _key(8, side, tag, own, word.before),
                    _key(9, side, tag, own, word.after),
                    _key(19, side, tag, word.word, 0),
                    _key(22, side, tag, own, word.ending),
                    _key(26, side, tag, own, last),
                    _key(27, side, tag, own, following),
                )
                under[turn, kind] = as_word + _use(of_word, weights, gradient, under[turn, kind])
                of_head = (
                    _key(6, -side, own, tag, word.before),
                    _key(7, -side, own, tag, word.after),
                    _key(21, -side, tag, word.word, 0),
                    _key(23, -side, own, tag, word.ending),
                )
                above[turn, kind] = as_head + _use(of_head, weights, gradient, above[turn, kind])
            for span in range(abs(side), _span((n - 1 - at, 0, at)[turn]) + 1):
                reach = side * span
                of_reach = _key(20, reach, word.word, 0, 0), _key(24, reach, own, word.ending, 0)
                far[turn, span] = _use(of_reach, weights, gradient, far[turn, span])
        for other in range(0 if fresh else n):
            here, there = np.uintp(at), np.uintp(other)
            turn, kind = _turn(at, other), np.uintp(words[there].kind)
            arcs[here, there] += under[turn, kind] + far[turn, np.uintp(_span(abs(at - other)))]
            arcs[there, here] += above[turn, kind]

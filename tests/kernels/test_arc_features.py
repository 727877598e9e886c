"""The arcs' features against a plain list of them. Stored weights depend on every template."""

import itertools

import numpy as np
import pytest

from spacy_induce.kernels.dependency.arc_features import Words, visit_arcs
from spacy_induce.kernels.draws import mix

SIZE = 1 << 12


def features(keys, marks, head, word):
    tags, forms, endings, _ = keys.T.tolist()
    n, side, length = len(tags), int(np.sign(word - head)), abs(word - head)
    h, d, reach = tags[head], tags[word], side * (length if length < 4 else 4 + (length >= 7))
    low, high = sorted((head, word)) if side else (0, head)
    passed = tags[low + 1 : high] if side else tags[:head]
    n_marks, like_head = min(sum(marks[low + 1 : high + 1].tolist()), 2), min(passed.count(h), 2)
    like_word = min(passed.count(d), 2) if side else int(h in tags[head + 1 :])
    before = [tags[i - 1] if i and not marks[i] else 0 for i in range(n)]
    after = [tags[i + 1] if i < n - 1 and not marks[i + 1] else 0 for i in range(n)]
    with_both = {6: before[head], 7: after[head], 8: before[word], 9: after[word], 15: n_marks}
    with_both |= {16: like_head, 17: like_word, 22: endings[word], 23: endings[head], 2: 0}
    with_both |= {26: forms[max(word - 1, 0)], 27: forms[min(word + 1, n - 1)]}
    yield from ((template, side, h, d, x) for template, x in with_both.items())
    with_head = {10: before[head], 11: after[head], 18: like_head, 19: forms[word]}
    yield from ((template, side, h, x, 0) for template, x in with_head.items())
    with_word = {12: before[word], 13: after[word], 21: forms[head]}
    yield from ((template, side, d, x, 0) for template, x in with_word.items())
    yield from ((1, reach, 0, 0, 0), (3, reach, h, d, 0), (4, reach, d, 0, 0), (5, reach, h, 0, 0))
    yield from ((14, side, n_marks, 0, 0), (25, side, h, endings[head], 0))
    yield from ((20, reach, forms[word], 0, 0), (24, reach, d, endings[word], 0))
    yield 28, side * h, d, before[head], after[word]
    yield 29, side * h, d, after[head], before[word]
    for tag in set(passed) if side else ():
        yield from ((30, side, h, d, tag), (31, side, d, tag, 0))


def slot(template, a, b, c, d):
    key = (((template * 1_000_003 + a) * 998_244_353 + b) * 1_000_000_007 + c) * 754_974_721 + d
    with np.errstate(over="ignore"):
        return int(mix.py_func(np.uint64(SIZE - 1), key % 2**64)) % SIZE


@pytest.mark.parametrize("seed", range(3))
def test_scores_and_gradient(seed):
    rng, offsets = np.random.default_rng(seed), np.array([0, 1, 12, 14, 19])
    numbers = rng.integers(1, 5, 19)
    keys = np.column_stack([numbers * 7919, rng.integers(1, 9, (19, 2)), numbers])
    words, weights = Words(keys, rng.random(19) < 0.3, offsets), rng.normal(size=SIZE)
    values, scores, gradient = rng.random((19, 11)) + 0.1, np.zeros((19, 11)), np.zeros(SIZE)
    for start, end in itertools.pairwise(offsets):
        for head, word in itertools.product(range(end - start), repeat=2):
            for feature in features(keys[start:end], words.marks[start:end], head, word):
                scores[start + word, head] += weights[slot(*feature)]
                gradient[slot(*feature)] += values[start + word, head]
    visit_arcs(words, weights, found := np.zeros((19, 11)), np.empty(0))
    assert found == pytest.approx(scores)
    visit_arcs(words, weights, values, found := np.zeros(SIZE))
    assert found == pytest.approx(gradient)

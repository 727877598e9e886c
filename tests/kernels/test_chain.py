"""The chain of tags against enumeration, and the regression against its gradient."""

from itertools import pairwise, product

import numpy as np
import pytest

from spacy_induce.arrays import offsets_of
from spacy_induce.kernels.chain import sum_over_tags
from spacy_induce.models.learnt.regression import Features, softmax


@pytest.mark.parametrize("seed", range(3))
def test_posteriors_and_moves_equal_enumeration(seed):
    rng, k, offsets = np.random.default_rng(seed), 3, offsets_of([1, 4, 2, 5])
    weights, moves = rng.random((offsets[-1], k)), rng.random((k + 1, k + 1))
    weights[2, 1:] = 0
    wanted, wanted_moves = np.zeros_like(weights), np.zeros_like(moves)
    for start, end in pairwise(offsets):
        paths = {
            tags: weights[range(start, end), tags].prod() * moves[(k, *tags), (*tags, k)].prod()
            for tags in product(range(k), repeat=end - start)
        }
        for tags, weight in paths.items():
            wanted[range(start, end), tags] += (share := weight / sum(paths.values()))
            np.add.at(wanted_moves, ((k, *tags), (*tags, k)), share)
    posteriors, counts = np.empty_like(weights), np.zeros_like(moves)
    sum_over_tags(weights, moves, offsets, posteriors, counts, np.empty((2, k)))
    assert posteriors == pytest.approx(wanted)
    assert counts == pytest.approx(wanted_moves)


def test_a_long_sentence_does_not_underflow():
    weights = np.tile([1e-20, 3e-20], (5000, 1))
    posteriors, room = np.empty_like(weights), np.empty((2, 2))
    sum_over_tags(weights, np.ones((3, 3)), offsets_of([5000]), posteriors, np.zeros((0, 3)), room)
    assert posteriors[:, 1] == pytest.approx(0.75)


def test_the_regression_comes_close_to_where_its_gradient_is_zero():
    rng, n, penalty = np.random.default_rng(0), 600, 2.0
    table = rng.integers(5, size=(n, 2)) + np.array([0, 5])
    targets = softmax(2 * rng.normal(size=(10, 3))[table].sum(axis=1))
    features, base = Features.of_table(table), rng.normal(size=(n, 3))
    importance = rng.integers(3, size=n) / 2

    def gradient(weights):
        errors = (softmax(features.scores(weights, base)) - targets) * importance[:, None]
        return np.eye(10)[table].sum(axis=1).T @ errors + penalty * weights

    weights = features.fit(10, targets, importance, base, penalty, 0)
    assert features.scores(weights, base) == pytest.approx(base + weights[table].sum(1), abs=1e-5)
    assert np.abs(gradient(weights)).max() < 0.05 * np.abs(gradient(0 * weights)).max()

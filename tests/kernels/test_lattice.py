from itertools import pairwise, product

import numpy as np
import pytest

from spacy_induce.kernels.lattice import sum_over_cuts


@pytest.mark.parametrize(("length", "longest"), [(1, 1), (1, 3), (4, 1), (6, 3), (7, 7)])
def test_the_probabilities_of_words_are_those_of_enumeration(length, longest):
    scores = np.random.default_rng(length).normal(size=(length, longest))
    scores[::2, 2:3] = -np.inf
    expected, total = np.zeros_like(scores), 0.0
    for cuts in product((False, True), repeat=length - 1):
        bounds = pairwise([0, *(np.flatnonzero(cuts) + 1), length])
        words = [(start, end - start - 1) for start, end in bounds]
        if all(size < longest for _, size in words):
            total += (weight := np.exp(sum(scores[word] for word in words)))
            for word in words:
                expected[word] += weight
    sum_over_cuts(scores, *np.empty((2, length + 1)))
    np.testing.assert_allclose(scores, expected / total, atol=1e-9)

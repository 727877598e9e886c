"""DMV's start, M-step and back-off."""

import itertools
import math

import numpy as np
import pytest
from enumeration import dmv_events
from helpers import batch_of, demo_docs

from spacy_induce.models.dependency.dmv import DMV
from spacy_induce.models.dependency.dmv.completions import count_harmonic
from spacy_induce.models.dependency.dmv.tables import Tables, estimate
from spacy_induce.pipeline.parser import InducedParser
from spacy_induce.pipeline.recipes import find_parser, from_recipe


def test_harmonic_counts_are_those_of_independent_head_picks():
    n = 4
    expected = Tables.zeros(n)._asdict()
    picks = []
    for word in range(n):
        pull = {head: 1 / (abs(head - word) + 1) for head in range(n) if head != word}
        share = (1 - 1 / n) / sum(pull.values())
        picks.append({head: share * weight for head, weight in pull.items()} | {-1: 1 / n})
    for heads in itertools.product(*picks):
        probability = math.prod(picks[word][head] for word, head in enumerate(heads))
        for (table, *index), count in dmv_events(range(n), heads).items():
            expected[table][tuple(index)] += probability * count
    corpus = batch_of([list("abcd")])
    for name, array in count_harmonic(corpus, corpus.tags, n)._asdict().items():
        np.testing.assert_allclose(array, expected[name], atol=1e-12)


def test_m_step_is_relative_frequency_plus_smoothing():
    counts = Tables.zeros(3)
    counts.root[:2] = 3, 1
    counts.choose[0, 1, :2] = 0, 2
    counts.valence[0, 1, 0] = 1, 2
    probabilities = estimate(counts, smoothing=0.5)
    assert probabilities.root[:2] == pytest.approx([3.5 / 5, 1.5 / 5])
    assert probabilities.choose[0, 1, :2] == pytest.approx([0.5 / 3, 2.5 / 3])
    assert probabilities.valence[0, 1, 0] == pytest.approx([1.5 / 4, 2.5 / 4])
    assert probabilities.choose[..., :2].sum(axis=-1) == pytest.approx(1)


def test_an_unseen_tag_heads_like_all_heads_and_favours_none():
    counts = Tables.zeros(3)
    counts.root[:2] = 1
    counts.choose[:2, 0, :2] = [[3, 0], [0, 1]]
    counts.valence[:2, 0, 0] = [[1, 3], [5, 1]]
    probabilities = estimate(counts, smoothing=0)
    assert probabilities.choose[2, 0, :2] == pytest.approx([0.75, 0.25])
    assert probabilities.valence[2, 0, 0] == pytest.approx([0.6, 0.4])
    assert set(probabilities.choose[..., 2].ravel()) == {probabilities.root[2]}
    assert probabilities.choose.min() > 0


def test_published_model_is_a_distribution_over_sentences():
    """With a tendency to stop, nearly all of the probability is in short sentences."""
    model = DMV()
    model.start(batch_of([["a"], ["b"]] * 20 + [["a", "b"], ["b", "a", "a"]]))
    sentences = [s for n in range(1, 9) for s in itertools.product("ab", repeat=n)]
    total = sum(math.exp(model.log_likelihood(batch_of([each]))) for each in sentences)
    assert 0.999 < total <= 1


@pytest.mark.parametrize("recipe", ["default", "dmv"])
@pytest.mark.parametrize("hard_em", [False, True])
@pytest.mark.parametrize("start", ["harmonic", "uniform"])
def test_unsmoothed_em_never_lowers_the_likelihood(recipe, hard_em, start):
    settings = {"smoothing": 0.0, "hard_em": hard_em, "start": start}
    prefix = "components.induced_parser.model."
    nlp = from_recipe(recipe, {prefix + name: value for name, value in settings.items()})
    history = find_parser(nlp).fit(demo_docs(nlp), iterations=30).log_likelihoods
    assert np.diff(history).min() > -1e-12
    assert history[-1] > history[0] + 0.01


def test_the_dmv_recipe_is_the_published_model_with_no_extras():
    nlp = from_recipe("dmv")
    parser = find_parser(nlp)
    parser.fit(demo_docs(nlp), iterations=3)
    plain = InducedParser(DMV(), train_max_length=10)
    plain.fit(demo_docs(nlp), iterations=3)
    assert parser.to_bytes() == plain.to_bytes()

"""The heads of punctuation, learnt from trees."""

import random

import numpy as np
import pytest
import spacy
from enumeration import is_projective_tree
from helpers import heads_of
from spacy.tokens import Doc

from spacy_induce import fit, from_recipe
from spacy_induce.kernels.axes import NO_HEAD
from spacy_induce.models.learnt.hashed import HashedWeights
from spacy_induce.models.learnt.marks import NO_WORD, Candidates, MarkedTrees, choose_heads
from spacy_induce.pipeline.extensions.noun_chunks import noun_chunks

WORDS = "dogs , cats , birds ( parrots ) sleep .".split()
TAGS = "NOUN PUNCT NOUN PUNCT NOUN PUNCT NOUN PUNCT VERB PUNCT".split()
LABELS = "nsubj punct conj punct conj punct appos punct ROOT punct".split()
COMMAS_LEAN = {"right": [8, 2, 0, 4, 0, 6, 4, 6, 8, 8], "left": [8, 0, 0, 2, 0, 6, 4, 6, 8, 8]}
BY_RULE = [8, 0, 0, 0, 0, 4, 4, 8, 8, 8]


def random_tree(n, rng):
    heads = [NO_HEAD] * n

    def fill(start, end, head):
        while start < end:
            stop = end if head == NO_HEAD else rng.randint(start + 1, end)
            heads[word := rng.randrange(start, stop)] = head
            fill(start, word, word)
            fill(word + 1, stop, word)
            start = stop

    fill(0, n, NO_HEAD)
    return heads


def marked(heads, gaps, rng):
    """Mark number k stands before the word gaps[k]."""
    n, gaps = len(heads), np.array(gaps)
    some = [np.uint64([rng.randrange(3) for _ in range(size)]) for size in (n, n, len(gaps))]
    return MarkedTrees(
        np.array(heads), *some, 0 * gaps, gaps - 1, np.where(gaps < n, gaps, NO_WORD)
    )


def crosses(heads, gaps, chosen):
    """Put the marks among the words, and see whether that is still a projective tree."""
    marks = [(gap - 0.9 + k / 100, x) for k, (gap, x) in enumerate(zip(gaps, chosen, strict=True))]
    tokens = sorted([*enumerate(heads), *marks])
    index = {place: n for n, (place, _) in enumerate(tokens)} | {NO_HEAD: -1}
    return not is_projective_tree([index[head] for _, head in tokens])


def test_the_candidates_are_all_the_heads_that_cross_no_arc():
    rng = random.Random(0)
    for _ in range(300):
        heads = random_tree(n := rng.randint(1, 8), rng)
        gap = rng.randint(0, n)
        found = Candidates.of(marked(heads, [gap], rng))
        assert sorted(found.words) == [x for x in range(n) if not crosses(heads, [gap], [x])]
        assert found.by_rule.sum() == 1


def test_no_weights_make_arcs_cross():
    rng = random.Random(0)
    for seed in range(300):
        heads = random_tree(n := rng.randint(1, 7), rng)
        trees = marked(heads, gaps := sorted(rng.choices(range(n + 1), k=6)), rng)
        keys = np.unique(Candidates.of(trees).keys)
        weights = np.random.default_rng(seed).normal(size=(len(keys) + 1, 2)).astype(np.float32)
        assert not crosses(heads, gaps, choose_heads(HashedWeights(keys, weights), trees))


def trained(heads, **settings):
    settings = {f"components.induced_parser.{key}": value for key, value in settings.items()}
    nlp = from_recipe("few_trees", settings | {"components.induced_parser.model.network_weight": 0})
    fit(nlp, [Doc(nlp.vocab, WORDS, pos=TAGS, heads=heads, deps=LABELS) for _ in range(10)])
    return nlp


def parsed(nlp, words=WORDS, tags=TAGS):
    return heads_of(nlp(Doc(nlp.vocab, words, pos=tags)))


@pytest.mark.parametrize("heads", COMMAS_LEAN.values(), ids=COMMAS_LEAN)
def test_marks_hang_as_in_the_trees(heads, tmp_path):
    trained(heads).to_disk(tmp_path)
    assert parsed(nlp := spacy.load(tmp_path)) == heads
    assert parsed(nlp, ["!", "?"], ["PUNCT"] * 2) == [0, 0]
    assert parsed(nlp, [" ", "sleep", "\n"], ["SPACE", "VERB", "SPACE"]) == [1, 1, 1]


def test_without_the_setting_they_hang_by_rule():
    assert parsed(trained(COMMAS_LEAN["right"], learn_punctuation=False)) == BY_RULE


def test_a_noun_chunk_has_no_mark_at_its_edge():
    words, tags = "( old , black cats".split(), "PUNCT ADJ PUNCT ADJ NOUN".split()
    labels = "punct amod punct amod ROOT".split()
    doc = Doc(spacy.blank("xx").vocab, words, pos=tags, heads=[1, 4, 3, 4, 4], deps=labels)
    assert [bounds[:2] for bounds in noun_chunks(doc)] == [(1, 5)]

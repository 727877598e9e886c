"""The small network: its arithmetic, its gradient, and its training."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import DEMO

from spacy_induce.formats.reading import open_sources
from spacy_induce.formats.tokens import Tokens, Wanted
from spacy_induce.models.batch import NOT_GIVEN
from spacy_induce.models.dependency.dmv import DMV
from spacy_induce.models.learnt.network.layers import Inputs, Pass, shapes
from spacy_induce.models.learnt.network.learning import Schedule, Training, errors_of, untrained
from spacy_induce.models.learnt.network.model import Network
from spacy_induce.pipeline.grammar.coding import code_tokens
from spacy_induce.pipeline.grammar.gold_heads import with_gold_heads

OFFSETS = np.array([0, 1, 7, 10])
WAYS = np.array([0, 1, 0, -1, NOT_GIVEN, -3, -1, 2, 1, 0])
LABELS = np.array([0, 1, 0, 2, 1, -1, 2, 1, 1, 0])


def small_case():
    rng = np.random.default_rng(0)
    sizes = shapes(8, 5, 4, 3)
    weights = {name: rng.normal(0, 0.25, x).astype(np.float32) for name, x in sizes.items()}
    rows = rng.integers(1, 6, (10, 2)).astype(np.int32)
    return weights, Inputs(rows, rng.normal(size=(10, 4)).astype(np.float32), OFFSETS)


def loss_of(found):
    words = np.flatnonzero(WAYS != NOT_GIVEN)
    heads = np.arange(10) + WAYS * (WAYS != NOT_GIVEN)
    places = heads - np.repeat(OFFSETS[:-1], np.diff(OFFSETS))
    scores, labelled = found.labels(heads).astype(float), words[LABELS[words] >= 0]
    logs = scores - np.log(np.exp(scores).sum(axis=1, keepdims=True))
    return -found.heads()[words, places[words]].sum() - logs[labelled, LABELS[labelled]].sum() / 2


@pytest.mark.parametrize("dropout", [0.0, 0.25])
def test_the_gradient_is_that_of_the_loss(dropout):
    weights, inputs = small_case()

    def run(weights):
        return Pass(weights, inputs, np.random.default_rng(1), dropout)

    gradients, found = {name: 0 * table for name, table in weights.items()}, run(weights)
    found.backwards(*errors_of(found, OFFSETS, WAYS, LABELS), gradients)
    for name, gradient in gradients.items():
        way = 5e-4 * np.random.default_rng(2).normal(size=gradient.shape).astype(np.float32)
        up, down = (loss_of(run(weights | {name: weights[name] + x})) for x in (way, -way))
        assert (up - down) / 2 == pytest.approx((gradient * way).sum(), rel=0.03, abs=2e-5), name


def test_each_word_chooses_within_its_own_sentence():
    weights, inputs = small_case()
    together = Pass(weights, inputs).heads()
    alone = Pass(weights, Inputs(inputs.rows[7:], inputs.vectors[7:], np.array([0, 3]))).heads()
    assert together[7:, :3] == pytest.approx(alone, abs=1e-5)
    assert np.exp(alone).sum(axis=1) == pytest.approx(1, abs=1e-5)


@pytest.fixture(scope="module")
def trees():
    wanted = Wanted(heads=True)
    tokens = Tokens.join([t for source in open_sources([DEMO]) for t in source.tables(wanted)])
    coded = code_tokens(tokens, DMV(), "pos", "auto", forms=True)
    return with_gold_heads(tokens, coded)[1].as_batch()


def test_it_learns_heads_that_it_has_not_seen_and_is_stored_whole(trees):
    known, unseen = trees.select(np.arange(150)), trees.select(np.arange(150, len(trees)))
    network = Training(untrained(32, None, 0), known, Schedule(150)).run()
    scores = network.scores(unseen)
    scores[np.arange(scores.shape[1]) >= np.repeat(unseen.lengths, unseen.lengths)[:, None]] = -99
    assert np.mean(scores.argmax(axis=1) == unseen.places + unseen.heads) > 0.75
    stored = replace(network, trust=0.5).to_dict()
    assert (Network.from_dict(stored).scores(unseen) == network.scores(unseen) / 2).all()


def test_a_run_that_is_restored_ends_as_an_unbroken_one(trees):
    plan = Schedule(30, tag_noise=0.5)
    whole, first, second = (Training(untrained(16, None, 0), trees, plan) for _ in range(3))
    first.run(13)
    second.restore(first.done, first.state)
    wanted, found = whole.run().weights, second.run().weights
    assert all((found[name] == table).all() for name, table in wanted.items())

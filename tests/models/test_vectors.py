"""The models on vectors, against their definitions."""

import numpy as np
import pytest

from spacy_induce.arrays import offsets_of
from spacy_induce.models.batch import Batch
from spacy_induce.models.learnt import regression
from spacy_induce.models.learnt.regression import fit_blocks, softmax
from spacy_induce.models.learnt.vectors.arcs import ArcProbe, groups_of
from spacy_induce.models.learnt.vectors.choosing import choose
from spacy_induce.models.learnt.vectors.classes import Rows
from spacy_induce.models.learnt.vectors.probe import Space


def random_probe(lengths):
    rng, n = np.random.default_rng(0), sum(lengths)
    vectors = rng.normal(size=(n, 2, 4)).astype(np.float16)
    batch = Batch(
        ("X",), np.zeros(n, np.int32), np.zeros(n, bool), offsets_of(lengths), vectors=vectors
    )
    probe = ArcProbe.untrained(Space.candidates(vectors)[0], vectors)
    for name in probe.weights.keys() - {"axes"}:
        probe.weights[name] = rng.normal(size=probe.weights[name].shape) / 3
    return batch, probe


def test_arc_scores_are_those_of_the_formula():
    batch, probe = random_probe([1, 7, 8, 2, 12])
    w, found = probe.weights, probe.scores(batch)
    x = np.column_stack([probe.space.of(batch.vectors) @ w["axes"], np.ones(batch.n_words)])
    bands = (batch.vectors - probe.space.mean) / probe.space.scale
    bands /= np.linalg.norm(bands, axis=2, keepdims=True)

    def score(d, h):
        side, reach = np.sign(h - d), sum(abs(h - d) >= n for n in (1, 2, 3, 4, 6, 10))
        own = x[d] @ w["sides"][:, 1 + side] + x[h] @ w["sides"][:, 4 + side]
        pair = 0.03 * x[d] @ w["pairs"] @ x[h] + 3 * (bands[d] * bands[h]).sum(1) @ w["cosines"]
        return 0.1 * own + w["distances"][6 + side * reach] + pair * (d != h)

    for start, n in zip(batch.starts, batch.lengths, strict=True):
        words = range(start, start + n)
        wanted = softmax(np.array([[score(d, h) for h in words] for d in words]))
        assert np.exp(found[start : start + n, :n]) == pytest.approx(wanted, abs=1e-4)


def test_the_gradient_is_that_of_the_likelihood():
    batch, probe = random_probe([6, 7, 8])
    (group,), rng = groups_of(batch, probe.space, probe.weights["axes"]), np.random.default_rng(1)
    gold = np.eye(8)[rng.integers(6, size=(3, 8))] * (group.words > 0)[..., None]
    weights = probe.column
    errors = softmax(group.scores(weights)) * gold.sum(axis=2, keepdims=True) - gold
    for name in group.tables(weights):
        step = np.zeros_like(weights)
        table = group.tables(step)[name]
        table += 1e-4 * rng.normal(size=table.shape)
        up, down = (
            np.log(softmax(group.scores(weights + x))[gold > 0]).sum() for x in (step, -step)
        )
        assert (down - up) / 2 == pytest.approx((group.gradient(errors) * step).sum(), rel=1e-3)


@pytest.mark.parametrize(
    ("n", "n_blocks", "slack"), [(20, 1, 1e-3), (200, 1, 1e-3), (200, 4, 0.03)]
)
def test_regression_ends_at_its_optimum(n, n_blocks, slack, monkeypatch):
    monkeypatch.setattr(regression, "_BLOCK_EPOCHS", 400)
    rng = np.random.default_rng(0)
    x, start = (rng.normal(size=shape).astype("f") for shape in ((n, 50), (50, 4)))
    targets, importance = np.eye(4)[rng.integers(4, size=n)], rng.random((n, 1))
    parts = np.array_split(np.arange(n), n_blocks)
    blocks = [(Rows(x[part]), (importance * targets)[part]) for part in parts]
    found = fit_blocks(blocks, start / 9, 100.0, 0.1)
    pull = x.T @ (importance * (targets - softmax(x @ found)))
    assert pull == pytest.approx(100 * (found - start / 9), abs=slack * abs(pull).max())


def test_without_examples_the_weights_stay():
    start, nothing = np.ones((3, 2), "f"), (Rows(np.empty((0, 3), "f")), np.empty((0, 2)))
    assert (fit_blocks([nothing], start, 1.0, 0.1) == start).all()


@pytest.mark.parametrize(("won", "lost", "trust"), [(12, 10, 0), (30, 10, 2), (0, 0, 0)])
def test_a_gain_that_may_be_luck_is_not_trusted(won, lost, trust):
    def is_right(_, tried):
        return np.repeat([tried == 2, tried == 0, True], [won, lost, 100])

    assert choose("tags", "ab", lambda x: (x, ord(x)), is_right, (1, 2))[1].trust == trust

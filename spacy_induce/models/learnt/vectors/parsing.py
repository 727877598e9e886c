"""Teaching the grammar and the labeller to read vectors, from gold trees."""

import copy
from dataclasses import replace

import numpy as np

from ....kernels.axes import NO_HEAD
from ...batch import NOT_GIVEN, Batch
from ...dependency.projective import make_projective
from ..corrected import CorrectedDMV
from ..labels.labeller import LabelledTrees
from ..labels.regressed import RegressedLabeller, with_heads
from ..regression import softmax
from .arcs import ArcProbe
from .choosing import FOLDS, LEAST_SENTENCES, Verdict, choose
from .classes import LabelProbe
from .probe import Space

_ARC_TRUSTS, _LABEL_TRUSTS = (0.25, 0.5, 1.0, 1.5), (0.25, 0.5, 1.0, 2.0)
_MOST_TRIAL_WORDS = 4000


def _deal(trees: Batch) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return each fold's sentences to learn from and to test on. Of many trees, a sample does."""
    order = np.random.default_rng(0).permutation(len(trees))
    n = max(int((np.cumsum(trees.lengths[order]) <= _MOST_TRIAL_WORDS).sum()), LEAST_SENTENCES)
    order, folds = order[:n], np.arange(n) % FOLDS
    return [(order[folds != fold], order[folds == fold]) for fold in range(FOLDS)]


def learn_arcs(model: CorrectedDMV, trees: Batch) -> tuple[ArcProbe | None, Verdict]:
    """Return a probe for a grammar like this one, if it helps. It goes on from the model's own."""
    assert trees.vectors is not None
    trees = trees.in_pieces(model.max_length)
    trees = trees.select(np.flatnonzero(trees.has_heads))
    if len(trees) < LEAST_SENTENCES:
        return model.probe, Verdict("heads")
    folds = [(trees.select(known), trees.select(tested)) for known, tested in _deal(trees)]
    rivals = [_trained_on(model, known) for known, _ in folds]

    def held_out(start: ArcProbe) -> tuple[list[np.ndarray], float]:
        scores, total = [start.having_learnt(known).scores(test) for known, test in folds], 0.0
        for (_, test), found in zip(folds, scores, strict=True):
            given = np.flatnonzero(test.heads != NOT_GIVEN)
            total += np.log(np.exp(found[given, (test.places + test.heads)[given]]) + 1e-3).sum()
        return scores, total

    def is_right(scores: list[np.ndarray], trust: float) -> np.ndarray:
        right = []
        for (_, test), rival, found in zip(folds, rivals, scores, strict=True):
            heads = rival.parse(replace(test, heads=None, factors=np.exp(trust * found))).heads
            assert heads is not None
            ways = np.where(heads == NO_HEAD, 0, heads - np.arange(test.n_words))
            right.append((ways == test.heads)[test.heads != NOT_GIVEN])
        return np.concatenate(right)

    vectors = np.asarray(trees.vectors)
    starts = (
        [model.probe]
        if model.probe
        else [ArcProbe.untrained(space, vectors) for space in Space.candidates(vectors)]
    )
    start, verdict = choose("heads", starts, held_out, is_right, _ARC_TRUSTS)
    if not verdict.trust:
        return None, verdict
    return replace(start.having_learnt(trees), trust=verdict.trust), verdict


def _trained_on(model: CorrectedDMV, trees: Batch) -> CorrectedDMV:
    """Return a grammar with the same settings, that has learnt from these trees alone."""
    model, (trees, _) = copy.copy(model), make_projective(replace(trees, vectors=None))
    trees = trees.without_unused_names().in_canonical_order()
    model.reset()
    model.expect({"trees": len(trees), "words": trees.n_words, "words_in_trees": trees.n_words})
    model.start(trees)
    for _ in range(model.stopping_rule.max_iterations):
        if model.is_past_em:
            model.ascend(model.gradient(trees))
        else:
            model.maximize(model.expected_counts(trees))
    return model


def learn_labels(
    labeller: RegressedLabeller, trees: Batch, labels: np.ndarray, word_order: tuple[str, ...]
) -> tuple[LabelProbe | None, Verdict]:
    """Return a probe for a labeller that has learnt these labels (str[words]), if it helps."""
    names, vectors, earlier = labeller.names, np.asarray(trees.vectors), labeller.probe
    ids = {name: number for number, name in enumerate(names)}
    gold = np.array([ids.get(label, -1) for label in labels.tolist()])
    sentences = np.flatnonzero(np.add.reduceat(gold >= 0, trees.starts))
    if len(sentences) < LEAST_SENTENCES:
        return earlier, Verdict("labels")

    def labelled(some: np.ndarray) -> LabelledTrees:
        return LabelledTrees.of(trees.select(some), labels[trees.words_of(some)].tolist())

    arcs = with_heads(LabelledTrees.of(trees, []).heads)
    folds = [[sentences[part] for part in each] for each in _deal(trees.select(sentences))]
    tests = [trees.words_of(tested) for _, tested in folds]
    answers, rivals = gold[np.concatenate(tests)], []
    for known, tested in folds:
        rival = labeller.having_learnt([labelled(known)], word_order, afresh=True)
        rivals.append(np.full((trees.lengths[tested].sum(), len(names)), -20.0))
        shared = [number for number, name in enumerate(rival.names) if name in ids]
        found = rival.scores(*labelled(tested)[:2], word_order)[0][:, shared]
        rivals[-1][:, [ids[rival.names[number]] for number in shared]] = found

    def fit(space: Space, some: np.ndarray) -> LabelProbe:
        words = trees.words_of(some)[gold[trees.words_of(some)] >= 0]
        targets, importance = np.eye(len(names))[gold[words]], np.ones(len(words))
        return LabelProbe.learn(space, vectors, arcs[words], targets, importance, earlier)

    def held_out(space: Space) -> tuple[np.ndarray, float]:
        pairs = zip(folds, tests, strict=True)
        scores = np.vstack([fit(space, f[0]).scores(vectors, arcs[words]) for f, words in pairs])
        return scores, np.log(softmax(scores)[answers >= 0, answers[answers >= 0]] + 1e-3).sum()

    def is_right(scores: np.ndarray, trust: float) -> np.ndarray:
        return ((np.vstack(rivals) + trust * scores).argmax(axis=1) == answers)[answers >= 0]

    spaces = [earlier.space] if earlier else Space.candidates(vectors)
    space, verdict = choose("labels", spaces, held_out, is_right, _LABEL_TRUSTS)
    return replace(fit(space, sentences), trust=verdict.trust) if verdict.trust else None, verdict

"""Teaching the labeller to read vectors, from gold trees."""

from dataclasses import replace

import numpy as np

from ...batch import Batch
from ..labels.labeller import LabelledTrees
from ..labels.regressed import RegressedLabeller, with_heads
from ..regression import softmax
from .choosing import LEAST_SENTENCES, Verdict, choose, deal
from .classes import LabelProbe
from .probe import Space

_LABEL_TRUSTS = (0.25, 0.5, 1.0, 2.0)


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
    folds = [[sentences[part] for part in each] for each in deal(trees.select(sentences))]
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

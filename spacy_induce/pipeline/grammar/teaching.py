"""Teaching a parser what lies beyond its grammar: its network, any bases, and any encoder."""

from dataclasses import replace

import numpy as np

from ...formats.tokens import Tokens
from ...models.batch import Batch
from ...models.learnt.corrected import CorrectedDMV
from ...models.learnt.labels.labeller import LabelledTrees
from ...models.learnt.labels.regressed import RegressedLabeller
from ...models.learnt.teaching import Lesson, own_network, tuned, with_heads_only
from ...models.learnt.vectors.choosing import Verdict
from ...models.learnt.vectors.labelling import learn_labels
from ...models.learnt.vectors.probe import vector_shape
from ..borrowing.base import space_of
from ..borrowing.loans import bases_of
from ..encoders.encoder import MOST_ANNOTATED_TOKENS
from ..sampling import sample_of
from .coding import Coded
from .gold_heads import with_gold_heads
from .learnt import Learnt
from .settings import Settings
from .training_text import TrainingText

_ENOUGH_FOR_A_SPACE = 1000


def teach_parser(settings: Settings, learnt: Learnt, text: TrainingText) -> list[Verdict]:
    """Give a new grammar and a new labeller what their trees teach. Encoding takes a sample."""
    model, labeller = learnt.model, learnt.labeller
    if not isinstance(model, CorrectedDMV):
        return []
    if text.trees and model.network_weight:
        every = Batch.join([each.as_batch() for each in text.trees])
        model.network = own_network(model, with_heads_only(every, model.max_length))
    if not (settings.encoder or settings.borrow or model.borrowed):
        return []
    annotated = sample_of(text.annotated, MOST_ANNOTATED_TOKENS)
    labelled = _trees_of(settings, learnt, annotated)
    trees = with_heads_only(labelled.as_batch(), model.max_length) if labelled else None
    lesson, verdicts = Lesson(model, trees), []
    model.borrowed = tuple(tuned(each, trees, model) for each in model.borrowed)
    for base in bases_of(settings.borrow, settings.encoder):
        network = base.network
        if network.space:
            has_enough = trees is not None and trees.n_words >= _ENOUGH_FOR_A_SPACE
            sample = trees if has_enough else _coded(settings, learnt, text.sample).batch
            network = replace(network, space=space_of(np.asarray(sample.vectors)))  # type: ignore[union-attr]
        borrowed, verdict = lesson.borrow(network, base.name, base.name in text.options.foreign)
        model.borrowed += (borrowed,) if borrowed else ()
        verdicts.append(verdict)
    if not settings.encoder or (labelled is None and verdicts):
        return verdicts
    model.probe, verdict = lesson.probe()
    if labelled is None or not isinstance(labeller, RegressedLabeller):
        return [*verdicts, verdict]
    labels, order = np.array(labelled.labels), tuple(model.word_order)
    labeller.probe, on_labels = learn_labels(labeller, labelled.batch, labels, order)
    if labeller.probe and on_labels.trust:  # It was tried beside the labeller alone.
        trust = on_labels.trust * (1 + 2 * model.network_weight)
        labeller.probe = replace(labeller.probe, trust=trust)
    return [*verdicts, verdict, on_labels]


def _trees_of(settings: Settings, learnt: Learnt, annotated: Tokens) -> LabelledTrees | None:
    if not len(annotated):
        return None
    return with_gold_heads(annotated, _coded(settings, learnt, annotated))[1]


def _coded(settings: Settings, learnt: Learnt, tokens: Tokens) -> Coded:
    coded = learnt.code(settings, tokens)
    if not settings.encoder:
        return coded
    shape = vector_shape(learnt.model, learnt.labeller)
    vectors = settings.encoder.encode(tokens, shape=shape, for_training=True)
    return replace(coded, batch=replace(coded.batch, vectors=vectors[coded.word_tokens]))

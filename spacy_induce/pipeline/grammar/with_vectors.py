"""Teaching a parser to read an encoder. It takes a bounded sample, as encoding is slow."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...formats.tokens import Tokens
from ...models.learnt.corrected import CorrectedDMV
from ...models.learnt.labels.regressed import RegressedLabeller
from ...models.learnt.vectors.choosing import Verdict
from ...models.learnt.vectors.parsing import learn_arcs, learn_labels
from ...models.learnt.vectors.probe import vector_shape
from ..encoders.encoder import MOST_ANNOTATED_TOKENS
from ..sampling import sample_of
from .gold_heads import with_gold_heads
from .learnt import Learnt
from .settings import Settings


def teach_parser(settings: Settings, learnt: Learnt, annotated: Sequence[Tokens]) -> list[Verdict]:
    """Give a new grammar and a new labeller their probes."""
    model, labeller = learnt.model, learnt.labeller
    assert settings.encoder is not None
    assert isinstance(model, CorrectedDMV)
    if not annotated:
        return [Verdict("heads")]
    coded = learnt.code(settings, tokens := sample_of(annotated, MOST_ANNOTATED_TOKENS))
    vectors = settings.encoder.encode(tokens, shape=vector_shape(model, labeller))
    coded = replace(coded, batch=replace(coded.batch, vectors=vectors[coded.word_tokens]))
    trees, _, labels = with_gold_heads(tokens, coded)[1]
    model.probe, verdict = learn_arcs(model, trees)
    if not isinstance(labeller, RegressedLabeller):
        return [verdict]
    order = tuple(model.word_order)
    labeller.probe, on_labels = learn_labels(labeller, trees, np.array(labels), order)
    return [verdict, on_labels]

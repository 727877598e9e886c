"""The part of training that needs an encoder. It reads a bounded sample, as encoding is slow."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import ranges
from ...formats.tokens import Tokens
from ...models.learnt.corrected import CorrectedDMV
from ...models.learnt.labels.labeller import Labeller
from ...models.learnt.labels.regressed import RegressedLabeller
from ...models.learnt.tagging.learning import Learner
from ...models.learnt.tagging.model import PosModel
from ...models.learnt.vectors.choosing import Verdict
from ...models.learnt.vectors.parsing import learn_arcs, learn_labels
from ...models.learnt.vectors.probe import Probe, vector_shape
from ...models.learnt.vectors.tagging import Lesson
from ..grammar.coding import code_words
from ..grammar.gold_heads import with_gold_heads
from ..steps.upos_evidence import sample_of

if TYPE_CHECKING:
    from ..grammar.training_text import TrainingText
    from ..parser import InducedParser
    from ..steps.upos import InducedPosTagger

MOST_ANNOTATED_TOKENS = 30_000


def teach_tagger(
    tagger: "InducedPosTagger",
    tokens: Tokens,
    learner: Learner,
    model: PosModel,
    earlier: Probe | None,
) -> tuple[Probe | None, Verdict]:
    """tokens: The learner's text, whose sentences are in no particular order."""
    assert tagger.encoder is not None
    lengths, is_annotated = np.diff(tokens.offsets), tokens.is_annotated()
    # The text has the annotated sentences once more, and a held-out one must not come back so.
    prints = tokens.fingerprints()
    is_text = ~np.isin(prints, prints[is_annotated])
    chosen = np.flatnonzero(
        (is_annotated & (np.cumsum(lengths * is_annotated) - lengths < MOST_ANNOTATED_TOKENS))
        | (is_text & (np.cumsum(lengths * is_text) - lengths < tagger.encoder_tokens))
    )
    text, is_space = code_words(some := tokens.select(chosen), model.spelling)
    is_word = ~code_words(tokens, model.spelling)[1]
    if not text.n_tokens:
        return earlier, Verdict("tags")
    places = (np.cumsum(is_word) - 1)[ranges(tokens.offsets[chosen], lengths[chosen])[~is_space]]
    vectors = tagger.encoder.encode(some, shape=earlier.space.mean.shape if earlier else None)
    return Lesson(learner, tagger.rounds, text, places, vectors[~is_space], earlier).learn(model)


def teach_parser(
    parser: "InducedParser", text: "TrainingText", model: CorrectedDMV, labeller: Labeller | None
) -> list[Verdict]:
    """Give a new grammar and a new labeller their probes."""
    assert parser.encoder is not None
    if not text.annotated:
        return [Verdict("heads")]
    tokens = sample_of(text.annotated, MOST_ANNOTATED_TOKENS)
    coded = text.reading.code(parser, text.reading.mapped(tokens)[0])
    vectors = parser.encoder.encode(tokens, shape=vector_shape(model, labeller))
    coded = replace(coded, batch=replace(coded.batch, vectors=vectors[coded.word_tokens]))
    trees, _, labels = with_gold_heads(tokens, coded)[1]
    model.probe, verdict = learn_arcs(model, trees)
    if not isinstance(labeller, RegressedLabeller):
        return [verdict]
    order = tuple(model.word_order)
    labeller.probe, on_labels = learn_labels(labeller, trees, np.array(labels), order)
    return [verdict, on_labels]

"""Training a parser in one go."""

import copy
import hashlib
import numbers
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from spacy.tokens import Doc

from ...errors import InputError, require
from ...formats.tokens import Tokens
from ...models.base import settings_of
from ...models.learnt.vectors.probe import vector_shape
from ...training.cluster import ClusterWorkers
from ...training.corpus import Corpus
from ...training.loops import run_for
from ...training.run import Report, Run
from ...training.workers import Workers
from ..checkpoints import Checkpoints, keeps_spelling, run_to_the_end
from ..fitting.with_vectors import teach_parser
from .reading import Reading
from .training_text import TrainingText

if TYPE_CHECKING:
    from ..parser import InducedParser


def fit_parser(
    parser: "InducedParser",
    docs: Iterable[Doc | Tokens],
    iterations: int | None,
    on_iteration: Callable[[Report], None] | None,
    checkpoints: Checkpoints | None,
    scheduler: Any,
    afresh: bool,
) -> Report:
    is_count = iterations is None or (isinstance(iterations, numbers.Integral) and iterations >= 0)
    require(is_count, "iterations", iterations, "a whole number from 0 up")
    parser.open_encoder(afresh=afresh)
    parser.keeps_spelling = keeps_spelling(checkpoints)
    settings, reading = {"iterations": str(iterations), "step_words": str(parser.step_words)}, None
    settings["starting model"] = "" if afresh else hashlib.sha256(parser.to_bytes()).hexdigest()
    if not afresh and parser.report:
        if not parser.model.can_go_on:
            raise InputError(
                f"{parser.model.kind} is read off its text, so it cannot go on from an earlier "
                "grammar. Train it afresh, on the old text and the new together."
            )
        reading = replace(Reading.of(parser), model=copy.copy(parser.model))
    workers = Workers(parser.n_threads) if scheduler is None else ClusterWorkers(scheduler)
    with closing(workers):
        text = TrainingText(parser, reading)
        text.add_docs(docs)
        corpus, model = text.corpus(), text.reading.model
        settings |= settings_of(model) | {
            "kind": model.kind,
            "spelling": text.reading.spelling.value,
        }
        run = begin_run(parser, model, corpus, workers, iterations)
        run_to_the_end(run, on_iteration, checkpoints, settings)
    take_over(parser, run, text, afresh=afresh)
    return run.report


def begin_run(
    parser: "InducedParser", model: Any, corpus: Corpus, workers: Workers, iterations: int | None
) -> Run:
    parser.watch.check_upos(model, corpus.shard(0))
    return run_for(model, corpus, workers, iterations, parser.step_words)


def take_over(parser: "InducedParser", run: Run, text: TrainingText, *, afresh: bool) -> None:
    """Give the parser a run's grammar, and what the run's text says of tags and labels."""
    labeller, order = parser.labeller, tuple(run.model.word_order)
    labeller = labeller and labeller.having_learnt(text.trees, order, afresh=afresh)
    if parser.encoder:
        parser.verdicts = teach_parser(parser, text, run.model, labeller)
        is_used = vector_shape(run.model, labeller) is not None
        parser.fingerprint = parser.encoder.fingerprint() * is_used
    parser.model, parser.tag_source, parser.report = run.model, text.reading.tags, run.report
    parser.mapping, parser.labeller = text.reading.mapping, labeller
    parser.spelling = text.reading.spelling
    earlier = [] if afresh else [parser.trained_on]
    parser.trained_on = np.unique(np.concatenate([*earlier, *text.fingerprints]))

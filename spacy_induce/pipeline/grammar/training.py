"""Training a parser: from its text to a run, and from the run to what it has learnt."""

import copy
import hashlib
import numbers
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace

import numpy as np

from ...errors import InputError, require
from ...formats.tokens import Tokens
from ...models.base import settings_of
from ...models.learnt.marks import learn_marks
from ...models.learnt.vectors.probe import vector_shape
from ...past import stored_forms
from ...training.cluster import ClusterWorkers
from ...training.loops import run_for
from ...training.run import Run
from ...training.workers import Workers
from .. import storage
from ..checkpoints import run_to_the_end
from ..options import Options
from .learnt import Learnt
from .settings import Settings
from .stored import as_stored
from .teaching import teach_parser
from .training_text import TrainingText
from .watch import TagWatch


def learn_grammar(
    settings: Settings, old: Learnt, watch: TagWatch, tables: Iterable[Tokens], options: Options
) -> Learnt:
    iterations, scheduler, start = options.iterations, options.scheduler, None
    is_count = iterations is None or (isinstance(iterations, numbers.Integral) and iterations >= 0)
    require(is_count, "iterations", iterations, "a whole number from 0 up")
    identity = {"iterations": str(iterations), "step_words": str(settings.step_words)}
    identity["starting model"] = "" if options.afresh else _digests(settings, old)
    if not options.afresh and old.report:
        if not old.model.can_go_on:
            raise InputError(
                f"{old.model.kind} is read off its text, so it cannot go on from an earlier "
                "grammar. Train it afresh, on the old text and the new together."
            )
        start = replace(old, model=copy.copy(old.model))
    workers = Workers(settings.n_threads) if scheduler is None else ClusterWorkers(scheduler)
    with closing(workers):
        text = TrainingText(settings, options, start)
        for tokens in tables:
            text.add(tokens)
        corpus, model = text.corpus(), text.start.model
        identity |= settings_of(model) | {"kind": model.kind, "spelling": text.start.spelling.value}
        watch.check_upos(model, corpus.shard(0))
        run = run_for(model, corpus, workers, iterations, settings.step_words)
        run_to_the_end(run, options.on_iteration, options.checkpoints, identity)
    return learnt_by(run, settings, text)


def _digests(settings: Settings, learnt: Learnt) -> str:
    forms = stored_forms(as_stored(settings, learnt))
    return " or ".join(hashlib.sha256(storage.pack(each)).hexdigest() for each in forms)


def learnt_by(run: Run, settings: Settings, text: TrainingText) -> Learnt:
    """Return a run's grammar, with what the run's text says of tags and labels."""
    start, order = text.start, tuple(run.model.word_order)
    labeller = start.labeller and start.labeller.having_learnt(
        text.trees, order, afresh=not start.report
    )
    trained_on = np.unique(np.concatenate([start.trained_on, *text.fingerprints]))
    learnt = replace(
        start, model=run.model, labeller=labeller, report=run.report, trained_on=trained_on
    )
    marks = learn_marks(text.marks) or start.marks
    learnt = replace(learnt, marks=marks, verdicts=teach_parser(settings, learnt, text))
    if settings.encoder and vector_shape(run.model, labeller):
        return replace(learnt, fingerprint=settings.encoder.fingerprint())
    return replace(learnt, fingerprint="") if settings.encoder else learnt

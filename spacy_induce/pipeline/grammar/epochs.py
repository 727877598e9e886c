"""Training a parser through spaCy's `update`: one iteration for each epoch of examples."""

import warnings
from dataclasses import dataclass, field

from spacy.language import Language
from spacy.training import Example

from ...errors import InduceWarning, warn
from ...formats.doc_tokens import tokens_of
from ...training.loops import run_for
from ...training.run import Run
from ...training.workers import Workers
from .. import spacy_training
from ..options import Options
from .learnt import Learnt
from .settings import Settings
from .training import learnt_by
from .training_text import TrainingText
from .watch import TagWatch


@dataclass
class Epochs:
    """learnt: What the epochs so far have given.
    size: The examples in an epoch, or 0 if each call of `update` is one.
    repeat: Whether all epochs have the same text, so that only the first need be read.
    text, seen: The unfinished epoch, and the number of its examples.
    options: They hold what earlier components found out as they were initialised.
    """

    learnt: Learnt
    size: int = 0
    repeat: bool = False
    run: Run | None = None
    text: TrainingText | None = None
    seen: int = 0
    options: Options = field(default_factory=Options)

    @staticmethod
    def starting(settings: Settings, examples: list[Example], nlp: Language | None) -> "Epochs":
        dev = spacy_training.check_training_config(nlp, settings.name) if nlp is not None else []
        is_made_up = spacy_training.is_placeholder([example.predicted for example in examples[:2]])
        may_get_tags = nlp is not None and spacy_training.is_tagged_earlier(nlp, settings.name)
        if not examples or not (may_get_tags or is_made_up):
            # An error now comes before `spacy train` has cleared its output folder.
            text = TrainingText(settings, Options(), None)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", InduceWarning)  # The first epoch gives them.
                text.add_examples(examples)
                text.corpus()
            text.start.code(settings, tokens_of([each.predicted for each in dev], settings.wanted))
        settings.configured_model.reset()
        repeat = nlp is not None and spacy_training.epochs_repeat(nlp, settings.name)
        options = Options().after(each for _, each in (nlp.components if nlp else ()))
        return Epochs(Learnt.nothing(settings), len(examples), repeat, options=options)

    def update(self, settings: Settings, watch: TagWatch, examples: list[Example]) -> float | None:
        """Return the latest loss, or None in the middle of an epoch."""
        if self.run is None or not self.run.finished:
            text, seen = self.text, self.seen + len(examples)
            self.text, self.seen = None, 0
            if self.run is None or not self.repeat:
                start = self.learnt if self.learnt.report else None
                text = text or TrainingText(settings, self.options, start)
                text.add_examples(examples)
            if seen < max(self.size, 1):
                self.text, self.seen = text, seen
                return None
            if text is not None:
                self._use(settings, watch, text)
            assert self.run is not None
            self.run.step()
        return -self.run.report.log_likelihoods[-1]

    def _use(self, settings: Settings, watch: TagWatch, text: TrainingText) -> None:
        corpus, model, workers = text.corpus(), text.start.model, Workers(settings.n_threads)
        if self.run is None:
            watch.check_upos(model, corpus.shard(0))
            self.run = run_for(model, corpus, workers, None, settings.step_words)
            self.learnt = learnt_by(self.run, settings, text)
            return
        if not self.size and corpus.digest != self.run.corpus.digest:
            warn(
                f"'{settings.name}' takes each call of update as the whole corpus, and forgets the "
                "text of earlier calls. For minibatches, call nlp.initialize with all examples "
                "first, or else use fit."
            )
        self.run.use(corpus)

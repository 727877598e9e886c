"""Training a parser through spaCy's `update`: one iteration for each epoch of examples."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from spacy.language import Language
from spacy.training import Example

from ...errors import InduceWarning, warn
from ...formats.doc_tokens import tokens_of
from ...training.run import Run
from ...training.workers import Workers
from .. import checks
from .reading import Reading
from .training import begin_run, take_over
from .training_text import TrainingText

if TYPE_CHECKING:
    from ..parser import InducedParser


@dataclass
class Epochs:
    """size: The examples in an epoch, or 0 if each call of `update` is one.
    repeat: Whether all epochs have the same text, so that only the first need be read.
    text, seen: The unfinished epoch, and the number of its examples.
    """

    size: int = 0
    repeat: bool = False
    run: Run | None = None
    text: TrainingText | None = None
    seen: int = 0

    @staticmethod
    def starting(
        parser: "InducedParser", get_examples: Callable[[], Iterable[Example]], nlp: Language | None
    ) -> "Epochs":
        dev = checks.check_training_config(nlp, parser.name) if nlp is not None else []
        parser.open_encoder(afresh=True)
        examples = list(get_examples())
        is_made_up = checks.is_placeholder([example.predicted for example in examples[:2]])
        may_get_tags = nlp is not None and checks.is_tagged_earlier(nlp, parser.name)
        if not examples or not (may_get_tags or is_made_up):
            # An error now comes before `spacy train` has cleared its output folder.
            text = TrainingText(parser)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", InduceWarning)  # The first epoch gives them.
                text.add_examples(examples)
                text.corpus()
            dev_tokens = tokens_of([example.predicted for example in dev], parser.wanted)
            text.reading.code(parser, text.reading.mapped(dev_tokens)[0])
        parser.model, parser.mapping = parser.configured_model, None
        parser.model.reset()
        parser.labeller = parser.labeller and parser.labeller.having_learnt([], (), afresh=True)
        parser.trained_on = parser.trained_on[:0]
        parser.tag_source, parser.report = parser.tags, None
        return Epochs(len(examples), nlp is not None and checks.epochs_repeat(nlp, parser.name))

    def update(self, parser: "InducedParser", examples: list[Example]) -> float | None:
        """Return the latest loss, or None in the middle of an epoch."""
        if self.run is None or not self.run.finished:
            text, seen = self.text, self.seen + len(examples)
            self.text, self.seen = None, 0
            if self.run is None or not self.repeat:
                text = text or TrainingText(parser, Reading.of(parser) if parser.report else None)
                text.add_examples(examples)
            if seen < max(self.size, 1):
                self.text, self.seen = text, seen
                return None
            if text is not None:
                self._use(parser, text)
            assert self.run is not None
            self.run.step()
        return -self.run.report.log_likelihoods[-1]

    def _use(self, parser: "InducedParser", text: TrainingText) -> None:
        corpus = text.corpus()
        if self.run is None:
            self.run = begin_run(
                parser, text.reading.model, corpus, Workers(parser.n_threads), None
            )
            take_over(parser, self.run, text, afresh=False)
            return
        if not self.size and corpus.digest != self.run.corpus.digest:
            warn(
                f"'{parser.name}' takes each call of update as the whole corpus, and forgets the "
                "text of earlier calls. For minibatches, call nlp.initialize with all examples "
                "first, or else use fit."
            )
        self.run.use(corpus)

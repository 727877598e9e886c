"""What every training loop shares: its text, its stopping rule and its report."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from ..errors import InputError
from ..models.batch import Batch
from ..models.protocol import Model

Trained = TypeVar("Trained", bound=Model)

# Tables grow with the square of the number of tags. The richest tag sets in use have about 1,500.
MAX_TAGS = 2000


@dataclass
class Report:
    """What a training run learnt from, and how it went.

    sentences, words: The size of the text that was used, without punctuation.
    too_long: The sentences that were left out for their length.
    log_likelihoods: For each iteration, the log-likelihood a word before its M-step. For a
        sampler, the log-probability a word of the chains' states after it.
    converged: Whether the last iteration moved that by less than the model's tolerance.
    acceptance: The share of a sampler's proposals that it accepted.
    """

    sentences: int
    words: int
    too_long: int
    log_likelihoods: list[float] = field(default_factory=list)
    converged: bool = False
    acceptance: float | None = None

    @property
    def iterations(self) -> int:
        return len(self.log_likelihoods)


def select_corpus(sentences: Batch, model: Model, max_length: int | None) -> tuple[Batch, int]:
    """Return the sentences to train on, ready for a pass, and how many were too long."""
    if not len(sentences):
        raise InputError(
            "There is nothing to train on: the corpus has no words. "
            "Give it at least one tagged sentence."
        )
    fits = sentences.lengths <= (max_length or sentences.n_words)
    kept = np.flatnonzero(fits if sentences.is_gold is None else fits | sentences.is_gold)
    if not len(kept):
        raise InputError(
            f"There is nothing to train on: all {len(sentences):,} sentences are longer than "
            f"train_max_length = {max_length} (the shortest has "
            f"{sentences.lengths.min():,} words). Raise that setting, or mark the sentences' "
            "boundaries."
        )
    corpus = sentences.select(kept).in_pieces(model.max_length).in_canonical_order()
    if len(corpus.tag_names) > MAX_TAGS:
        raise InputError(
            f"The corpus has {len(corpus.tag_names):,} different tags; the limit is "
            f"{MAX_TAGS:,}. Check that the tag column holds word classes, not words."
        )
    return corpus, len(sentences) - len(kept)


class Run(ABC, Generic[Trained]):
    """A run that trains `model` in place.

    max_length: Longer sentences are left out, unless they have a gold tree. None keeps all.
    iterations: Run exactly this many, rather than follow the model's stopping rule.
    """

    def __init__(
        self,
        model: Trained,
        sentences: Batch,
        *,
        max_length: int | None,
        n_threads: int,
        iterations: int | None = None,
    ) -> None:
        self.model = model
        self.max_length = max_length
        self.n_threads = n_threads
        self.iterations = iterations
        self.report = Report(0, 0, 0)
        Run.use(self, sentences)
        self._start()

    def use(self, sentences: Batch) -> None:
        """Set the text for the iterations to come."""
        self.corpus, too_long = select_corpus(sentences, self.model, self.max_length)
        self.report.sentences, self.report.too_long = len(sentences) - too_long, too_long
        self.report.words = self.corpus.n_words

    @property
    def planned_iterations(self) -> int:
        return (
            self.model.stopping_rule.max_iterations if self.iterations is None else self.iterations
        )

    @property
    def finished(self) -> bool:
        at_limit = self.report.iterations >= self.planned_iterations
        return at_limit or (self.iterations is None and self.report.converged)

    def step(self) -> None:
        """Run one iteration."""
        history = self.report.log_likelihoods
        history.append(self._iterate())
        tolerance = self.model.stopping_rule.tolerance
        self.report.converged = len(history) > 1 and abs(history[-1] - history[-2]) < tolerance

    @abstractmethod
    def _start(self) -> None:
        """Get the model ready for the corpus."""

    @abstractmethod
    def _iterate(self) -> float:
        """Improve the model once, and return what the report lists for that."""

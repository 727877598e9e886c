"""What every training loop shares: its stopping rule, its report and its checkpoints."""

import copy
import operator
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field
from functools import reduce
from typing import Any, Generic, TypeVar

from ..models.base import Model
from .corpus import Corpus
from .workers import Pass, Sum, Workers

Trained = TypeVar("Trained", bound=Model)


@dataclass
class Report:
    """What a training run learnt from, and how it went.

    sentences, words: The size of the text that was used, without punctuation.
    too_long: The sentences that were left out for their length.
    log_likelihoods: For each iteration, the log-likelihood a word before its M-step. For a
        sampler, the log-probability a word of the chains' states after it.
    converged: Whether the last iteration moved that by less than the model's tolerance.
    acceptance: The share of a sampler's proposals that it accepted.
    trees: The sentences with a gold tree, or part of one, that was read.
    non_projective: Those whose gold heads had to be moved to make a projective tree.
    """

    sentences: int
    words: int
    too_long: int
    log_likelihoods: list[float] = field(default_factory=list)
    converged: bool = False
    acceptance: float | None = None
    trees: int = 0
    non_projective: int = 0

    @property
    def iterations(self) -> int:
        return len(self.log_likelihoods)


class Run(ABC, Generic[Trained]):
    """A run that trains `model` in place.

    iterations: Run exactly this many, rather than follow the model's stopping rule.
    """

    def __init__(
        self, model: Trained, corpus: Corpus, workers: Workers, iterations: int | None = None
    ) -> None:
        self.model, self.workers, self.iterations = model, workers, iterations
        self.report = Report(0, 0, 0)
        Run.use(self, corpus)
        self._start()

    def use(self, corpus: Corpus) -> None:
        """Set the text for the iterations to come."""
        self.corpus = corpus
        self.model.expect(corpus.sizes)
        for name in ("sentences", "words", "too_long", "trees", "non_projective"):
            setattr(self.report, name, corpus.sizes[name])

    @property
    def planned_iterations(self) -> int:
        most = self.model.stopping_rule.max_iterations
        return most if self.iterations is None else self.iterations

    @property
    def finished(self) -> bool:
        at_limit = self.report.iterations >= self.planned_iterations
        return at_limit or (self.iterations is None and self.report.converged)

    def step(self) -> None:
        """Run one iteration."""
        history = self.report.log_likelihoods
        history.append(self._iterate())
        tolerance = self.model.stopping_rule.tolerance
        is_level = len(history) > 1 and abs(history[-1] - history[-2]) < tolerance
        self.report.converged = bool(is_level or self.model.has_finished)

    def snapshot(self) -> "Run":
        """Return a cheap copy, whose `state` stays as it is now while this run goes on."""
        frozen = copy.copy(self)
        frozen.model, frozen.report = copy.copy(self.model), copy.deepcopy(self.report)
        return frozen

    def state(self) -> dict[str, Any]:
        """Return all that later iterations depend on. They do not change it."""
        return {"report": asdict(self.report), "model": self.model.to_dict()}

    def restore(self, state: dict[str, Any]) -> None:
        """Go on from the `state` of a run with the same text and settings."""
        self.report = Report(**state["report"])
        self.model.from_dict(state["model"])

    def _sum(self, find: Pass[Sum]) -> Sum:
        """Add up what a pass finds in each shard."""
        portions = [(shard, 0, 1) for shard in range(self.corpus.n_shards)]
        results = self.workers.read(find, self.model, self.corpus, portions)
        return reduce(operator.add, (found for found, _ in results))

    @abstractmethod
    def _start(self) -> None:
        """Get the model ready for the corpus."""

    @abstractmethod
    def _iterate(self) -> float:
        """Improve the model once, and return what the report lists for that."""

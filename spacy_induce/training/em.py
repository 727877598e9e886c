"""Expectation-maximisation, one pass over the text at a time."""

from typing import Any

from ..models.protocol import Counts, EMModel
from . import passes
from .run import Run

# Step k moves the counts by k to minus this power. Any in (0.5, 1] converges.
_STEP_DECAY = 0.7


class EM(Run[EMModel]):
    """Each iteration is one E-step and one M-step."""

    def _start(self) -> None:
        self.model.start(self.corpus.sample())

    def _iterate(self) -> float:
        counts = self._sum(passes.expected_counts)
        self.model.maximize(counts)
        return counts.log_likelihood / self.corpus.words


class StepwiseEM(EM):
    """Each iteration is a pass with an M-step after every `step_words` words or so.

    A step's counts, scaled up to the whole text, are blended into the running ones.
    """

    def __init__(self, *arguments: Any, step_words: int) -> None:
        self._step_words, self._steps, self._counts = step_words, 0, Counts(0.0, {})
        super().__init__(*arguments)

    def _iterate(self) -> float:
        corpus, log_likelihood = self.corpus, 0.0
        # A shard is sorted by length, so a fair part of it is every so-manyth sentence.
        steps_a_shard = corpus.words / corpus.n_shards / self._step_words
        stride, together = max(round(steps_a_shard), 1), max(round(1 / steps_a_shard), 1)
        portions = [(s, first, stride) for s in range(corpus.n_shards) for first in range(stride)]
        for start in range(0, len(portions), together):
            counts, words, some = Counts(0.0, {}), 0, portions[start : start + together]
            for more, n in self.workers.read(passes.expected_counts, self.model, corpus, some):
                counts, words = counts + more, words + n
            if words:
                log_likelihood += counts.log_likelihood
                self._steps += 1
                rate = self._steps**-_STEP_DECAY
                self._counts = self._counts * (1 - rate) + counts * (rate * corpus.words / words)
                self.model.maximize(self._counts)
        return log_likelihood / corpus.words

    def state(self) -> dict[str, Any]:
        return super().state() | {"steps": self._steps, "counts": self._counts.arrays}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self._steps, self._counts = int(state["steps"]), Counts(0.0, state["counts"])

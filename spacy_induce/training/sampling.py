"""Markov chains, an iteration at a time. Each has its own random numbers, whatever its thread."""

from collections import deque
from statistics import fmean
from typing import Any

from ..models.batch import Batch
from ..models.protocol import SampledModel
from . import passes
from .run import Run


class Sampling(Run[SampledModel]):
    """Each iteration advances every chain, and gives the model their latest samples."""

    def use(self, sentences: Batch) -> None:
        """Set the text for the iterations to come. On other text, the chains start afresh."""
        previous = self.corpus
        super().use(sentences)
        if not previous.same_text(self.corpus):
            self._start()

    def _start(self) -> None:
        self._chains = self.model.start_chains(self.corpus, self.planned_iterations)
        self._histories = [deque[Any](maxlen=self.model.n_samples) for _ in self._chains]

    def _iterate(self) -> float:
        done, report = self.report.iterations, self.report
        steps = list(passes.map_threads(lambda c: c.advance(done), self._chains, self.n_threads))
        for history, step in zip(self._histories, steps, strict=True):
            history.append(step.sample)
        ranked = sorted(range(len(steps)), key=lambda chain: -steps[chain].log_probability)
        self.model.keep([list(self._histories[chain]) for chain in ranked])
        acceptance = fmean(step.acceptance for step in steps)
        report.acceptance = ((report.acceptance or 0.0) * done + acceptance) / (done + 1)
        return fmean(step.log_probability for step in steps)

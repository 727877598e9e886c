"""Markov chains, an iteration at a time. Each has its own random numbers, wherever it runs."""

from statistics import fmean
from typing import Any

from ..models.protocol import SampledModel
from .corpus import Corpus
from .run import Run


class Sampling(Run[SampledModel]):
    """Each iteration advances every chain. The text and the chains' states are in memory."""

    def use(self, corpus: Corpus) -> None:
        """Set the text for the iterations to come. On other text, the chains start afresh."""
        previous = self.corpus
        super().use(corpus)
        if previous.digest != corpus.digest:
            self._start()

    def _start(self) -> None:
        self._text = self.corpus.whole()
        self._states = self.model.start_chains(self._text)

    def _iterate(self) -> float:
        done, report = self.report.iterations, self.report
        steps = self.workers.advance(
            self.model, self._text, self._states, done, self.planned_iterations
        )
        self._states = [step.state for step in steps]
        self.model.keep([step.state for step in sorted(steps, key=lambda s: -s.log_probability)])
        acceptance = fmean(step.acceptance for step in steps)
        report.acceptance = ((report.acceptance or 0.0) * done + acceptance) / (done + 1)
        return fmean(step.log_probability for step in steps)

    def state(self) -> dict[str, Any]:
        return super().state() | {"chains": [state.to_dict() for state in self._states]}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self._states = [self.model.read_chain(self._text, stored) for stored in state["chains"]]

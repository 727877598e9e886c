"""Expectation-maximisation, one iteration at a time."""

from ..models.protocol import EMModel
from . import passes
from .run import Run


class EM(Run[EMModel]):
    """Each iteration is one E-step and one M-step."""

    def _start(self) -> None:
        self.model.start(self.corpus)

    def _iterate(self) -> float:
        counts = passes.expected_counts(self.model, self.corpus, self.n_threads)
        self.model.maximize(counts)
        return counts.log_likelihood / self.corpus.n_words

"""Training for grammars that are read off the text in one go."""

import numpy as np

from ..models.protocol import CountedModel
from . import passes
from .run import Run

_SENTENCES_TO_WEIGH = 20


class Counting(Run[CountedModel]):
    """The text is in memory. The likelihood is of a few sentences, since each must be parsed."""

    def _start(self) -> None:
        self.model.learn(self.corpus.whole())

    def _iterate(self) -> float:
        text = self.corpus.shard(0)
        some = text.select(np.arange(0, len(text), -(-len(text) // _SENTENCES_TO_WEIGH)))
        return passes.log_likelihood(self.model, some, self.workers.n_threads) / some.n_words

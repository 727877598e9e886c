"""A model for heads, and one for phrases that leans on it."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import require, require_within
from ..batch import Batch
from ..constituency.spans import Spans
from ..parses import Parses
from ..protocol import EMModel
from ..styles.function_heads import as_trees
from ..styles.projections import projections
from .dmv_ccm import DMVCCM
from .heads_and_phrases import LEAST_PHRASE_WORDS, HeadsAndPhrases

# The heads' vote for a span is this times the logarithm of its weight. All the others have 1.
_SAY_OF_HEADS = 0.15


class GuidedPhrases(HeadsAndPhrases):
    """Left to itself on little text, a phrase model may settle on trees that branch the wrong way.

    So it takes its direction from the word order that the heads found, and favours their phrases.
    It trains as DMV+CCM. Without voters only its CCM parses, as the heads do the other's job.

    subtree_weight: The factor on a span that is a subtree of the heads.
    projection_weight: That on each phrase that a head makes as it takes its dependents. It fades
        towards 1 as the phrase model gets more text.
    """

    phrases: DMVCCM
    setting_names = (*HeadsAndPhrases.setting_names, "subtree_weight", "projection_weight")

    def __init__(
        self,
        *,
        heads: EMModel,
        phrases: EMModel,
        phrases_max_length: int = 10,
        phrases_max_words: int | None = None,
        subtree_weight: float = 2.0,
        projection_weight: float = 5.0,
        max_iterations: int = 15,
    ) -> None:
        require(isinstance(phrases, DMVCCM), "phrases", phrases.kind, "DMV+CCM")
        require_within(1, 1000, subtree_weight=subtree_weight, projection_weight=projection_weight)
        super().__init__(
            heads=heads,
            phrases=phrases,
            phrases_max_length=phrases_max_length,
            phrases_max_words=phrases_max_words,
            max_iterations=max_iterations,
        )
        self.subtree_weight, self.projection_weight = subtree_weight, projection_weight
        self.kind, self._need = f"{heads.kind} guiding {phrases.kind}", 1.0

    def start(self, corpus: Batch) -> None:
        is_new = not self.phrases.dmv.is_trained
        super().start(corpus)
        if is_new:
            self._need = min(LEAST_PHRASE_WORDS / self._short(corpus).n_words, 1.0)
            heads_last = {"verb-final", "few-function-words"}.intersection(self.heads.word_order)
            self.phrases.take_order("left_first" if heads_last else "right_first")

    def parse(self, batch: Batch) -> Parses:
        heads = self.heads.parse(batch).heads
        guided, votes = self._guided(batch, heads), None
        if self.phrases.voters:
            assert guided.favoured is not None
            (spans, weights), votes = guided.favoured, self.phrases.votes(batch)
            np.add.at(votes, Spans(batch).find(spans), _SAY_OF_HEADS * np.log(weights))
        return replace(self.phrases.ccm.parse(guided, votes), heads=heads)

    def _for_phrases(self, batch: Batch) -> Batch:
        return self._guided(batch, self.heads.parse(batch).heads)

    def _guided(self, batch: Batch, heads: np.ndarray | None) -> Batch:
        assert heads is not None
        _, firsts, lasts = as_trees(heads)
        spans = (
            np.stack([firsts, lasts], axis=1)[firsts < lasts],
            projections(batch, heads, "left-first")[0],
        )
        weights = np.repeat(
            [self.subtree_weight, self.projection_weight**self._need], [*map(len, spans)]
        )
        return replace(batch, favoured=(np.concatenate(spans), weights))

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"need": self._need}

    def from_dict(self, stored: dict[str, Any]) -> None:
        super().from_dict(stored)
        self._need = float(np.clip(stored["need"], 0, 1))

"""Two models that train side by side: one is asked for heads, the other for brackets."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import require, require_at_least
from ...past import adopt
from ..base import Composite, HeatMap, Model, StoppingRule, Table
from ..batch import Batch
from ..parses import ArcPosteriors, Draws, Parses
from ..protocol import Counts, EMModel

# The phrase model takes longer sentences than it should, rather than fewer words than this.
LEAST_PHRASE_WORDS = 3000


class HeadsAndPhrases(Composite, EMModel):
    """Neither model sees the other's trees, so a bracket may cross a subtree of the heads.

    The likelihood is that of the model for heads.

    phrases_max_length: The model for phrases trains only on sentences up to this length.
    phrases_max_words: Of those it takes a fair sample of about this many words.
    """

    supervision = "spans"
    part_names = ("heads", "phrases")
    setting_names: Sequence[str] = ("phrases_max_length", "phrases_max_words")

    def __init__(
        self,
        *,
        heads: EMModel,
        phrases: EMModel,
        phrases_max_length: int = 10,
        phrases_max_words: int | None = None,
        max_iterations: int = 15,
    ) -> None:
        is_fit = isinstance(heads, EMModel) and adopt(heads).finds_heads
        require(is_fit, "heads", heads.kind, "a model that EM trains and that finds heads")
        is_fit = isinstance(phrases, EMModel) and adopt(phrases).supervision == "spans"
        require(is_fit, "phrases", phrases.kind, "CCM, DMV+CCM or the dependency PCFG")
        require_at_least(1, phrases_max_length=phrases_max_length)
        require_at_least(LEAST_PHRASE_WORDS, phrases_max_words=phrases_max_words)
        self.heads, self.phrases = heads, phrases
        self.kind = f"{heads.kind} and {phrases.kind}"
        self.max_length = min(heads.max_length, phrases.max_length)
        self.reads_words = heads.reads_words or phrases.reads_words
        self.phrases_max_length = self._longest = phrases_max_length
        self.phrases_max_words, self._n_words, self._share = phrases_max_words, 0, 1.0
        self.stopping_rule = StoppingRule(max_iterations)

    @property
    def parsing_settings(self) -> dict[str, Any]:  # type: ignore[override]
        return _prefixed(self.heads.parsing_settings, self.phrases.parsing_settings)

    def expect(self, sizes: Mapping[str, int]) -> None:
        self._n_words = sizes["words"]

    def start(self, corpus: Batch) -> None:
        lengths = np.sort(corpus.lengths)
        enough = np.searchsorted(np.cumsum(lengths[:-1]), LEAST_PHRASE_WORDS)
        self._longest = max(self.phrases_max_length, int(lengths[enough]))
        n_short = lengths[lengths <= self._longest].sum() * max(self._n_words / corpus.n_words, 1)
        self._share = (self.phrases_max_words or n_short) / n_short
        self.heads.start(corpus)
        self.phrases.start(self._short(corpus))

    def expected_counts(self, batch: Batch) -> Counts:
        heads, short = self.heads.expected_counts(batch), self._short(batch)
        counts = replace(heads.under("heads"), log_likelihood=heads.log_likelihood)
        if len(short):
            counts += self.phrases.expected_counts(self._for_phrases(short)).under("phrases")
        return counts

    def maximize(self, counts: Counts) -> None:
        for name, model in (("heads", self.heads), ("phrases", self.phrases)):
            if (own := counts.of(name)).arrays:
                model.maximize(own)

    def log_likelihood(self, batch: Batch) -> float:
        return self.heads.log_likelihood(batch)

    def parse(self, batch: Batch) -> Parses:
        return replace(self.phrases.parse(batch), heads=self.heads.parse(batch).heads)

    def parse_heads(self, batch: Batch) -> Parses:
        return self.heads.parse_heads(batch)

    def arc_posteriors(self, batch: Batch) -> ArcPosteriors:
        return self.heads.arc_posteriors(batch)

    def draw(self, batch: Batch, draws: Draws) -> Iterator[Parses]:
        return self.heads.draw(batch, draws)

    def cost(self, lengths: np.ndarray) -> np.ndarray:
        return self.heads.cost(lengths) + self.phrases.cost(np.minimum(lengths, self._longest))

    def describe(self, top: int) -> list[Table]:
        return [table for part in self._shown() for table in part.describe(top)]

    def heat_maps(self) -> list[HeatMap]:
        return [picture for part in self._shown() for picture in part.heat_maps()]

    def _shown(self) -> list[Model]:
        """The heads that the model for phrases finds are not used, so they are not shown."""
        inner = [getattr(self.phrases, name) for name in self.phrases.part_names] or [self.phrases]
        return [self.heads, *(part for part in inner if not part.finds_heads)]

    def _for_phrases(self, batch: Batch) -> Batch:
        return batch

    def _short(self, batch: Batch) -> Batch:
        is_taken = batch.lengths <= self._longest
        if self._share < 1:
            is_taken &= batch.hashes() < self._share * 2.0**64
        return batch.select(np.flatnonzero(is_taken))


def _prefixed(heads: Mapping[str, Any], phrases: Mapping[str, Any]) -> dict[str, Any]:
    parts = {"heads": heads, "phrases": phrases}
    return {f"{part}.{name}": value for part, each in parts.items() for name, value in each.items()}

"""Two models that train side by side: one is asked for heads, the other for brackets."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import require
from ..batch import Batch
from ..parses import ArcPosteriors, Parses
from ..protocol import Counts, EMModel, HeatMap, StoppingRule, Table

# The phrase model takes longer sentences than it should, rather than fewer words than this.
_LEAST_PHRASE_WORDS = 3000


class HeadsAndPhrases:
    """Neither model sees the other's trees, so a bracket may cross a subtree of the heads.

    The likelihood is that of the model for heads.

    phrases_max_length: The model for phrases trains only on sentences up to this length.
    """

    finds_heads = True
    keeps_given_heads = False
    learns_labels = False

    def __init__(
        self,
        *,
        heads: EMModel,
        phrases: EMModel,
        phrases_max_length: int = 10,
        max_iterations: int = 15,
    ) -> None:
        is_fit = isinstance(heads, EMModel) and heads.finds_heads
        require(is_fit, "heads", heads.kind, "a model that EM trains and that finds heads")
        is_fit = isinstance(phrases, EMModel) and phrases.keeps_given_spans
        require(is_fit, "phrases", phrases.kind, "CCM, DMV+CCM or the dependency PCFG")
        require(phrases_max_length >= 1, "phrases_max_length", phrases_max_length, "at least 1")
        self.heads, self.phrases = heads, phrases
        self.kind = f"{heads.kind} and {phrases.kind}"
        self.max_length = min(heads.max_length, phrases.max_length)
        self.keeps_given_spans = True
        self.phrases_max_length = self._longest = phrases_max_length
        self.stopping_rule = StoppingRule(max_iterations, 0.0)

    def __copy__(self) -> "HeadsAndPhrases":
        other = object.__new__(type(self))
        vars(other).update(vars(self), heads=copy.copy(self.heads), phrases=copy.copy(self.phrases))
        return other

    @property
    def wants_upos(self) -> bool:
        return self.heads.wants_upos or self.phrases.wants_upos

    @property
    def reads_words(self) -> bool:
        return self.heads.reads_words or self.phrases.reads_words

    @property
    def tags(self) -> list[str]:
        return self.heads.tags

    @property
    def word_order(self) -> list[str]:
        return self.heads.word_order

    @property
    def parsing_settings(self) -> dict[str, Any]:
        return _prefixed(self.heads.parsing_settings, self.phrases.parsing_settings)

    def reset(self) -> None:
        self.heads.reset()
        self.phrases.reset()

    def start(self, corpus: Batch) -> None:
        lengths = np.sort(corpus.lengths)
        enough = min(
            int(np.searchsorted(np.cumsum(lengths), _LEAST_PHRASE_WORDS)), len(lengths) - 1
        )
        self._longest = max(self.phrases_max_length, int(lengths[enough]))
        self.heads.start(corpus)
        self.phrases.start(self._short(corpus))

    def expected_counts(self, batch: Batch) -> Counts:
        heads, short = self.heads.expected_counts(batch), self._short(batch)
        phrases = self.phrases.expected_counts(short).arrays if len(short) else {}
        return Counts(heads.log_likelihood, _prefixed(heads.arrays, phrases))

    def maximize(self, counts: Counts) -> None:
        for prefix, model in (("heads.", self.heads), ("phrases.", self.phrases)):
            items = counts.arrays.items()
            if own := {k.removeprefix(prefix): array for k, array in items if k.startswith(prefix)}:
                model.maximize(replace(counts, arrays=own))

    def log_likelihood(self, batch: Batch) -> float:
        return self.heads.log_likelihood(batch)

    def parse(self, batch: Batch) -> Parses:
        return replace(self.phrases.parse(batch), heads=self.heads.parse(batch).heads)

    def arc_posteriors(self, batch: Batch) -> ArcPosteriors:
        return self.heads.arc_posteriors(batch)

    def cost(self, lengths: np.ndarray) -> np.ndarray:
        return self.heads.cost(lengths) + self.phrases.cost(np.minimum(lengths, self._longest))

    def describe(self, top: int) -> list[Table]:
        tables = self.phrases.describe(top)
        return self.heads.describe(top) + [
            each for each in tables if each.header[0] not in ("Root", "Head")
        ]

    def heat_maps(self) -> list[HeatMap]:
        return self.heads.heat_maps() + [
            each for each in self.phrases.heat_maps() if "phrase" in each.title
        ]

    def to_dict(self) -> dict[str, Any]:
        return {"heads": self.heads.to_dict(), "phrases": self.phrases.to_dict()}

    def from_dict(self, stored: dict[str, Any]) -> None:
        self.heads.from_dict(stored["heads"])
        self.phrases.from_dict(stored["phrases"])

    def _short(self, batch: Batch) -> Batch:
        return batch.select(np.flatnonzero(batch.lengths <= self._longest))


def _prefixed(heads: dict[str, Any], phrases: dict[str, Any]) -> dict[str, Any]:
    parts = {"heads": heads, "phrases": phrases}
    return {f"{part}.{name}": value for part, each in parts.items() for name, value in each.items()}

"""An example of a new model: each word's tag depends on its head's tag and side, and no more."""

from dataclasses import replace
from typing import Any

import numpy as np
from spacy.util import registry

from spacy_induce.models.base import StoppingRule, Table
from spacy_induce.models.batch import Batch, ids_of
from spacy_induce.models.dependency.dmv import DMV
from spacy_induce.models.parses import Parses
from spacy_induce.models.protocol import Counts, EMModel
from spacy_induce.models.stored import read_array, read_strings

# An untrained DMV weighs all trees alike, so its chart obeys the weights in `Batch.factors`.
CHART = DMV()


@registry.architectures("example.TagPairs.v1")
class TagPairs(EMModel):
    """table (float64[3, head, dependent]): For a left dependent, a root, and a right one."""

    kind = "TagPairs"

    def __init__(self, max_iterations: int = 10) -> None:
        self.stopping_rule = StoppingRule(max_iterations, tolerance=1e-4)
        self.reset()

    def reset(self) -> None:
        self.tags, self.table = [], np.ones((3, 1, 1))

    def start(self, corpus: Batch) -> None:
        self.tags = sorted(corpus.tag_names)
        size = len(self.tags) + 1  # The last index is for tags that training did not see.
        self.table = np.full((3, size, size), 1 / size)

    def expected_counts(self, batch: Batch) -> Counts:
        arcs, counts = CHART.arc_posteriors(self._weighed(batch)), np.zeros_like(self.table)
        np.add.at(counts, self._cells(batch), arcs.posteriors)
        return Counts(arcs.log_weights.sum(), {"table": counts})

    def maximize(self, counts: Counts) -> None:
        smoothed = counts.arrays["table"] + 0.1
        self.table = smoothed / smoothed.sum(axis=2, keepdims=True)

    def log_likelihood(self, batch: Batch) -> float:
        return CHART.log_likelihood(self._weighed(batch))

    def parse(self, batch: Batch) -> Parses:
        return CHART.parse(self._weighed(batch))

    def describe(self, top: int) -> list[Table]:
        roots = sorted(zip(100 * self.table[1, 0], self.tags, strict=False), reverse=True)
        return [Table(["Root", "%"], [[tag, share] for share, tag in roots[:top]])]

    def to_dict(self) -> dict[str, Any]:
        return {"tags": self.tags, "table": self.table}

    def from_dict(self, stored: dict[str, Any]) -> None:
        self.tags = read_strings(stored, "tags")
        size = len(self.tags) + 1
        self.table = read_array(stored, "table", np.float64, (3, size, size), (1e-20, 1))

    def _cells(self, batch: Batch) -> tuple[np.ndarray, ...]:
        """Return each arc's index into the table, by the dependent and the place of its head."""
        tags = batch.tags_as(ids_of(self.tags), unknown=len(self.tags))
        distances = batch.places[:, None] - np.arange(batch.lengths.max(initial=1))
        heads = tags.take(np.arange(batch.n_words)[:, None] - distances, mode="clip")
        return np.sign(distances) + 1, heads * (distances != 0), tags[:, None]

    def _weighed(self, batch: Batch) -> Batch:
        return replace(batch, factors=self.table[self._cells(batch)] * (len(CHART.tags) + 1))

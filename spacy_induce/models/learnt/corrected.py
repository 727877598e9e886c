"""DMV under its prior, with corrections that gold trees teach: a conditional random field."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import text_hash
from ...errors import require, require_at_least, require_within
from ..base import Composite, StoppingRule
from ..batch import Batch, ByForm
from ..dependency.dmv import DMV
from ..parses import ArcPosteriors, Parses
from ..protocol import Counts, EMModel
from ..stored import read_array
from .vectors.arcs import ArcProbe

_N_WEIGHTS = 1 << 18
_GREATEST_SCORE = 30.0
_LETTERS_OF_ENDING = 2


class CorrectedDMV(Composite, EMModel):
    """A tree weighs what `grammar` gives it, times a learnt weight for each feature of each arc.

    The first iterations are EM for the grammar, on all the text. The others are steps of AdaGrad on
    the likelihood of the gold heads given their sentences.
    docs/models/supervised.md has the settings.
    """

    kind = "CorrectedDMV"
    supervision = "heads"
    reads_words = True
    part_names = ("grammar",)
    setting_names = ("grammar_iterations", "text_words", "rate", "decay", "needs_trees")
    takes_steps = False

    def __init__(
        self,
        *,
        grammar: DMV,
        grammar_iterations: int = 4,
        text_words: int = 2000,
        rate: float = 0.3,
        decay: float = 4.0,
        max_iterations: int = 40,
        needs_trees: bool = True,
    ) -> None:
        is_fit = isinstance(grammar, DMV) and grammar.supervision == "heads"
        require(is_fit, "grammar", grammar.kind, "DMV")
        require_at_least(0, grammar_iterations=grammar_iterations, text_words=text_words)
        require(0 < rate <= 10, "rate", rate, "in (0, 10]")
        require_within(0, 1e6, decay=decay)
        self.grammar, self.grammar_iterations = grammar, grammar_iterations
        self.text_words, self.rate, self.decay = text_words, rate, decay
        self._text_weight, self._keys = 1.0, ByForm()
        self.needs_trees, self._has_trees = needs_trees, True
        self.stopping_rule = StoppingRule(max_iterations)
        self.reset()

    def reset(self) -> None:
        super().reset()
        self._done = 0
        self.probe: ArcProbe | None = None  # Adds what vectors say, to batches that have them.
        self.weights, self._squares = np.zeros(_N_WEIGHTS), np.zeros(_N_WEIGHTS)

    def expect(self, sizes: Mapping[str, int]) -> None:
        self._has_trees = sizes["trees"] > 0
        most = self.text_words if self._has_trees else sizes["words"]
        self._text_weight = most / max(sizes["words"] - sizes["words_in_trees"], most, 1)

    @property
    def has_finished(self) -> bool:  # type: ignore[override]
        return not self._has_trees and self._done >= self.grammar_iterations

    def start(self, corpus: Batch) -> None:
        self.grammar.start(corpus)
        self._done, self._squares = 0, np.zeros(_N_WEIGHTS)

    def expected_counts(self, batch: Batch) -> Counts:
        gold = batch.select(np.flatnonzero(has_heads := batch.has_heads))
        if self._done < self.grammar_iterations:
            text = self.grammar.expected_counts(batch.select(np.flatnonzero(~has_heads)))
            return self.grammar.expected_counts(gold) + text * self._text_weight
        if not len(gold):
            return Counts(0.0, {})
        corrected = self._corrected(gold)
        given, free = map(self.grammar.arc_posteriors, (corrected, replace(corrected, heads=None)))
        gradient = np.zeros(_N_WEIGHTS)
        self._visit(gold, given.posteriors - free.posteriors, gradient)
        return Counts(float((given.log_weights - free.log_weights).sum()), {"gradient": gradient})

    def maximize(self, counts: Counts) -> None:
        if "root" in counts.arrays:
            self.grammar.maximize(counts)
        elif counts.arrays:
            gradient = counts.arrays["gradient"] - self.decay * self.weights
            self._squares = self._squares + gradient**2
            self.weights = self.weights + self.rate * gradient / np.sqrt(self._squares + 1.0)
        self._done += 1

    def log_likelihood(self, batch: Batch) -> float:
        return self.grammar.log_likelihood(self._corrected(batch))

    def parse(self, batch: Batch) -> Parses:
        return self.grammar.parse(self._corrected(batch))

    def arc_posteriors(self, batch: Batch) -> ArcPosteriors:
        return self.grammar.arc_posteriors(self._corrected(batch))

    def cost(self, lengths: np.ndarray) -> np.ndarray:
        return 4 * self.grammar.cost(lengths)

    def to_dict(self) -> dict[str, Any]:
        used = np.flatnonzero((self._squares > 0) | (self.weights != 0))
        learnt = {"features": used, "weights": self.weights[used], "squares": self._squares[used]}
        learnt |= {"probe": self.probe.to_dict()} if self.probe else {}  # type: ignore[dict-item]
        return super().to_dict() | {"iterations": self._done, **learnt}

    def from_dict(self, stored: dict[str, Any]) -> None:
        super().from_dict(stored)
        shape = (len(stored["features"]),)
        used = read_array(stored, "features", np.int64, shape, (0, _N_WEIGHTS - 1))
        self.weights, self._squares = np.zeros(_N_WEIGHTS), np.zeros(_N_WEIGHTS)
        self.weights[used] = read_array(stored, "weights", np.float64, shape, (-1e6, 1e6))
        self._squares[used] = read_array(stored, "squares", np.float64, shape, (0, 1e30))
        self._done = int(stored["iterations"])
        self.probe = ArcProbe.from_dict(stored["probe"]) if "probe" in stored else None

    def _corrected(self, batch: Batch) -> Batch:
        probe = self.probe if batch.vectors is not None else None
        if not (probe or self.weights.any()):
            return batch
        scores = np.zeros((batch.n_words, batch.lengths.max(initial=1)))
        self._visit(batch, scores, np.empty(0))
        if probe:
            scores += probe.scores(batch)
        factors = np.exp(scores.clip(-_GREATEST_SCORE, _GREATEST_SCORE, scores), scores)
        return replace(batch, factors=factors if batch.factors is None else factors * batch.factors)

    def _visit(self, batch: Batch, arcs: np.ndarray, gradient: np.ndarray) -> None:
        from ...kernels.dependency import arc_features  # Imports numba.

        by_form = self._keys.of(batch, lambda w: (text_hash(w), text_hash(w[-_LETTERS_OF_ENDING:])))
        by_tag = np.array([text_hash(tag) for tag in batch.tag_names], np.int64)
        keys = np.column_stack([by_tag[batch.tags], by_form.reshape(-1, 2), batch.tags + 1])
        words = arc_features.Words(keys, batch.marks, batch.offsets)
        arc_features.visit_arcs(words, self.weights, arcs, gradient, batch.tag_names)

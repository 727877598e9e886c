"""Scores for arcs, from a learnt weight for each hashed feature of their tags and words."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import tabulating, text_hash
from ..batch import Batch, ByForm
from ..stored import read_array

_N_WEIGHTS = 1 << 18
_LETTERS_OF_ENDING = 2
_DAMPING = 1.0


@tabulating
def _word_and_ending(word: str) -> tuple[int, int]:
    return text_hash(word), text_hash(word[-_LETTERS_OF_ENDING:])


@dataclass(frozen=True)
class ArcWeights:
    """squares: What AdaGrad remembers of each weight's gradients."""

    weights: np.ndarray = field(default_factory=lambda: np.zeros(_N_WEIGHTS))
    squares: np.ndarray = field(default_factory=lambda: np.zeros(_N_WEIGHTS))
    _keys: ByForm = field(default_factory=ByForm)

    @cached_property
    def has_learnt(self) -> bool:
        return bool(self.weights.any())

    def scores(self, batch: Batch) -> np.ndarray:
        scores = np.zeros((batch.n_words, batch.lengths.max(initial=1)))
        self._visit(batch, scores, np.empty(0))
        return scores

    def gradient(self, batch: Batch, by_score: np.ndarray) -> np.ndarray:
        """Turn a gradient by the arcs' scores into one by the weights."""
        self._visit(batch, by_score, gradient := np.zeros(_N_WEIGHTS))
        return gradient

    def after_step(self, gradient: np.ndarray, rate: float) -> "ArcWeights":
        """Return the weights after a step against a loss's gradient, which has any penalty's."""
        from ...kernels import regression  # Imports numba.

        new = replace(self, weights=self.weights.copy(), squares=self.squares.copy())
        state = regression.AdaGrad(new.weights.reshape(-1, 1), new.squares, float(rate), _DAMPING)
        regression.take_step(state, gradient.reshape(-1, 1), 0.0)
        return new

    def to_dict(self) -> dict[str, Any]:
        used = np.flatnonzero((self.squares > 0) | (self.weights != 0))
        return {"features": used, "weights": self.weights[used], "squares": self.squares[used]}

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "ArcWeights":
        new, shape = ArcWeights(), (len(stored["features"]),)
        used = read_array(stored, "features", np.int64, shape, (0, _N_WEIGHTS - 1))
        new.weights[used] = read_array(stored, "weights", np.float64, shape, (-1e6, 1e6))
        new.squares[used] = read_array(stored, "squares", np.float64, shape, (0, 1e30))
        return new

    def _visit(self, batch: Batch, arcs: np.ndarray, gradient: np.ndarray) -> None:
        from ...kernels.dependency import arc_features  # Imports numba.

        by_form = self._keys.of(batch, _word_and_ending)
        by_tag = np.array([text_hash(tag) for tag in batch.tag_names], np.int64)
        keys = np.column_stack([by_tag[batch.tags], by_form.reshape(-1, 2), batch.tags + 1])
        words = arc_features.Words(keys, batch.marks, batch.offsets)
        arc_features.visit_arcs(words, self.weights, arcs, gradient, batch.tag_names)

"""Logistic regression on vectors: a word's tag from its own, an arc's label from both its ends."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..regression import fit_blocks
from .probe import Probe, Self, Space

_PENALTY, _RATE, _ROWS_A_STEP = 100.0, 0.1, 64
_CONSTANT = 3.0  # The feature that stands for a class's bias. A large one is penalised less.
_ROWS_AT_A_TIME = 4096


class Rows(NamedTuple):
    """x (float32[examples, features]): Each feature has a weight for each class."""

    x: np.ndarray

    def scores(self, weights: np.ndarray) -> np.ndarray:
        return self.x @ weights

    def gradient(self, errors: np.ndarray) -> np.ndarray:
        return self.x.T @ errors


@dataclass(frozen=True)
class TagProbe(Probe):
    """An example is a row of `words` (int[examples, n_words]), which index the vectors."""

    n_words: ClassVar[int] = 1

    @classmethod
    def shapes(cls, n_bands: int, width: int, n_classes: int) -> dict[str, tuple[int, ...]]:
        return {"classes": (cls.n_words * width + 1, n_classes), "shares": (n_classes,)}

    @classmethod
    def learn(
        cls: type[Self],
        space: Space,
        vectors: np.ndarray,
        words: np.ndarray,
        targets: np.ndarray,
        importance: np.ndarray,
        earlier: Probe | None = None,
    ) -> Self:
        features = _features(space, vectors, words)
        start = np.zeros((features.shape[1], targets.shape[1]), np.float32)
        shares = importance @ targets / max(importance.sum(), 1e-9) + 1e-3
        if earlier:
            start, shares = earlier.weights["classes"], (shares + earlier.weights["shares"]) / 2
        n, weighted = 1 + len(words) // _ROWS_A_STEP, importance[:, None] * targets
        blocks = [(Rows(features[first::n]), weighted[first::n]) for first in range(n)]
        weights = fit_blocks(blocks, start, _PENALTY, _RATE)
        return cls(space, {"classes": weights, "shares": shares.astype(np.float32)})

    def scores(self, vectors: np.ndarray, words: np.ndarray) -> np.ndarray:
        """Return float32[examples, classes], to be added to another model's logarithms.

        That model knows already which classes are common, so half of that is taken out here.
        """
        parts = np.array_split(words, 1 + len(words) // _ROWS_AT_A_TIME)
        found = [_features(self.space, vectors, part) @ self.weights["classes"] for part in parts]
        return self.trust * (np.concatenate(found) - 0.5 * np.log(self.weights["shares"]))


@dataclass(frozen=True)
class LabelProbe(TagProbe):
    """An example is a dependent and its head."""

    n_words: ClassVar[int] = 2

    def with_classes(self, places: np.ndarray, n_classes: int) -> "LabelProbe":
        """Return the probe for more classes, among which its own have the given places."""
        weights = np.zeros((len(self.weights["classes"]), n_classes), np.float32)
        shares = np.full(n_classes, self.weights["shares"].max())  # So that no new one is favoured.
        weights[:, places], shares[places] = self.weights["classes"], self.weights["shares"]
        return LabelProbe(self.space, {"classes": weights, "shares": shares}, self.trust)


def _features(space: Space, vectors: np.ndarray, words: np.ndarray) -> np.ndarray:
    constant = np.full((len(words), 1), _CONSTANT, np.float32)
    return np.hstack([*(space.of(vectors[column]) for column in words.T), constant])

"""Logistic regression on vectors: a word's tag from its own, an arc's label from both its ends."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..regression import softmax
from .probe import Probe, Space

_PENALTY, _STEPS, _MOMENTUM = 100.0, 25, 0.8
# p(1 - p) is at most 1/4, and on real data far less, so this bound still gives safe steps.
_CURVATURE = 0.125
_CONSTANT = 3.0  # The feature that stands for a class's bias. A large one is penalised less.
_ROWS_AT_A_TIME = 4096


def regress(
    features: np.ndarray, targets: np.ndarray, importance: np.ndarray, start: np.ndarray
) -> np.ndarray:
    """Return the weights w that maximise the likelihood, less penalty * |w - start|^2 / 2.

    Each step is Newton's under a fixed bound on the curvature, with Nesterov's momentum. With fewer
    examples than features, the change in w is sought as a sum of examples, which is less work.
    """
    shares, base = importance.astype(np.float32)[:, None], features @ start
    is_dual = len(features) < len(start)
    forward = features @ features.T if is_dual else features

    def backward(errors: np.ndarray) -> np.ndarray:
        return shares * errors if is_dual else features.T @ (shares * errors)

    penalty = _PENALTY * np.eye(forward.shape[1], dtype=np.float32)
    inverse = np.linalg.inv(_CURVATURE * backward(forward) + penalty)
    change, velocity = np.zeros((2, len(inverse), start.shape[1]), np.float32)
    for _ in range(_STEPS):
        ahead = change + _MOMENTUM * velocity
        errors = (softmax(base + forward @ ahead) - targets).astype(np.float32)
        velocity = _MOMENTUM * velocity - inverse @ (backward(errors) + _PENALTY * ahead)
        change = change + velocity
    return start + (features.T @ change if is_dual else change)


@dataclass(frozen=True)
class TagProbe(Probe):
    """An example is a row of `words` (int[examples, n_words]), which index the vectors."""

    n_words: ClassVar[int] = 1

    @classmethod
    def shapes(cls, n_bands: int, width: int, n_classes: int) -> dict[str, tuple[int, ...]]:
        return {"classes": (cls.n_words * width + 1, n_classes), "shares": (n_classes,)}

    @classmethod
    def learn(
        cls,
        space: Space,
        vectors: np.ndarray,
        words: np.ndarray,
        targets: np.ndarray,
        importance: np.ndarray,
        earlier: Probe | None = None,
    ) -> "TagProbe":
        features = _features(space, vectors, words)
        start = np.zeros((features.shape[1], targets.shape[1]), np.float32)
        shares = importance @ targets / max(importance.sum(), 1e-9) + 1e-3
        if earlier:
            start, shares = earlier.weights["classes"], (shares + earlier.weights["shares"]) / 2
        weights = regress(features, targets, importance, start)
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

"""What the models on vectors share: which bands they read, on what scale, and their stored form."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ...stored import read_array

Self = TypeVar("Self", bound="Probe")

# Every vector gets about this squared length, so that one penalty suits all widths.
SQUARED_LENGTH = 768.0
_BOUNDS = (-1e9, 1e9)


@dataclass(frozen=True)
class Space:
    """mean, scale (float32[bands, width]): Those of each number of the training vectors.
    mix (float32[bands]): How much each band counts.
    """

    mean: np.ndarray
    scale: np.ndarray
    mix: np.ndarray

    @staticmethod
    def candidates(vectors: np.ndarray) -> list["Space"]:
        """Return a space for each band, which mixes it with all those above it."""
        mean, scale = vectors.mean(axis=0, dtype=np.float32), vectors.std(axis=0, dtype=np.float32)
        scale = np.where(scale > 1e-6, scale, np.float32(1e6))  # A constant says nothing.
        n, sample, spaces = len(mean), vectors[:2000], []
        for mix in np.triu(np.ones((n, n))):
            length = (Space(mean, scale, mix).of(sample) ** 2).sum(axis=1).mean()
            factor = np.sqrt(SQUARED_LENGTH / max(length, 1.0))
            spaces.append(Space(mean, scale, (factor * mix).astype(np.float32)))
        return spaces

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "Space":
        shape = stored["mean"].shape
        return Space(
            read_array(stored, "mean", np.float32, shape, _BOUNDS),
            read_array(stored, "scale", np.float32, shape, (1e-9, 1e9)),
            read_array(stored, "mix", np.float32, shape[:1], (0, 1e9)),
        )

    def band(self, vectors: np.ndarray, number: int) -> np.ndarray:
        return (vectors[:, number].astype(np.float32) - self.mean[number]) / self.scale[number]

    def of(self, vectors: np.ndarray) -> np.ndarray:
        """Return float32[words, width]."""
        used = np.flatnonzero(self.mix).tolist()
        return sum(float(self.mix[n]) * self.band(vectors, n) for n in used)  # type: ignore[return-value]


@dataclass(frozen=True)
class Probe:
    """trust: The factor on its scores, which cross-validation picks.
    weights: What it has learnt, as float32 tables by name.
    """

    space: Space
    weights: dict[str, np.ndarray]
    trust: float = 1.0

    def to_dict(self) -> dict[str, Any]:
        return {"trust": self.trust, **vars(self.space), **self.weights}

    @classmethod
    def from_dict(cls: type[Self], stored: dict[str, Any], n_classes: int = 0) -> Self:
        space = Space.from_dict(stored)
        weights = {
            name: read_array(stored, name, np.float32, wanted, _BOUNDS)
            for name, wanted in cls.shapes(*space.mean.shape, n_classes).items()  # type: ignore[call-arg]
        }
        if not 0 < stored["trust"] < 1e3 or not space.mix.any():
            raise ValueError("a model on vectors gives them no weight")
        return cls(space, weights, float(stored["trust"]))

    @classmethod
    def shapes(cls, n_bands: int, width: int, n_classes: int) -> dict[str, tuple[int, ...]]:
        raise NotImplementedError


def vector_shape(*readers: object) -> tuple[int, ...] | None:
    """Return the bands and the width that any of them has a model for."""
    models = [getattr(reader, "probe", None) for reader in readers]
    models += [each for reader in readers for each in getattr(reader, "borrowed", ())]
    return next((each.space.mean.shape for each in models if each and each.space), None)

"""Each word's choice of a head by vectors alone: a softmax over the words of its sentence.

score(d, h) = x_d B x_h + x_d . u[side] + x_h . v[side] + w[distance] + c . cosines(d, h)

x is a word's vector on the main axes of the training vectors. Each band has one cosine. A word
that chooses itself is the root, and has no pair terms.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...batch import NOT_GIVEN, Batch
from ..regression import fit_blocks, softmax
from .probe import Probe, Space

_AXES = 96
_REACHES = np.array([1, 2, 3, 4, 6, 10])
_N_DISTANCES = 2 * len(_REACHES) + 1
# Each weight has the same penalty, so a term that is scaled down is held more tightly.
_PAIR_SCALE, _SIDE_SCALE, _COSINE_SCALE, _SQUARED_LENGTH = 0.03, 0.1, 3.0, 64.0
_PENALTY, _RATE = 1.0, 0.6
_LEAST_CHANCE = math.exp(-25.0)


def _shapes(n_features: int, n_bands: int) -> dict[str, tuple[int, ...]]:
    """Return those of w, of B, of u and v, and of c. The learner has them in one column."""
    by_word = {"pairs": (n_features, n_features), "sides": (n_features, 6)}
    return {"distances": (_N_DISTANCES,), **by_word, "cosines": (n_bands,)}


def _column(*tables: np.ndarray) -> np.ndarray:
    return np.concatenate(tables, axis=None)[:, None]


@dataclass(frozen=True)
class Group:
    """The features of sentences of similar length, padded to the longest, n.

    words (int[sentences, n]): Each place's word, or -1.
    x (float32[sentences, n, axes + 1]), cosines (float32[sentences, n, n, bands])
    distances, sides (float32[n, n, kinds]): One-hot, by dependent and head.
    """

    words: np.ndarray
    x: np.ndarray
    cosines: np.ndarray
    distances: np.ndarray
    sides: np.ndarray

    def tables(self, weights: np.ndarray) -> dict[str, np.ndarray]:
        tables, end = {}, 0
        for name, shape in _shapes(self.x.shape[2], self.cosines.shape[3]).items():
            tables[name] = weights[end : (end := end + math.prod(shape))].reshape(shape)
        return tables

    def scores(self, weights: np.ndarray) -> np.ndarray:
        """Return [sentences, dependent, head]."""
        x, is_pair, w = self.x, 1 - self.sides[..., 1], self.tables(weights)
        scores = _PAIR_SCALE * (x @ w["pairs"] @ x.transpose(0, 2, 1)) * is_pair
        scores += self.cosines @ w["cosines"] + self.distances @ w["distances"]
        by_side = _SIDE_SCALE * (x @ w["sides"])
        for side in range(3):
            both = by_side[:, :, None, side] + by_side[:, None, :, 3 + side]
            scores += both * self.sides[..., side]
        return np.where(self.words[:, None] >= 0, scores, -1e9)

    def gradient(self, errors: np.ndarray) -> np.ndarray:
        x = self.x.reshape(-1, self.x.shape[2])
        of_heads = ((errors * (1 - self.sides[..., 1])) @ self.x).reshape(x.shape)
        by_side = [(errors * self.sides[..., s]).sum(axis) for axis in (2, 1) for s in range(3)]
        return _column(
            np.tensordot(errors.sum(axis=0), self.distances, 2),
            _PAIR_SCALE * (x.T @ of_heads),
            _SIDE_SCALE * (x.T @ np.stack(by_side, axis=2).reshape(-1, 6)),
            np.tensordot(errors, self.cosines, 3),
        )


def groups_of(batch: Batch, space: Space, axes: np.ndarray) -> Iterator[Group]:
    assert batch.vectors is not None
    sizes = np.ceil(2 * np.log2(batch.lengths))
    for size in np.unique(sizes):
        alike = np.flatnonzero(sizes == size)
        for some in np.array_split(alike, 1 + batch.lengths[alike].sum() // 4000):
            places = np.arange(batch.lengths[some].max())
            words = batch.starts[some, None] + places
            words[places >= batch.lengths[some, None]] = -1
            vectors, away = batch.vectors[words.ravel()], places - places[:, None]
            x = np.hstack([space.of(vectors) @ axes, np.ones((words.size, 1), np.float32)])
            cosines = []
            for number in range(len(space.mix)):
                band = space.band(vectors, number).reshape(*words.shape, -1)
                band /= np.linalg.norm(band, axis=2, keepdims=True) + 1e-9
                cosines.append(_COSINE_SCALE * (band @ band.transpose(0, 2, 1)) * (away != 0))
            distances = np.sign(away) * np.digitize(abs(away), _REACHES) + len(_REACHES)
            yield Group(
                words,
                x.reshape(*words.shape, -1),
                np.stack(cosines, axis=3),
                np.eye(_N_DISTANCES, dtype=np.float32)[distances],
                np.eye(3, dtype=np.float32)[np.sign(away) + 1],
            )


def main_axes(space: Space, vectors: np.ndarray) -> np.ndarray:
    """Return the directions in which the vectors vary most, as float32[width, axes]."""
    x = space.of(vectors)
    variances, axes = (each[..., -_AXES:] for each in np.linalg.eigh(x.T @ x / len(x)))
    return (axes * np.sqrt(_SQUARED_LENGTH / max(variances.sum(), 1.0))).astype(np.float32)


@dataclass(frozen=True)
class ArcProbe(Probe):
    @classmethod
    def shapes(cls, n_bands: int, width: int, n_classes: int) -> dict[str, tuple[int, ...]]:
        k = min(width, _AXES)
        return {"axes": (width, k)} | _shapes(k + 1, n_bands)

    @staticmethod
    def untrained(space: Space, vectors: np.ndarray) -> "ArcProbe":
        shapes = ArcProbe.shapes(*space.mean.shape, 0)  # type: ignore[call-arg]
        weights = {name: np.zeros(shape, np.float32) for name, shape in shapes.items()}
        return ArcProbe(space, weights | {"axes": main_axes(space, vectors)})

    @property
    def column(self) -> np.ndarray:
        return _column(*(self.weights[name] for name in _shapes(0, 0)))

    def having_learnt(self, trees: Batch) -> "ArcProbe":
        """Return a probe that has gone on from this one, to make the gold heads likely."""
        assert trees.heads is not None
        gold = np.append(np.where(trees.heads == NOT_GIVEN, -1, trees.places + trees.heads), -1)
        groups = list(groups_of(trees, self.space, self.weights["axes"]))
        blocks = [(g, gold[g.words, None] == np.arange(g.words.shape[1])) for g in groups]
        learnt = fit_blocks(blocks, self.column, _PENALTY, _RATE)
        return ArcProbe(self.space, self.weights | groups[0].tables(learnt))

    def scores(self, batch: Batch) -> np.ndarray:
        """Return the logarithms of factors on the arcs, laid out as `Batch.factors`."""
        found = np.zeros((batch.n_words, batch.lengths.max(initial=1)))
        for group in groups_of(batch, self.space, self.weights["axes"]):
            is_word = group.words >= 0
            chances = softmax(group.scores(self.column)[is_word]).clip(_LEAST_CHANCE)
            found[group.words[is_word], : is_word.shape[1]] = np.log(chances)
        return self.trust * found

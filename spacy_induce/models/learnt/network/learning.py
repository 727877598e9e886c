"""Training the network by Adam, so that each word's gold head and label become likely."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....arrays import offsets_of
from ...batch import NOT_GIVEN, Batch
from ...stored import read_array
from ..labels.labeller import NO_RELATION
from ..regression import softmax
from ..vectors.probe import Space
from .features import FIRST_OF_SPELLING, TAG, likely_tags
from .layers import Inputs, Pass, shapes
from .model import Network

_WARM_UP, _DECAY, _LABEL_SHARE = 20, 0.01, 0.5


@dataclass(frozen=True)
class Schedule:
    """tag_noise: The share of the tags that are drawn as a tagger might guess them."""

    steps: int
    words_a_step: int = 300
    rate: float = 5e-3
    dropout: float = 0.25
    tag_noise: float = 0.0
    seed: int = 0

    @staticmethod
    def for_words(n_words: int, **settings: Any) -> "Schedule":
        """A few trees are read some sixty times, and thousands of them ten times."""
        size = 300 if n_words < 30_000 else 600
        return Schedule(max(round(1050 * n_words**0.62 / size), 1), size, **settings)


def width_for(n_words: int) -> int:
    return 64 if n_words < 15_000 else 96


def untrained(width: int, space: Space | None, seed: int) -> Network:
    rng, weights = np.random.default_rng(seed), {}
    for name, shape in shapes(width, 0, space.mean.shape[1] if space else 0, 1).items():
        bound = 0 if name in ("features", "sides", "labels") else shape[0] ** -0.5
        weights[name] = rng.uniform(-bound, bound, shape).astype(np.float32)
        weights[name][-1] = 0
    return Network(np.empty(0, np.uint64), [NO_RELATION], weights, space)


def _widened(old: Network, keys: np.ndarray, labels: set[str], seed: int) -> Network:
    """Return a network that also has rows for these features, and scores for these labels."""
    names, all_keys = sorted({*old.names, *labels}), np.union1d(old.keys, keys)
    features = np.zeros((len(all_keys) + 1, old.weights["features"].shape[1]), np.float32)
    common = 1 + np.searchsorted(all_keys, np.unique(keys[:, :FIRST_OF_SPELLING]))
    features[common] = np.random.default_rng(seed).normal(0, 0.4, features[common].shape)
    features[1 + np.searchsorted(all_keys, old.keys)] = old.weights["features"][1:]
    scores = np.zeros((len(old.weights["labels"]), len(names)), np.float32)
    scores[:, np.searchsorted(names, old.names)] = old.weights["labels"]
    weights = old.weights | {"features": features, "labels": scores}
    return replace(old, keys=all_keys, names=names, weights=weights)


class Training:
    """A run that goes on from a network. Each step depends only on its number and the state.

    trees: With gold `heads` and `relations`.
    vectors (float16[words, width] | None): In place of the batch's own, and already in the space.
    """

    def __init__(
        self,
        start: Network,
        trees: Batch,
        schedule: Schedule,
        vectors: np.ndarray | None = None,
    ) -> None:
        assert trees.heads is not None
        keys = start.keys_of(trees)
        self._start = start = _widened(start, keys, {*trees.relation_names} - {""}, schedule.seed)
        self._trees, self.schedule, self._rows = trees, schedule, start.rows_of(keys)
        if start.space and vectors is None:
            vectors = start.space.of(np.asarray(trees.vectors))
        ids = {name: number for number, name in enumerate(start.names)}
        self._labels = np.array([ids.get(x, -1) for x in trees.relation_names])[trees.relations]
        self._vectors, self._guesses = vectors, None
        if schedule.tag_noise and not start.space:
            self._row_of_tag = np.zeros(len(trees.tag_names), np.int32)
            self._row_of_tag[trees.tags] = self._rows[:, TAG]
            self._guesses = likely_tags(trees).cumsum(axis=1)[:, :-1]
        self.done = 0
        self.state = {k: np.stack([x, 0 * x, 0 * x]) for k, x in start.weights.items()}
        self._gradients = {name: np.zeros_like(table) for name, table in start.weights.items()}
        self._n_parts = max(min(round(trees.n_words / schedule.words_a_step), len(trees)), 1)
        self._epoch = -1, np.empty(0, np.int64)

    def run(self, steps: int | None = None) -> Network:
        """Take so many more steps, or all the rest. The weights come as they would be stored."""
        for _ in range(min(steps or self.schedule.steps, self.schedule.steps - self.done)):
            self._step()
        weights = {k: x[0].astype(np.float16).astype(np.float32) for k, x in self.state.items()}
        return replace(self._start, weights=weights)

    def restore(self, done: int, stored: dict[str, Any]) -> None:
        """Go on from the `done` and `state` of a run with the same trees and schedule."""
        for name, state in self.state.items():
            self.state[name] = read_array(stored, name, np.float32, state.shape, (-1e30, 1e30))
        self.done = min(max(int(done), 0), self.schedule.steps)

    def _sentences(self) -> np.ndarray:
        epoch, part = divmod(self.done, self._n_parts)
        if self._epoch[0] != epoch:
            rng = np.random.default_rng([self.schedule.seed, epoch])
            self._epoch = epoch, rng.permutation(len(self._trees))
        return self._epoch[1][part :: self._n_parts]

    def _step(self) -> None:
        from ....kernels.network import adam_step  # Imports numba.

        plan, rng = self.schedule, np.random.default_rng([self.schedule.seed, self.done, 0])
        words = self._trees.words_of(sentences := self._sentences())
        rows = self._rows[words]
        if self._guesses is not None:
            drawn = (self._guesses[words] < rng.random((len(words), 1))).sum(axis=1)
            is_noisy = rng.random(len(words)) < plan.tag_noise
            rows[is_noisy, TAG] = self._row_of_tag[drawn[is_noisy]]
        rows[:, FIRST_OF_SPELLING:] *= rng.random(rows[:, FIRST_OF_SPELLING:].shape) >= plan.dropout
        vectors = None if self._vectors is None else self._vectors[words].astype(np.float32)
        inputs = Inputs(rows, vectors, offsets_of(self._trees.lengths[sentences]))
        found = Pass({k: x[0] for k, x in self.state.items()}, inputs, rng, plan.dropout)
        ways = np.asarray(self._trees.heads)[words]
        found.backwards(
            *errors_of(found, inputs.offsets, ways, self._labels[words]), self._gradients
        )

        self.done += 1
        rate = plan.rate * min(self.done / _WARM_UP, 1, 1 - (self.done - 1) / plan.steps)
        for name, gradient in self._gradients.items():
            moved = np.setdiff1d(rows, 0) if name == "features" else np.arange(len(gradient))
            adam_step(self.state[name], gradient, moved.astype(np.int64), rate, 1 - rate * _DECAY)


def errors_of(
    found: Pass, offsets: np.ndarray, ways: np.ndarray, labels: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the gradient of the log-loss by the scores of arcs and of labels.

    ways: To each word's gold head, as in `Batch.heads`. labels: Each one's number, or -1.
    """
    words, has_head = np.arange(len(ways)), ways != NOT_GIVEN
    heads = words + ways * has_head
    by_arc, by_label = np.exp(found.heads()), softmax(found.labels(heads))
    by_arc[words, heads - np.repeat(offsets[:-1], np.diff(offsets))] -= 1
    by_label[words, labels] -= 1
    by_label *= _LABEL_SHARE * (has_head & (labels >= 0))[:, None]
    return by_arc * has_head[:, None], by_label.astype(np.float32)

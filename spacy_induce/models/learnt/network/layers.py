"""The network's arithmetic, forwards and backwards.

z = the sum of the word's features' rows, plus any vector times `input`
z += relu([z before, z, z after] @ `context n`), once for each distance in REACHES
z @ `output` is cut into what a word seeks in a head, what it offers as one, and the same for labels
labels = relu(that of the word + that of its head + `sides`[side]) @ `labels`

Each matrix has one more row, for its bias.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..regression import Features

Weights = Mapping[str, np.ndarray]

REACHES = (1, 2, 4, 1)
_N_DISTANCES = 15


class Inputs(NamedTuple):
    """rows (int32[words, features]): In the table `features`. Row 0 stands for none.
    vectors (float32[words, width] | None)
    """

    rows: np.ndarray
    vectors: np.ndarray | None
    offsets: np.ndarray


def shapes(width: int, n_features: int, n_inputs: int, n_labels: int) -> dict[str, tuple[int, int]]:
    found = {"features": (n_features + 1, width), "input": (n_inputs + 1, width)}
    found |= {f"context {n}": (3 * width + 1, width) for n in range(len(REACHES))}
    found |= {"output": (width + 1, _cuts(width)[-1]), "sides": (2, _label_width(width))}
    return found | {"labels": (_label_width(width) + 1, n_labels)}


def _label_width(width: int) -> int:
    return 3 * width // 4


def _cuts(width: int) -> list[int]:
    return np.cumsum([width // 2 + _N_DISTANCES] * 2 + [_label_width(width)] * 2).tolist()


def _product(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    from ....kernels.products import product  # Imports numba.

    return product(one, other)


class Pass:
    """One run over some sentences. With `rng` it is for training, and drops some values."""

    def __init__(
        self,
        weights: Weights,
        inputs: Inputs,
        rng: np.random.Generator | None = None,
        dropout: float = 0.0,
    ) -> None:
        self._weights, self._inputs, self._rng, self._dropout = weights, inputs, rng, dropout
        self._seen: dict[str, np.ndarray] = {}
        table, lengths = weights["features"], np.diff(inputs.offsets)
        words = np.arange(n := len(inputs.rows))
        starts, ends = (np.repeat(x, lengths) for x in (inputs.offsets[:-1], inputs.offsets[1:]))
        # Row n stands for what lies beyond a sentence, and stays 0.
        self._near = {}
        for reach in set(REACHES):
            near = words[:, None] + [-reach, 0, reach]
            self._near[reach] = np.where(
                (near < starts[:, None]) | (near >= ends[:, None]), n, near
            )
        z = np.zeros((n + 1, table.shape[1]), np.float32)
        z[:n] = Features.of_table(inputs.rows).scores(table, z[:n])
        if inputs.vectors is not None:
            z[:n] += self._linear("input", self._dropped("input", inputs.vectors))
        for number, reach in enumerate(REACHES):
            name = f"context {number}"
            around = self._dropped(name, z).take(self._near[reach], axis=0).reshape(n, -1)
            z[:n] += self._active(name, self._linear(name, around))
        parts = np.split(
            self._linear("output", self._dropped("output", z[:n])), _cuts(z.shape[1]), 1
        )
        self._seeking, self._offering = map(np.ascontiguousarray, parts[:2])
        self._as_word, self._as_head = parts[2:4]

    def _linear(self, name: str, x: np.ndarray) -> np.ndarray:
        if self._rng:
            self._seen[name] = x
        y = _product(x, self._weights[name][:-1])
        y += self._weights[name][-1]
        return y

    def _dropped(self, name: str, x: np.ndarray) -> np.ndarray:
        if not (self._rng and self._dropout):
            return x
        draws = np.frombuffer(self._rng.bytes(x.size), np.uint8).reshape(x.shape)
        kept = (draws >= 256 * self._dropout) * np.float32(1 / (1 - self._dropout))
        self._seen[f"{name} kept"] = kept
        return x * kept

    def _active(self, name: str, x: np.ndarray) -> np.ndarray:
        if self._rng:
            self._seen[f"{name} active"] = x > 0
        return np.maximum(x, 0, out=x)

    def heads(self) -> np.ndarray:
        """Return log P(head | word), laid out as `Batch.factors`."""
        from ....kernels import network  # Imports numba.

        offsets = self._inputs.offsets
        logs = np.zeros((offsets[-1], np.diff(offsets).max()))
        network.choose_heads(self._seeking, self._offering, offsets, logs)
        return logs

    def labels(self, heads: np.ndarray) -> np.ndarray:
        """Return the labels' scores, given each word's head as an index. A root has its own."""
        sides = (heads < np.arange(len(heads))).astype(np.intp)
        hidden = self._as_word + self._as_head[heads] + self._weights["sides"][sides]
        self._seen["heads"], self._seen["sides"] = heads, sides
        return self._linear("labels", self._active("labels", hidden))

    def backwards(self, by_arc: np.ndarray, by_label: np.ndarray, gradients: Weights) -> None:
        """Add to the gradients by all weights, given those by the scores of arcs and labels."""
        from ....kernels import network  # Imports numba.

        seen, inputs, n = self._seen, self._inputs, len(by_arc)

        def through(name: str, by_output: np.ndarray) -> np.ndarray:
            gradients[name][:-1] += _product(seen[name].T, by_output)
            gradients[name][-1] += by_output.sum(axis=0)
            is_last = name == "input"
            return by_output if is_last else _product(by_output, self._weights[name][:-1].T)

        by_word = through("labels", by_label) * seen["labels active"]
        by_head, by_ends = np.zeros_like(by_word), np.zeros((2, *self._seeking.shape), np.float32)
        network.add_rows(by_head, by_word, seen["heads"].astype(np.int32)[:, None])
        network.add_rows(gradients["sides"], by_word, seen["sides"].astype(np.int32)[:, None])
        network.blame_heads(self._seeking, self._offering, inputs.offsets, by_arc, *by_ends)
        by_z = through("output", np.hstack([*by_ends, by_word, by_head])) * seen.get(
            "output kept", 1
        )
        for number, reach in reversed(list(enumerate(REACHES))):
            name, near = f"context {number}", self._near[reach]
            by_around = np.zeros((n + 1, 3, by_z.shape[1]), np.float32)
            by_around[:n] = through(name, by_z * seen[f"{name} active"]).reshape(n, 3, -1)
            # A word is the one before that which comes after it.
            more = by_around[near[:, 2], 0] + by_around[:n, 1] + by_around[near[:, 0], 2]
            by_z += more * seen[f"{name} kept"][:n] if self._dropout else more
        if inputs.vectors is not None:
            through("input", by_z)
        network.add_rows(gradients["features"], by_z, inputs.rows)

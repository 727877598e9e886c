"""The hidden-variable split grammar as a model that EM can train, with gold trees or without."""

import copy
from typing import Any

import numpy as np

from ....errors import InputError, require, require_at_least, require_within
from ....kernels.axes import FIRST, GO, LATER, STOP
from ...base import Composite, HeatMap, StoppingRule, Table
from ...batch import Batch
from ...parses import ArcPosteriors, Parses
from ...priors.prior import Prior
from ...protocol import Counts, EMModel
from ...stored import read_array
from ..dmv import DMV
from ..dmv.description import dependent_maps, describe_tables, seen_tags
from ..dmv.tables import Tables
from ..dmv.tables import estimate as estimate_dmv
from ..projective import best_heads
from .tables import Layout, estimate

MAX_TAGS = 150
_MOST_PARAMETERS = 100_000_000
_LEAST_COUNT = 0.02
_SENTENCES_AT_A_TIME = 1000


class HiddenSplit(Composite, EMModel):
    """Each head's automaton generates its dependents outwards.

    docs/models/supervised.md has the settings.

    dmv: Gives the tags, the fixed weights on arcs and the first guess.
    layout, counts, root_counts: What was learnt. The probabilities follow from them.

    The default `cost` is far below the truth, on purpose: each chunk has a large table of counts.
    """

    kind = "HiddenSplit"
    max_length = 100
    supervision = "heads"
    part_names = ("dmv",)
    setting_names = ("order", "seed", "states", "values")

    def __init__(
        self,
        *,
        order: int = 2,
        states: int = 1,
        values: int = 4,
        smoothing: float = 5.0,
        prior: Prior | None = None,
        length_exponent: float = 0.0,
        punctuation_weight: float = 1.0,
        seed: int = 0,
        max_iterations: int = 40,
        tolerance: float = 0.0,
    ) -> None:
        require(order in (1, 2), "order", order, "1 or 2")
        require_within(1, 16, states=states, values=values)
        require_within(1e-3, 1e6, smoothing=smoothing)
        require_at_least(0, seed=seed)
        self.order, self.smoothing, self.seed = order, smoothing, seed
        self.states, self.values = states, values
        self.dmv = DMV(
            prior=prior,
            length_exponent=length_exponent,
            punctuation_weight=punctuation_weight,
            smoothing=0.1,
        )
        self.stopping_rule = StoppingRule(max_iterations, tolerance)
        self.reset()

    @property
    def parsing_settings(self) -> dict[str, Any]:  # type: ignore[override]
        return self.dmv.parsing_settings | {"smoothing": float(self.smoothing)}

    @property
    def _block(self) -> tuple[int, ...]:
        h, q = self.values, self.states
        return h, h if self.order == 2 else 1, q, h, q

    def reset(self) -> None:
        super().reset()
        layout = Layout.full(t := len(self.tags) + 1, 1)
        self._set(layout, np.zeros((len(layout.slots), *self._block)), np.zeros((t, self.values)))

    def start(self, corpus: Batch) -> None:
        """Count moves under the harmonic DMV, and share each among hidden variables at random."""
        if self.dmv.is_trained:
            return
        if len(corpus.tag_names) > MAX_TAGS:
            raise InputError(
                f"The corpus has {len(corpus.tag_names):,} different tags, but this model takes "
                f"{MAX_TAGS}. Use coarser ones."
            )
        self.dmv.start(corpus)
        layout, counts, root = self._first_counts(corpus)
        t, (h, n_c, q, _, _) = layout.t, self._block
        if (4 * t + len(layout.contexts)) * (t + 1) * np.prod(self._block) > _MOST_PARAMETERS:
            raise InputError(
                f"With {t - 1} tags, values = {h} and states = {q} make over "
                f"{_MOST_PARAMETERS:,} parameters. Lower them, or set order = 1."
            )
        rng, (rows, outcomes) = np.random.default_rng(self.seed), layout.slots.T
        leanings = rng.uniform(1, 2, (2 * t, t + 1, h, 1, q, h, q))
        shares = np.repeat(leanings[layout.general[rows] // 2, outcomes], n_c, axis=2)
        shares[outcomes == t] *= np.arange(h * q).reshape(h, q) == 0
        shares[(rows < 4 * t) & (rows % 2 == 0)] *= (np.arange(n_c * q) == 0).reshape(n_c, q, 1, 1)
        shares *= (counts / shares.sum(axis=(1, 2, 3, 4, 5))).reshape(-1, 1, 1, 1, 1, 1)
        self._set(layout, shares, np.repeat(root, h, axis=1) / h)

    def _first_counts(self, corpus: Batch) -> tuple[Layout, np.ndarray, np.ndarray]:
        root, choose, valence = self.dmv.probabilities
        layout, flat = Layout.full(len(root), self.order), copy.copy(self)
        goes = valence[..., GO, None] * choose[:, :, None]
        moves = np.concatenate([goes, valence[..., STOP, None]], axis=3).reshape(4 * layout.t, -1)
        flat.layout, flat._root, flat._typical = layout, root[:, None], goes[:, :, FIRST].copy()
        flat._moves = moves[layout.general].reshape(-1, layout.t + 1, 1, 1, 1, 1, 1)
        flat._rows, flat._slots = layout.rows(), layout.slot_numbers()
        total = sum(
            map(flat.expected_counts, corpus.in_parts(_SENTENCES_AT_A_TIME)), Counts(0.0, {})
        )
        counts = total.arrays["moves"].ravel()
        is_kept = counts >= _LEAST_COUNT
        return layout.keeping(is_kept), counts[is_kept], total.arrays["root"]

    def expected_counts(self, batch: Batch) -> Counts:
        sums = self._run(batch, counts=True)
        return Counts(float(sums.log_weights.sum()), {"root": sums.root, "moves": sums.moves})

    def maximize(self, counts: Counts) -> None:
        self._set(self.layout, counts.arrays["moves"], counts.arrays["root"])

    def log_likelihood(self, batch: Batch) -> float:
        return float(self._run(batch).log_weights.sum())

    def parse(self, batch: Batch) -> Parses:
        return Parses(best_heads(batch, self.arc_posteriors(batch).posteriors))

    def arc_posteriors(self, batch: Batch) -> ArcPosteriors:
        sums = self._run(batch, posteriors=True)
        return ArcPosteriors(sums.posteriors, sums.log_weights)

    def describe(self, top: int) -> list[Table]:
        return describe_tables(*self._as_dmv(), top)

    def heat_maps(self) -> list[HeatMap]:
        return dependent_maps(*self._as_dmv())

    def to_dict(self) -> dict[str, Any]:
        layout = {"contexts": self.layout.contexts, "slots": self.layout.slots}
        return super().to_dict() | layout | {"moves": self.counts, "root": self.root_counts}

    def from_dict(self, stored: dict[str, Any]) -> None:
        super().from_dict(stored)
        t, n_contexts, n_slots = len(self.tags) + 1, len(stored["contexts"]), len(stored["slots"])
        contexts = read_array(stored, "contexts", np.int64, (n_contexts, 3), (0, [t - 1, 1, t - 1]))
        slots = read_array(
            stored, "slots", np.int64, (n_slots, 2), (0, [4 * t + n_contexts - 1, t])
        )
        counts = read_array(stored, "moves", np.float64, (n_slots, *self._block), (0.0, 1e15))
        root = read_array(stored, "root", np.float64, (t, self.values), (0.0, 1e15))
        self._set(Layout(t, contexts, slots), counts, root)

    def _as_dmv(self) -> tuple[list[str], Tables]:
        """Return the counts summed over siblings and hidden variables."""
        t, (rows, outcomes) = self.layout.t, self.layout.slots.T
        moves: np.ndarray = np.zeros((4 * t, t + 1))
        np.add.at(
            moves, (self.layout.general[rows], outcomes), self.counts.sum(axis=(1, 2, 3, 4, 5))
        )
        moves = moves.reshape(t, 2, 2, t + 1)
        valence = np.stack([moves[..., t], moves[..., :t].sum(axis=3)], axis=3)
        choose = moves[:, :, FIRST, :t] + moves[:, :, LATER, :t]
        counts = Tables(self.root_counts.sum(axis=1), choose, valence)
        return seen_tags(self.tags, estimate_dmv(counts, 0.0))

    def _set(self, layout: Layout, counts: np.ndarray, root_counts: np.ndarray) -> None:
        self.layout, self.counts, self.root_counts = layout, counts, root_counts
        self._rows, self._slots = layout.rows(), layout.slot_numbers()
        self._moves, self._typical = estimate(layout, counts, self.smoothing)
        self._root = (root_counts + 0.1 / self.values) / (root_counts.sum() + 0.1 * layout.t)

    def _run(self, batch: Batch, *, counts: bool = False, posteriors: bool = False) -> Any:
        from ....kernels.dependency import (
            siblings,
        )  # Imports numba, which loading a model must not.

        assert batch.lengths.max(initial=0) <= self.max_length
        sums = siblings.Sums(
            log_weights=np.zeros(batch.n_words),
            posteriors=np.zeros((batch.n_words * posteriors, batch.lengths.max(initial=1))),
            root=np.zeros((len(self._root) * counts, self._root.shape[1])),
            moves=np.zeros((len(self.layout.slots) * counts, *self._moves.shape[2:])),
        )
        automata = siblings.Automata(
            self._root, self._rows, self._moves, self._typical, self._slots
        )
        siblings.sum_over_trees(*self.dmv.fixed_weights(batch), automata, sums)
        return sums

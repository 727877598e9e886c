"""Teaching a corrected DMV the rest of what scores its arcs, and how far to trust each part."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...kernels.axes import NO_HEAD
from ..batch import NOT_GIVEN, Batch
from ..dependency.projective import make_projective
from .corrected import CorrectedDMV
from .network.learning import Schedule, Training, untrained, width_for
from .network.model import Network
from .vectors.arcs import ArcProbe
from .vectors.choosing import ENCODER, LEAST_SENTENCES, Verdict, choose, deal
from .vectors.probe import Space

_PROBE_TRUSTS, _BASE_TRUSTS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0), (0.25, 0.5, 1.0, 2.0, 4.0)
# That of a base, where there are too few trees to try it on.
_UNTRIED_TRUST = 1.5
# A borrowed network is tuned more gently than a new one is trained.
_TUNING_SHARE, _TUNING_RATE = 0.25, 1.5e-3


def with_heads_only(trees: Batch, max_length: int) -> Batch:
    trees = trees.in_pieces(max_length)
    return trees.select(np.flatnonzero(trees.has_heads))


def own_network(model: CorrectedDMV, trees: Batch) -> Network | None:
    """Return the model's own network, once it has learnt from these trees too."""
    if not model.network_weight or not len(trees):
        return model.network
    start = model.network or untrained(width_for(trees.n_words), None, model.seed)
    schedule = Schedule.for_words(trees.n_words, tag_noise=model.tag_noise, seed=model.seed)
    learnt = Training(start, replace(trees, vectors=None).in_canonical_order(), schedule).run()
    return replace(learnt, trust=model.network_weight, label_trust=model.network_weight)


def tuned(base: Network, trees: Batch | None, model: CorrectedDMV) -> Network:
    if not trees or not base.can_read(trees):
        return base
    schedule = Schedule.for_words(trees.n_words, tag_noise=model.tag_noise, seed=model.seed)
    steps = max(round(_TUNING_SHARE * schedule.steps), 1)
    kinds = tuple(name.partition(":")[0] for name in trees.relation_names)  # As the base has them.
    schedule = replace(schedule, steps=steps, rate=_TUNING_RATE)
    return Training(base, replace(trees, relation_names=kinds), schedule).run()


class Lesson:
    """Tries each helper on held-out trees, beside the plain learner and the helpers before it."""

    def __init__(self, model: CorrectedDMV, trees: Batch | None) -> None:
        self._model, self._can_try = model, len(trees or ()) >= LEAST_SENTENCES
        self._trees: Any = trees

    @cached_property
    def _folds(self) -> list[tuple[Batch, Batch]]:
        return [tuple(map(self._trees.select, fold)) for fold in deal(self._trees)]  # type: ignore[misc]

    @cached_property
    def _rivals(self) -> list[tuple[CorrectedDMV, np.ndarray]]:
        """For each fold, a plain model, and the sum of the other scores of the tested arcs."""
        rivals = []
        for known, tested in self._folds:
            model = _trained_on(self._model, known)
            network = own_network(model, known)
            nothing = np.zeros((tested.n_words, tested.lengths.max()))
            rivals.append((model, network.scores(tested) if network else nothing))
        return rivals

    def borrow(self, base: Network, name: str, is_foreign: bool) -> tuple[Network | None, Verdict]:
        """Return the base, tuned on the trees, unless it fails, or is foreign and untried."""
        verdict = Verdict("heads", 0.0 if is_foreign else _UNTRIED_TRUST, helper=name)
        if self._can_try:
            base = replace(base, trust=1.0)
            _, verdict = self._try(
                [base], lambda x, known: tuned(x, known, self._model), _BASE_TRUSTS, name
            )
        if not verdict.trust:
            return None, verdict
        base = tuned(base, self._trees, self._model)
        return replace(base, trust=verdict.trust, label_trust=min(verdict.trust, 1.0)), verdict

    def probe(self) -> tuple[ArcProbe | None, Verdict]:
        """Return a model on the trees' vectors, if it helps. It goes on from the grammar's own."""
        if not self._can_try:
            return self._model.probe, Verdict("heads")
        earlier, vectors = self._model.probe, np.asarray(self._trees.vectors)
        spaces = [] if earlier else Space.candidates(vectors)
        starts = [earlier] if earlier else [ArcProbe.untrained(each, vectors) for each in spaces]
        start, verdict = self._try(starts, ArcProbe.having_learnt, _PROBE_TRUSTS, ENCODER)
        if not verdict.trust:
            return None, verdict
        return replace(start.having_learnt(self._trees), trust=verdict.trust), verdict

    def _try(
        self,
        starts: Sequence[Any],
        learn: Callable[[Any, Batch], Any],
        trusts: Sequence[float],
        helper: str,
    ) -> tuple[Any, Verdict]:
        tried = {}

        def held_out(start: Any) -> tuple[list[np.ndarray], float]:
            scores, total = [learn(start, known).scores(test) for known, test in self._folds], 0.0
            for (_, test), found in zip(self._folds, scores, strict=True):
                given = np.flatnonzero(test.heads != NOT_GIVEN)
                logs = found[given, (test.places + test.heads)[given]]
                total += np.log(np.exp(logs) + 1e-3).sum()
            tried[id(start)] = scores
            return scores, total

        def is_right(scores: list[np.ndarray], trust: float) -> np.ndarray:
            right = []
            for (_, test), (rival, rest), found in zip(
                self._folds, self._rivals, scores, strict=True
            ):
                factors = np.exp((rest + trust * found).clip(-30))
                heads = np.asarray(rival.parse(replace(test, heads=None, factors=factors)).heads)
                ways = np.where(heads == NO_HEAD, 0, heads - np.arange(test.n_words))
                right.append((ways == test.heads)[test.heads != NOT_GIVEN])
            return np.concatenate(right)

        start, verdict = choose("heads", starts, held_out, is_right, trusts)
        for (_, rest), found in zip(self._rivals, tried[id(start)], strict=True):
            rest += verdict.trust * found
        return start, verdict._replace(helper=helper)


def _trained_on(model: CorrectedDMV, trees: Batch) -> CorrectedDMV:
    """Return a grammar with the same settings, that has learnt from these trees alone."""
    model, (trees, _) = copy.copy(model), make_projective(replace(trees, vectors=None))
    trees = trees.without_unused_names().in_canonical_order()
    model.reset()
    model.expect({"trees": len(trees), "words": trees.n_words, "words_in_trees": trees.n_words})
    model.start(trees)
    for _ in range(model.stopping_rule.max_iterations):
        if model.is_past_em:
            model.ascend(model.gradient(trees))
        else:
            model.maximize(model.expected_counts(trees))
    return model

"""The product of DMV and CCM: Klein's thesis, section 6.3."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...errors import require_choice, require_within
from ...kernels.axes import ANY_ORDER, LEFT_FIRST, RIGHT_FIRST
from ..base import Composite, HeatMap, StoppingRule, Table
from ..batch import Batch
from ..constituency.ccm import CCM
from ..dependency.dmv import DMV
from ..parses import ArcPosteriors, Parses
from ..priors.prior import Prior
from ..priors.word_order import branches_right
from ..protocol import Counts, EMModel
from . import headed_trees
from .headed_trees import HeadedTrees
from .voters import Voter
from .whole_valence import WholeValence

_FOR_DMV = "prior length_exponent choose_exponent smoothing".split()
_FOR_CCM = """features classes constituent_smoothing distituent_smoothing punctuation_weight
    max_yields seed decoder""".split()
_FOR_VOTERS = [*_FOR_DMV, *_FOR_CCM, "side_order", "stops", "arc_punctuation_weight"]
# A tree's votes are multiplied by this, so that DMV's arcs only choose among its possible heads.
_DECISIVE = 30.0
_ORDERS = {
    "any": (ANY_ORDER,),
    "either": (RIGHT_FIRST, LEFT_FIRST),
    "right_first": (RIGHT_FIRST,),
    "left_first": (LEFT_FIRST,),
}


class DMVCCM(Composite, EMModel):
    """A binary tree with heads weighs what DMV gives its arcs, times what CCM gives its spans.

    The recipe dmv_ccm is the published model. docs/models/ccm.md explains each setting.

    order: The side order in use. Training settles it if the setting is "learned".
    valence: With `stops = "together"`, how heads stop. The first E-step still has DMV's start.
    """

    kind = "DMV+CCM"
    max_length = headed_trees.MAX_LENGTH
    supervision = "spans"
    part_names: Sequence[str] = ("dmv", "ccm")
    setting_names = ("decoder", "sharpness")

    def __init__(
        self,
        *,
        side_order: str = "any",
        stops: str = "by_side",
        prior: Prior | None = None,
        length_exponent: float = 0.0,
        arc_punctuation_weight: float = 1.0,
        choose_exponent: float = 1.0,
        smoothing: float = 0.0,
        features: dict[str, float] | None = None,
        classes: int = 1,
        constituent_smoothing: float = 2.0,
        distituent_smoothing: float = 8.0,
        punctuation_weight: float = 1.0,
        max_yields: int = 500_000,
        seed: int = 0,
        voters: list[dict] | None = None,
        sharpness: float = 0.15,
        decoder: str = "minimum_risk",
        max_iterations: int = 40,
        tolerance: float = 1e-3,
    ) -> None:
        require_choice("side_order", side_order, *_ORDERS, "learned")
        require_choice("stops", stops, "by_side", "together")
        stops = stops if side_order == "any" else "by_side"  # A head must finish its first side.
        require_within(0.01, 1, sharpness=sharpness)
        settings = locals()
        self.ccm = CCM(**{name: settings[name] for name in _FOR_CCM})
        self.dmv = DMV(
            punctuation_weight=arc_punctuation_weight, **{n: settings[n] for n in _FOR_DMV}
        )
        self.side_order, self.stops, self.decoder = side_order, stops, decoder
        shared = {name: settings[name] for name in _FOR_VOTERS}
        make, self.sharpness = partial(DMVCCM, **shared), sharpness
        for number, changes in enumerate(voters or ()):
            setattr(self, f"voter_{number}", voter := Voter(make, changes, _FOR_VOTERS))
            self.part_names = (*self.part_names, f"voter_{number}")
            self.reads_words |= bool(voter.frequent_words)
        self.stopping_rule = StoppingRule(max_iterations, tolerance)
        self.reset()

    @property
    def parsing_settings(self) -> dict[str, Any]:  # type: ignore[override]
        arcs = self.dmv.parsing_settings
        renamed = {"arc_punctuation_weight": arcs["punctuation_weight"]}
        own = {"side_order": self.side_order, "stops": self.stops}
        return {**arcs, **renamed, **self.ccm.parsing_settings, **own}

    @property
    def voters(self) -> dict[str, Voter]:
        return {name: part for name, part in self.parts.items() if isinstance(part, Voter)}

    def reset(self) -> None:
        super().reset()
        self.valence: WholeValence | None = None
        self.order = "either" if self.side_order == "learned" else self.side_order

    def start(self, corpus: Batch) -> None:
        # Likelihood cannot decide this: on web English it prefers the left side first.
        if self.side_order == "learned" and not self.dmv.is_trained:
            self.order = "right_first" if branches_right(corpus) else "left_first"
        old_tags = self.dmv.tags
        self.dmv.start(corpus)
        self.ccm.start(corpus)
        if self.valence:
            self.valence = self.valence.take(self.dmv.places_in(old_tags))
        for voter in self.voters.values():
            voter.start(corpus)
        self.take_order(self.order)

    def take_order(self, order: str) -> None:
        """Settle the side order of this grammar and its voters, where that is to be learnt."""
        for member in (self, *(voter.grammar for voter in self.voters.values())):
            if member.side_order == "learned":
                member.order = order

    def expected_counts(self, batch: Batch) -> Counts:
        weighed = self.ccm.weigh(batch)
        arcs, posteriors = self._trees(batch, weighed.weights).expectations()
        spans = self.ccm.count(weighed.values, posteriors, weighed.shares)
        others = (voter.expected_counts(batch).under(name) for name, voter in self.voters.items())
        return sum(others, arcs + Counts(weighed.log_distituents.sum(), spans))

    def maximize(self, counts: Counts) -> None:
        self.dmv.maximize(counts)
        self.ccm.maximize(counts)
        if self.stops == "together":
            by_side, leaves = counts.arrays["valence"], counts.arrays["leaves"]
            self.valence = WholeValence.estimate(by_side, leaves, self.dmv.smoothing)
        for name, voter in self.voters.items():
            voter.grammar.maximize(counts.of(name))

    def log_likelihood(self, batch: Batch) -> float:
        weighed = self.ccm.weigh(batch)
        return self._trees(batch, weighed.weights).log_total() + weighed.log_distituents.sum()

    def parse(self, batch: Batch) -> Parses:
        weighed = self.ccm.weigh(batch)
        if self.voters:
            weights = np.exp(_DECISIVE * self.votes(batch)) * (weighed.weights > 0)
            parses = self._trees(batch, weights).best("viterbi")
        else:
            parses = self._trees(batch, weighed.weights).best(self.decoder)
        assert parses.brackets is not None
        return replace(parses, labels=weighed.labels(parses.brackets))

    def votes(self, batch: Batch) -> np.ndarray:
        """Return each span's mean chance of being a node. CCM is far too sure, so it is dulled."""
        members = [(self, batch), *((v.grammar, v.view(batch)) for v in self.voters.values())]
        chances = []
        for member, view in members:
            weights = member.ccm.weigh(view).weights ** self.sharpness
            chances.append(member._trees(view, weights).expectations()[1])
        return np.mean(chances, axis=0)

    def arc_posteriors(self, batch: Batch) -> ArcPosteriors:
        weighed = self.ccm.weigh(batch)
        arcs = self._trees(batch, weighed.weights).arc_posteriors()
        arcs.log_weights[batch.starts] += weighed.log_distituents
        return arcs

    def cost(self, lengths: np.ndarray) -> np.ndarray:
        return headed_trees.cost(lengths) * (1 + len(self.voters))

    def describe(self, top: int) -> list[Table]:
        return self.dmv.describe(top) + self.ccm.describe(top)

    def heat_maps(self) -> list[HeatMap]:
        return self.dmv.heat_maps() + self.ccm.heat_maps()

    def to_dict(self) -> dict[str, Any]:
        valence = {"valence": self.valence._asdict()} if self.valence else {}
        return super().to_dict() | {"order": self.order} | valence

    def from_dict(self, stored: dict[str, Any]) -> None:
        super().from_dict(stored)
        if stored["order"] not in _ORDERS:
            raise ValueError(f"{stored['order']!r} is no side order")
        if self.side_order == "learned":
            self.order = stored["order"]
        self.valence = None
        if self.stops == "together" and "valence" in stored:
            self.valence = WholeValence.from_dict(stored["valence"], len(self.dmv.tags) + 1)

    def _trees(self, batch: Batch, spans: np.ndarray) -> HeadedTrees:
        return HeadedTrees(batch, self.dmv, spans, _ORDERS[self.order], self.valence)

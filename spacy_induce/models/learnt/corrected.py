"""DMV under its prior, with corrections that gold trees teach: a conditional random field."""

import operator
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from ...errors import require, require_at_least, require_seed, require_within
from ..base import Composite, StoppingRule
from ..batch import Batch
from ..dependency.dmv import DMV
from ..parses import ArcPosteriors, Draws, Parses
from ..protocol import Counts, Gradient, GradientModel
from .arc_weights import ArcWeights
from .labels.labeller import scores_for
from .labels.regressed import with_heads
from .network.model import Network, Reading
from .vectors.arcs import ArcProbe

_GREATEST_SCORE = 30.0


class CorrectedDMV(Composite, GradientModel):
    """A tree weighs what `grammar` gives it, times a learnt weight for each feature of each arc.

    The first iterations are EM for the grammar, on all the text. The others are steps of AdaGrad on
    the likelihood of the gold heads given their sentences.
    docs/models/supervised.md has the settings.

    network, borrowed, probe: More that scores arcs. `teaching.py` gives it those: its own network,
        those from other treebanks, and a model on vectors.
    """

    kind = "CorrectedDMV"
    supervision = "heads"
    reads_words = True
    part_names = ("grammar",)
    setting_names: tuple[str, ...] = (
        "grammar_iterations",
        "text_words",
        "rate",
        "decay",
        "needs_trees",
    )
    setting_names += ("margin", "network_weight", "tag_noise", "seed")

    def __init__(
        self,
        *,
        grammar: DMV,
        grammar_iterations: int = 4,
        text_words: int = 2000,
        rate: float = 0.3,
        decay: float = 4.0,
        max_iterations: int = 40,
        needs_trees: bool = True,
        margin: float = 0.0,
        network_weight: float = 0.0,
        tag_noise: float = 0.0,
        seed: int = 0,
    ) -> None:
        is_fit = isinstance(grammar, DMV) and grammar.supervision == "heads"
        require(is_fit, "grammar", grammar.kind, "DMV")
        require_at_least(0, grammar_iterations=grammar_iterations, text_words=text_words)
        require(0 < rate <= 10, "rate", rate, "in (0, 10]")
        require_within(0, 1e6, decay=decay)
        require_within(0, 10, margin=margin, network_weight=network_weight)
        require_within(0, 1, tag_noise=tag_noise)
        require_seed(seed)
        self.margin, self.network_weight = margin, network_weight
        self.tag_noise, self.seed = tag_noise, seed
        self.grammar, self.grammar_iterations = grammar, grammar_iterations
        self.text_words, self.rate, self.decay = text_words, rate, decay
        self._text_weight = 1.0
        self.needs_trees, self._has_trees = needs_trees, True
        self.stopping_rule = StoppingRule(max_iterations)
        self.reset()

    def reset(self) -> None:
        super().reset()
        self._done = 0
        self.probe: ArcProbe | None = None
        self.network: Network | None = None
        self.borrowed: tuple[Network, ...] = ()
        self.corrections = ArcWeights()

    @property
    def networks(self) -> list[Network]:
        return [each for each in (self.network, *self.borrowed) if each]

    @property
    def label_names(self) -> list[str]:  # type: ignore[override]
        return sorted({name for each in self.networks for name in each.names})

    def expect(self, sizes: Mapping[str, int]) -> None:
        self._has_trees = sizes["trees"] > 0
        most = self.text_words if self._has_trees else sizes["words"]
        self._text_weight = most / max(sizes["words"] - sizes["words_in_trees"], most, 1)

    @property
    def is_past_em(self) -> bool:
        return self._done >= self.grammar_iterations

    @property
    def has_finished(self) -> bool:  # type: ignore[override]
        return self.is_past_em and not self._has_trees

    def start(self, corpus: Batch) -> None:
        self.grammar.start(corpus)
        self._done, self.corrections = 0, ArcWeights(self.corrections.weights)

    def expected_counts(self, batch: Batch) -> Counts:
        gold, text = (batch.select(np.flatnonzero(batch.has_heads == has)) for has in (True, False))
        of_text = self.grammar.expected_counts(text) * self._text_weight
        return self.grammar.expected_counts(gold) + of_text

    def maximize(self, counts: Counts) -> None:
        if not self.is_past_em:  # As a part of another model, it may be asked for longer.
            self.grammar.maximize(counts)
            self._done += 1

    def gradient(self, batch: Batch) -> Gradient:
        if not len(gold := batch.select(np.flatnonzero(batch.has_heads))):
            return Gradient()
        # By an arc's score: its probability among the trees that fit the gold, less that among all.
        corrected = self._corrected(gold, ())
        if self.margin:  # The gold heads must win by so much.
            is_gold = np.arange(gold.lengths.max()) == (gold.places + gold.heads)[:, None]
            handicaps = np.where(is_gold, np.exp(-self.margin), 1.0)
            factors = handicaps if corrected.factors is None else handicaps * corrected.factors
            corrected = replace(corrected, factors=factors)
        given, free = map(self.grammar.arc_posteriors, (corrected, replace(corrected, heads=None)))
        by_weight = self.corrections.gradient(gold, given.posteriors - free.posteriors)
        return Gradient(float((given.log_weights - free.log_weights).sum()), by_weight, len(gold))

    def ascend(self, gradient: Gradient) -> None:
        if gradient.n_trees:  # Text alone must not make it forget.
            of_loss = self.decay * self.corrections.weights - gradient.by_weight
            self.corrections = self.corrections.after_step(of_loss, self.rate)

    def log_likelihood(self, batch: Batch) -> float:
        return self.grammar.log_likelihood(self._corrected(batch, self._read(batch)))

    def parse(self, batch: Batch) -> Parses:
        parses = self.grammar.parse(self._corrected(batch, readings := self._read(batch)))
        return self._with_label_scores(parses, readings)

    def draw(self, batch: Batch, draws: Draws) -> Iterator[Parses]:
        trees = self.grammar.draw(self._corrected(batch, readings := self._read(batch)), draws)
        return (self._with_label_scores(each, readings) for each in trees)

    def _with_label_scores(
        self, parses: Parses, readings: Sequence[tuple[Network, Reading]]
    ) -> Parses:
        if not readings:
            return parses
        names, heads = self.label_names, with_heads(np.asarray(parses.heads))[:, 1]
        scores = (
            network.label_trust * scores_for(names, (network.names, reading.labels(heads)))
            for network, reading in readings
        )
        return replace(parses, label_scores=reduce(operator.iadd, scores))

    def arc_posteriors(self, batch: Batch) -> ArcPosteriors:
        return self.grammar.arc_posteriors(self._corrected(batch, self._read(batch)))

    def cost(self, lengths: np.ndarray) -> np.ndarray:
        """It decides the order of sums, so it must not change as networks are learnt."""
        return 4 * self.grammar.cost(lengths) + 5000 * bool(self.network_weight) * lengths

    def to_dict(self) -> dict[str, Any]:
        stored = super().to_dict() | {"iterations": self._done} | self.corrections.to_dict()
        stored |= {"network": self.network.to_dict()} if self.network else {}
        stored |= {"borrowed": [each.to_dict() for each in self.borrowed]} if self.borrowed else {}
        return stored | ({"probe": self.probe.to_dict()} if self.probe else {})

    def from_dict(self, stored: dict[str, Any]) -> None:
        super().from_dict(stored)
        self._done, self.corrections = int(stored["iterations"]), ArcWeights.from_dict(stored)
        self.probe = ArcProbe.from_dict(stored["probe"]) if "probe" in stored else None
        self.network = Network.from_dict(stored["network"]) if "network" in stored else None
        self.borrowed = tuple(map(Network.from_dict, stored.get("borrowed", ())))

    def _read(self, batch: Batch) -> list[tuple[Network, Reading]]:
        readers = (each for each in self.networks if len(batch) and each.can_read(batch))
        return [(each, each.read(batch)) for each in readers]

    def _corrected(self, batch: Batch, readings: Sequence[tuple[Network, Reading]]) -> Batch:
        """Put the sum of all that scores arcs into the batch, for the grammar's chart."""
        terms = [self.corrections.scores(batch)] if self.corrections.has_learnt else []
        if self.probe and batch.vectors is not None:
            terms.append(self.probe.scores(batch))
        terms += [network.trust * reading.heads() for network, reading in readings]
        if not terms:
            return batch
        scores = reduce(operator.iadd, terms)
        factors = np.exp(scores.clip(-_GREATEST_SCORE, _GREATEST_SCORE, scores), scores)
        return replace(batch, factors=factors if batch.factors is None else factors * batch.factors)

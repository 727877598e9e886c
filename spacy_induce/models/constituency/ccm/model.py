"""CCM as a model that EM can train: Klein's thesis, chapter 5."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....errors import require, require_at_least, require_choice, require_within
from ...base import HeatMap, StoppingRule, Table
from ...batch import Batch
from ...parses import Parses, brackets_of_gaps
from ...protocol import Counts, EMModel
from ...stored import read_array, read_strings
from ..spans import Spans, count_binary_trees
from .description import context_maps, describe_counts
from .features import FEATURES, Describer, Values
from .yields import Yields

PUBLISHED_FEATURES = {"yield": 1.0, "context": 1.0}

# Row 0 of a table is for distituents, the spans that are no phrase. The classes follow.
DISTITUENT = 0
_SENTENCES_AT_A_TIME = 2000
_FORBIDDEN = -1e9


@dataclass(frozen=True)
class WeighedSpans:
    """A batch's spans under a CCM.

    weights (float64[spans]): The factor by which a tree gains if the span is one of its nodes.
    shares (float64[classes, spans] | None): Each class's part of that, if there are several.
    log_distituents (float64[sentences]): Each one's log-probability if no span were a node.
    """

    spans: Spans
    values: dict[str, Values]
    weights: np.ndarray
    shares: np.ndarray | None
    log_distituents: np.ndarray

    def labels(self, brackets: np.ndarray) -> np.ndarray | None:
        """Return the name of each bracket's likeliest class."""
        if self.shares is None:
            return None
        names = np.array([f"C{number + 1}" for number in range(len(self.shares))])
        return names[self.shares[:, self.spans.find(brackets)].argmax(axis=0)]


class CCM(EMModel):
    """Each span generates its yield and its context, given whether it is a node of the tree.

    The default settings give the published model. docs/models/ccm.md explains each of them.

    describer: The tags and yields that training saw.
    counts: For each feature, the expected counts [DISTITUENT or class, value].
    """

    kind = "CCM"
    finds_heads = False
    supervision = "spans"
    setting_names = ("classes", "max_yields", "leaning", "seed", "decoder")

    def __init__(
        self,
        *,
        features: dict[str, float] | None = None,
        classes: int = 1,
        constituent_smoothing: float = 2.0,
        distituent_smoothing: float = 8.0,
        punctuation_weight: float = 1.0,
        max_yields: int = 500_000,
        leaning: float = 1.0,
        seed: int = 0,
        decoder: str = "minimum_risk",
        max_iterations: int = 40,
        tolerance: float = 1e-3,
    ) -> None:
        self.features = _read_features(PUBLISHED_FEATURES if features is None else features)
        require_within(1, 100, classes=classes)
        require_within(1e-6, 1e6, constituent_smoothing=constituent_smoothing)
        require_within(1e-6, 1e6, distituent_smoothing=distituent_smoothing)
        require_within(1e-12, 1, punctuation_weight=punctuation_weight)
        require_within(1e-6, 1, leaning=leaning)
        require_at_least(1, max_yields=max_yields)
        require_at_least(0, seed=seed)
        require_choice("decoder", decoder, "minimum_risk", "viterbi")
        self.classes = classes
        by_class = [constituent_smoothing / classes] * classes
        self._smoothing = np.array([distituent_smoothing, *by_class])
        self.punctuation_weight, self.leaning = punctuation_weight, leaning
        self.max_yields, self.seed, self.decoder = max_yields, seed, decoder
        self.parsing_settings = {
            "features": self.features,
            "constituent_smoothing": float(self._smoothing[1:].sum()),
            "distituent_smoothing": float(distituent_smoothing),
            "punctuation_weight": float(punctuation_weight),
        }
        self.stopping_rule = StoppingRule(max_iterations, tolerance)
        self.reset()

    def reset(self) -> None:
        self.is_trained = False
        self.describer = Describer([], Yields.empty())
        self._set_counts(self._no_counts())

    def start(self, corpus: Batch) -> None:
        old, self.describer = self.describer, Describer.of_corpus(corpus, self.max_yields)
        counts = self._no_counts()
        # Classes that start alike stay alike, so each value leans to some at random.
        rng = np.random.default_rng(self.seed)
        leanings = {
            name: 1 - self.leaning + self.leaning * rng.exponential(size=table[1:].shape)
            for name, table in counts.items()
        }
        for spans in map(Spans, corpus.in_parts(_SENTENCES_AT_A_TIME)):
            values = self.describer.describe(spans, list(self.features))
            if self.is_trained:
                for name, known in old.describe(spans, list(self.features)).items():
                    table, here = self.counts[name], values[name]
                    counts[name][:, here.spans] = table[:, known.spans]
                    counts[name][:, here.empty_spans] = table[:, known.empty_spans]
                continue
            shares = np.ones((self.classes, len(spans)))
            for name, leaning in leanings.items():
                shares *= leaning[:, values[name].spans]
            posteriors = spans.split_uniform() * ~spans.cross_given()
            for name, table in self.count(values, posteriors, shares / shares.sum(0)).items():
                counts[name] += table
        self.is_trained = True
        self._set_counts(counts)

    def expected_counts(self, batch: Batch) -> Counts:
        weighed = self.weigh(batch)
        posteriors, log_likelihood = self._sum_over_trees(weighed)
        return Counts(log_likelihood, self.count(weighed.values, posteriors, weighed.shares))

    def maximize(self, counts: Counts) -> None:
        self._set_counts({name: counts.arrays[name] for name in self.features})

    def log_likelihood(self, batch: Batch) -> float:
        return self._sum_over_trees(self.weigh(batch))[1]

    def parse(self, batch: Batch, votes: np.ndarray | None = None) -> Parses:
        """votes: Take the tree whose spans have the most of these, and not the model's own best."""
        from ....kernels.constituency import binary  # Imports numba.

        weighed = self.weigh(batch)
        is_allowed = weighed.weights > 0
        if votes is not None:
            scores = votes
        elif self.decoder == "viterbi":
            scores = np.log(np.where(is_allowed, weighed.weights, 1.0))
        else:
            scores = self._sum_over_trees(weighed)[0]
        by_gap = binary.best_trees(batch.offsets, np.where(is_allowed, scores, _FORBIDDEN))
        brackets = brackets_of_gaps(by_gap)
        return Parses(brackets=brackets, labels=weighed.labels(brackets))

    def cost(self, lengths: np.ndarray) -> np.ndarray:
        return lengths**2 * (lengths + 40) / 2

    def weigh(self, batch: Batch) -> WeighedSpans:
        spans = Spans(batch)
        values = self.describer.describe(spans, list(self.features))
        ratios = np.full((self.classes, len(spans)), 1 / self.classes)
        log_distituents = np.zeros(len(batch))
        for name, each in values.items():
            ratios *= self._ratios[name].take(each.spans, axis=1)
            logs = self._log_distituents[name]
            log_distituents += spans.by_sentence(logs[each.spans], logs[each.empty_spans])
        weights = ratios.sum(axis=0)
        shares = ratios / weights if self.classes > 1 else None
        if self.punctuation_weight < 1:
            weights[spans.straddle_punctuation()] *= self.punctuation_weight
        if batch.favoured is not None:
            np.multiply.at(weights, spans.find(batch.favoured[0]), batch.favoured[1])
        weights[spans.cross_given()] = 0.0
        return WeighedSpans(spans, values, weights, shares, log_distituents)

    def describe(self, top: int) -> list[Table]:
        return describe_counts(self.describer, self.counts, top)

    def heat_maps(self) -> list[HeatMap]:
        return context_maps(self.describer, self.counts)

    def to_dict(self) -> dict[str, Any]:
        return {
            "is_trained": self.is_trained,
            "tags": self.describer.tags,
            **self.describer.yields.to_dict(),
            "counts": self.counts,
        }

    def from_dict(self, stored: dict[str, Any]) -> None:
        tags = read_strings(stored, "tags")
        yields = Yields.from_dict(stored, len(tags))
        describer = Describer(tags, yields)
        shapes = {name: (self.classes + 1, describer.size(name)) for name in self.features}
        counts = {
            name: read_array(stored["counts"], name, np.float64, shape, (0.0, 1e15))
            for name, shape in shapes.items()
        }
        self.describer, self.is_trained = describer, bool(stored["is_trained"])
        self._set_counts(counts)

    def _sum_over_trees(self, weighed: WeighedSpans) -> tuple[np.ndarray, float]:
        from ....kernels.constituency import binary  # Imports numba.

        batch = weighed.spans.batch
        posteriors, log_total = binary.posteriors(batch.offsets, weighed.weights)
        # All binary trees are equally likely before the words are seen.
        lengths, repeats = np.unique(batch.lengths, return_counts=True)
        log_trees = [math.log(count_binary_trees(n)) for n in lengths.tolist()]
        return posteriors, log_total + weighed.log_distituents.sum() - float(repeats @ log_trees)

    def _no_counts(self) -> dict[str, np.ndarray]:
        size = self.describer.size
        return {name: np.zeros((self.classes + 1, size(name))) for name in self.features}

    def count(
        self, values: dict[str, Values], posteriors: np.ndarray, shares: np.ndarray | None
    ) -> dict[str, np.ndarray]:
        """Return the expected counts, given each span's probability of being a node."""
        by_class = [posteriors] if shares is None else shares * posteriors
        rows = [np.maximum(1 - posteriors, 0.0), *by_class]
        counts = self._no_counts()
        for name, table in counts.items():
            for sums, row in zip(table, rows, strict=True):
                np.add.at(sums, values[name].spans, row)
            np.add.at(table[DISTITUENT], values[name].empty_spans, 1.0)
        if "yield" in counts:
            counts["yield"][:, -1] = 0.0  # A yield that was pruned is as one that was never seen.
        return counts

    def _set_counts(self, counts: dict[str, np.ndarray]) -> None:
        """Run the M-step. Each value that occurred is smoothed; any other has that share alone."""
        self.counts, self._ratios, self._log_distituents = counts, {}, {}
        self.tags = self.describer.tags
        for name, table in counts.items():
            n_values = max(np.count_nonzero(table.any(axis=0)), 1)
            totals = table.sum(axis=1) + n_values * self._smoothing
            probabilities = (table + self._smoothing[:, None]) / totals[:, None]
            exponent = self.features[name]
            self._ratios[name] = (probabilities[1:] / probabilities[DISTITUENT]) ** exponent
            self._log_distituents[name] = exponent * np.log(probabilities[DISTITUENT])


def _read_features(features: Mapping[str, float]) -> dict[str, float]:
    for name, exponent in features.items():
        require_choice("features", name, *FEATURES)
        require(0 <= exponent <= 2, f"features.{name}", exponent, "from 0 to 2")
    return {name: float(features[name]) for name in FEATURES if features.get(name)}

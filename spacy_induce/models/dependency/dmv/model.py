"""DMV as a model that EM can train: Klein's thesis, section 6.2."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ....errors import require, require_choice, require_within
from ....kernels import axes
from ....tagsets import UPOS
from ...base import HeatMap, StoppingRule, Supervision, Table
from ...batch import Batch
from ...parses import ArcPosteriors, Draws, Parses
from ...priors.prior import Prior, is_universal, tabulate
from ...priors.rules import Rule
from ...protocol import Counts, EMModel
from ...stored import read_array, read_strings
from .brackets import SIDE_ORDERS, binary_brackets
from .completions import count_harmonic, count_trees
from .description import dependent_maps, describe_tables, seen_tags
from .tables import LEAST_PROBABILITY, Tables, estimate

if TYPE_CHECKING:
    from ....kernels.dependency.factors import Results, Sentences, Weights


class DMV(EMModel):
    """Each head generates its dependents outwards on each side, until it decides to stop.

    The default settings give the published model. docs/models/dmv.md explains each of them.

    tags: The tag names that index the tables. One more index stands for all other tags.
    probabilities: The root, choose and stop distributions.
    word_order: The traits that were guessed from the training text, for the prior.
    """

    kind = "DMV"
    supervision: Supervision = "heads"
    tags: list[str]
    word_order: list[str]
    setting_names: Sequence[str] = ("side_order", "start_from", "smoothing", "hard_em", "decoder")

    def __init__(
        self,
        *,
        prior: Prior | None = None,
        length_exponent: float = 0.0,
        punctuation_weight: float = 1.0,
        choose_exponent: float = 1.0,
        start: str = "harmonic",
        smoothing: float = 0.0,
        hard_em: bool = False,
        decoder: str = "viterbi",
        side_order: str | None = None,
        max_iterations: int = 100,
        tolerance: float = 1e-4,
    ) -> None:
        require_within(0, 10, length_exponent=length_exponent)
        require_within(1e-12, 1, punctuation_weight=punctuation_weight)
        require(0 < choose_exponent <= 1, "choose_exponent", choose_exponent, "in (0, 1]")
        require(0 <= smoothing < math.inf, "smoothing", smoothing, "a number from 0 up")
        require_choice("start", start, "harmonic", "harmonic_by_head", "uniform")
        require_choice("decoder", decoder, "minimum_risk", "viterbi")
        if side_order is not None:
            require_choice("side_order", side_order, *SIDE_ORDERS)
        self.prior, self.wants_upos = prior, prior is not None
        self.side_order, self.prior_version = side_order, prior.version if prior else 0
        self.punctuation_weight, self.choose_exponent = punctuation_weight, choose_exponent
        self.start_from, self.smoothing, self.hard_em = start, smoothing, hard_em
        self.decoder = decoder
        self.stopping_rule = StoppingRule(max_iterations, tolerance)
        self._length_weights = np.maximum(np.arange(self.max_length), 1.0) ** -length_exponent
        self.parsing_settings: dict[str, Any] = {
            "prior": prior.digest() if prior else "",
            "length_exponent": float(length_exponent),
            "punctuation_weight": float(punctuation_weight),
            "choose_exponent": float(choose_exponent),
        }
        self.reset()

    def reset(self) -> None:
        self.is_trained = False
        self._set_tags(sorted(UPOS - {"PUNCT"}), True, (self.prior or Prior(())).word_order(None))
        self._set_probabilities(self._uniform())

    def start(self, corpus: Batch) -> None:
        if self.is_trained:
            tags = set(corpus.tag_names)
            old_tags = self.tags
            self._set_tags(sorted(tags.union(self.tags)), self.has_upos, self.word_order)
            self._set_probabilities(self.probabilities.take(np.array(self.places_in(old_tags))))
            return
        self._learn_tags(corpus)
        self.is_trained = True
        if self.start_from != "uniform":
            by_head = self.start_from == "harmonic_by_head"
            counts = count_harmonic(corpus, self.tags_of(corpus), self._n_tags, heads_pick=by_head)
            self._set_probabilities(estimate(counts, self.smoothing))
        else:
            self._set_probabilities(self._uniform())

    def places_in(self, old_tags: list[str]) -> list[int]:
        """Return each tag's row in tables that were made for other tags."""
        ids, unknown = {tag: index for index, tag in enumerate(old_tags)}, len(old_tags)
        return [ids.get(tag, unknown) for tag in self.tags] + [unknown]

    def expected_counts(self, batch: Batch) -> Counts:
        if self.hard_em:
            results = self._run(batch, best_only=True, heads=True)
            counts = count_trees(self.tags_of(batch), results.heads, self._n_tags)
        else:
            results = self._run(batch, counts=True)
            counts = counts_of(results)
        return Counts(float(results.log_weights.sum()), counts._asdict())

    def maximize(self, counts: Counts) -> None:
        self._set_probabilities(estimate(Tables.among(counts.arrays), self.smoothing))

    def log_likelihood(self, batch: Batch) -> float:
        return float(self._run(batch).log_weights.sum())

    def parse(self, batch: Batch) -> Parses:
        heads = self._run(batch, best_only=self.decoder == "viterbi", heads=True).heads
        if self.side_order is None:
            return Parses(heads)
        return Parses(heads, binary_brackets(batch, self.tags_of(batch), heads, self.side_order))

    def arc_posteriors(self, batch: Batch) -> ArcPosteriors:
        results = self._run(batch, counts=True, posteriors=True)
        return ArcPosteriors(results.posteriors, results.log_weights)

    def draw(self, batch: Batch, draws: Draws) -> Iterator[Parses]:
        from ....kernels.dependency import dmv as kernels  # Loading a model must not import numba.

        weights, sentences, _ = self.kernel_arguments(
            batch, np.argsort(batch.lengths, kind="stable")
        )
        heads = np.empty((draws.number, batch.n_words), np.int64)
        kernels.draw(weights, sentences, float(draws.power), int(draws.rng.integers(2**63)), heads)
        return map(Parses, heads)

    def describe(self, top: int) -> list[Table]:
        return describe_tables(*seen_tags(self.tags, self.probabilities), top)

    def heat_maps(self) -> list[HeatMap]:
        return dependent_maps(*seen_tags(self.tags, self.probabilities))

    def to_dict(self) -> dict[str, Any]:
        return {
            "is_trained": self.is_trained,
            "tags": self.tags,
            "has_upos": self.has_upos,
            "word_order": self.word_order,
            **self.probabilities._asdict(),
        }

    def from_dict(self, stored: dict[str, Any]) -> None:
        tags = read_strings(stored, "tags")
        t, bounds = len(tags) + 1, (LEAST_PROBABILITY, 1.0)
        probabilities = Tables(
            read_array(stored, "root", np.float64, (t,), bounds),
            read_array(stored, "choose", np.float64, (t, 2, t), bounds),
            read_array(stored, "valence", np.float64, (t, 2, 2, 2), bounds),
        )
        self._set_tags(tags, bool(stored["has_upos"]), read_strings(stored, "word_order"))
        self._set_probabilities(probabilities)
        self.is_trained = bool(stored["is_trained"])

    def _uniform(self) -> Tables:
        return Tables.uniform(self._n_tags)

    def tags_of(self, batch: Batch) -> np.ndarray:
        return batch.tags_as(self._ids, unknown=len(self.tags))

    def _learn_tags(self, corpus: Batch) -> None:
        tags = set(corpus.tag_names)
        if is_universal(corpus):
            # The prior knows the tags that this corpus happens to lack.
            self._set_tags(
                sorted(tags | UPOS - {"PUNCT"}), True, (self.prior or Prior(())).word_order(corpus)
            )
        else:
            self._set_tags(sorted(tags), has_upos=False, word_order=[])

    def _name_in_prior(self, tag: str) -> str:
        return tag

    def _set_tags(self, tags: list[str], has_upos: bool, word_order: list[str]) -> None:
        self.tags, self.has_upos, self.word_order = tags, has_upos, word_order
        self._n_tags = len(tags) + 1
        self._ids = {tag: index for index, tag in enumerate(tags)}
        rules = [Rule(self.punctuation_weight, {axes.ACROSS: frozenset({"PUNCT"})})]
        if self.prior and has_upos:
            rules += self.prior.rules_given(word_order)
        self._fixed = tabulate(rules, list(map(self._name_in_prior, [*tags, "X"])), word_order)

    def _set_probabilities(self, probabilities: Tables) -> None:
        self.probabilities = probabilities
        self._root = probabilities.root**self.choose_exponent * self._fixed.root
        self._arc = _by_position(probabilities.choose**self.choose_exponent * self._fixed.arc)

    def _run(self, batch: Batch, *, best_only: bool = False, **wanted: bool) -> "Results":
        from ....kernels.dependency import dmv as kernels  # Loading a model must not import numba.

        assert batch.lengths.max(initial=0) <= self.max_length
        arguments = self.kernel_arguments(batch, np.argsort(batch.lengths, kind="stable"), **wanted)
        (kernels.viterbi if best_only else kernels.sum_over_trees)(*arguments)
        return arguments[-1]

    def fixed_weights(self, batch: Batch) -> tuple["Weights", "Sentences"]:
        """Return the prior, length and punctuation weights alone, for another grammar's chart."""
        weights, sentences, _ = self.kernel_arguments(batch, np.arange(len(batch)))
        return weights._replace(root=self._fixed.root, arc=_by_position(self._fixed.arc)), sentences

    def kernel_arguments(
        self,
        batch: Batch,
        order: np.ndarray,
        *,
        heads: bool = False,
        counts: bool = False,
        posteriors: bool = False,
    ) -> tuple["Weights", "Sentences", "Results"]:
        """Return what a chart needs for the batch's sentences, in the given order."""
        from ....kernels.dependency.factors import Results, Sentences, Weights

        fixed, valence = self._fixed, self.probabilities.valence
        rules = fixed.roles, fixed.scopes, fixed.products, fixed.kinds
        t = self._n_tags if counts else 0
        return (
            Weights(self._root, self._arc, valence, self._length_weights, *rules),
            Sentences(
                self.tags_of(batch),
                batch.marks,
                batch.starts[order],
                batch.lengths[order],
                batch.arc_factors(),
            ),
            Results(
                log_weights=np.zeros(batch.n_words),
                heads=np.empty(batch.n_words if heads else 0, np.int64),
                root=np.zeros(t),
                arc=np.zeros((t, t, 2)),
                valence=np.zeros((t, 2, 2, 2)),
                posteriors=np.zeros((batch.n_words * posteriors, batch.lengths.max(initial=1))),
            ),
        )


def _by_position(arc: np.ndarray) -> np.ndarray:
    """Turn a table by head, side and dependent into one by earlier word, later word and side."""
    return np.ascontiguousarray(np.stack([arc[:, axes.LEFT].T, arc[:, axes.RIGHT]], 2))


def counts_of(results: "Results") -> Tables:
    """Return the expected counts that a chart wrote."""
    choose = np.stack([results.arc[..., axes.LEFT].T, results.arc[..., axes.RIGHT]], 1)
    return Tables(results.root, choose, results.valence)

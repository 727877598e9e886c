"""What the training loops and the component ask of a grammar."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from ..errors import require
from .batch import Batch
from .parses import ArcPosteriors, Parses


@dataclass(frozen=True)
class Counts:
    """The outcome of an E-step. The counts of two batches add up to those of both.

    An array that is missing counts as zeros.
    """

    log_likelihood: float
    arrays: dict[str, np.ndarray]

    def __add__(self, other: "Counts") -> "Counts":
        shared = self.arrays.keys() & other.arrays.keys()
        sums = {name: self.arrays[name] + other.arrays[name] for name in shared}
        arrays = self.arrays | other.arrays | sums
        return Counts(self.log_likelihood + other.log_likelihood, arrays)

    def __mul__(self, factor: float) -> "Counts":
        arrays = {name: array * factor for name, array in self.arrays.items()}
        return Counts(self.log_likelihood * factor, arrays)


@dataclass(frozen=True)
class StoppingRule:
    """EM ends at `max_iterations`, or once the log-likelihood a word moves under `tolerance`."""

    max_iterations: int
    tolerance: float

    def __post_init__(self) -> None:
        require(self.max_iterations >= 1, "max_iterations", self.max_iterations, "at least 1")
        require(self.tolerance >= 0, "tolerance", self.tolerance, "at least 0")


class Table(NamedTuple):
    """Something that a model has learnt, for people. A cell is a string, a number or None."""

    header: list[str]
    rows: list[list[Any]]


class HeatMap(NamedTuple):
    """values (float64[tags, tags]): Shares from 0 to 1."""

    title: str
    tags: list[str]
    values: np.ndarray


@runtime_checkable
class Model(Protocol):
    """A grammar. Methods that take a batch may run on several threads at once.

    Methods replace a model's arrays and never write into them, so `copy.copy` gives a model
    that can be trained without touching the original.
    """

    kind: str  # Stored with the parameters, to refuse those of another grammar.
    max_length: int  # No batch that the model is given has a longer sentence.
    stopping_rule: StoppingRule
    finds_heads: bool
    keeps_given_spans: bool
    keeps_given_heads: bool
    # It learns from labelled phrases, parses untagged words too, and gets its heads by rule.
    learns_labels: bool

    @property
    def wants_upos(self) -> bool:
        """Whether the model's settings include something that works only with UPOS."""

    @property
    def reads_words(self) -> bool:
        """Whether its batches must have `forms`."""

    @property
    def tags(self) -> list[str]:
        """The tags that the model has parameters for."""

    @property
    def word_order(self) -> list[str]:
        """The traits that were guessed from the training text, such as "ADP-first"."""

    @property
    def parsing_settings(self) -> dict[str, Any]:
        """The settings that change what the same parameters mean, as numbers and strings."""

    def reset(self) -> None:
        """Forget all that was learnt."""

    def log_likelihood(self, batch: Batch) -> float:
        """Return the logarithm of the total weight of all trees, summed over the sentences."""

    def parse(self, batch: Batch) -> Parses:
        """Return a tree for each sentence."""

    def arc_posteriors(self, batch: Batch) -> ArcPosteriors:
        """Return each arc's probability. Only a model that finds heads is asked."""

    def cost(self, lengths: np.ndarray) -> np.ndarray:
        """Return rough nanoseconds for sentences of these lengths, to share out the work."""

    def describe(self, top: int) -> list[Table]:
        """Return what was learnt, for people. Ranked lists end after `top` entries."""

    def heat_maps(self) -> list[HeatMap]:
        """Return what was learnt, as pictures."""

    def to_dict(self) -> dict[str, Any]:
        """Return what was learnt, as strings, numbers, arrays, lists and dicts."""

    def from_dict(self, stored: dict[str, Any]) -> None:
        """Take over the result of `to_dict`, or raise ValueError if it could not be one."""


@runtime_checkable
class EMModel(Model, Protocol):
    """A grammar that EM can train."""

    def start(self, corpus: Batch) -> None:
        """Get ready for EM. A trained model goes on from its parameters.

        corpus: The text, or a fair sample of a large one, with all the text's `tag_names`.
        """

    def expected_counts(self, batch: Batch) -> Counts:
        """Run the E-step."""

    def maximize(self, counts: Counts) -> None:
        """Run the M-step."""


@runtime_checkable
class CountedModel(Model, Protocol):
    """A grammar that is read off the text."""

    def learn(self, corpus: Batch) -> None: ...


@dataclass(frozen=True)
class Progress:
    """Where a chain stands: its state, that state's log-probability a word, and its acceptance."""

    state: Any
    log_probability: float
    acceptance: float


@runtime_checkable
class SampledModel(Model, Protocol):
    """A grammar that Markov chains train. A chain is a state that never changes, with `to_dict`."""

    def start_chains(self, corpus: Batch) -> list[Any]:
        """Return the chains' first states. A trained model starts them from its parses."""

    def advance(self, corpus: Batch, state: Any, done: int, planned: int) -> Progress:
        """Run a chain's next iteration. The result depends on the arguments and settings alone."""

    def keep(self, states: Sequence[Any]) -> None:
        """Take over the chains' samples. The likeliest chain comes first."""

    def read_chain(self, corpus: Batch, stored: dict[str, Any]) -> Any:
        """Return the state that `to_dict` was called on, or raise ValueError."""

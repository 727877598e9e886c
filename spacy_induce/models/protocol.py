"""What each of the training loops asks of a grammar."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .base import HeatMap as HeatMap  # The first release had these here.
from .base import Model
from .base import StoppingRule as StoppingRule
from .base import Table as Table
from .batch import Batch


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

    def under(self, part: str) -> "Counts":
        """Return the counts as those of a part of a larger model, which has its own likelihood."""
        return Counts(0.0, {f"{part}.{name}": array for name, array in self.arrays.items()})

    def of(self, part: str) -> "Counts":
        """Undo `under`."""
        own = (name.partition(".") for name in self.arrays)
        arrays = {rest: self.arrays[f"{part}.{rest}"] for first, _, rest in own if first == part}
        return Counts(self.log_likelihood, arrays)

    def __mul__(self, factor: float) -> "Counts":
        arrays = {name: array * factor for name, array in self.arrays.items()}
        return Counts(self.log_likelihood * factor, arrays)


class EMModel(Model):
    """A grammar that EM can train."""

    @abstractmethod
    def start(self, corpus: Batch) -> None:
        """Get ready for EM. A trained model goes on from its parameters.

        corpus: The text, or a fair sample of a large one, with all the text's `tag_names`.
        """

    @abstractmethod
    def expected_counts(self, batch: Batch) -> Counts:
        """Run the E-step."""

    @abstractmethod
    def maximize(self, counts: Counts) -> None:
        """Run the M-step."""


@dataclass(frozen=True)
class Gradient:
    """That of the log-likelihood of some gold trees. Those of two batches add up."""

    log_likelihood: float = 0.0
    by_weight: np.ndarray | float = 0.0
    n_trees: int = 0

    def __add__(self, other: "Gradient") -> "Gradient":
        return Gradient(
            self.log_likelihood + other.log_likelihood,
            self.by_weight + other.by_weight,
            self.n_trees + other.n_trees,
        )


class GradientModel(EMModel):
    """A grammar that EM trains first. Then gradient steps make the gold trees likelier."""

    takes_steps = False

    @property
    @abstractmethod
    def is_past_em(self) -> bool:
        """Whether the next iteration is a gradient step."""

    @abstractmethod
    def gradient(self, batch: Batch) -> Gradient:
        """Return that of the batch's gold trees, given their sentences."""

    @abstractmethod
    def ascend(self, gradient: Gradient) -> None:
        """Take a step along the whole text's gradient."""


class CountedModel(Model):
    """A grammar that is read off the text."""

    @abstractmethod
    def learn(self, corpus: Batch) -> None:
        """Replace the grammar by that of this text."""


@dataclass(frozen=True)
class Progress:
    """Where a chain stands: its state, that state's log-probability a word, and its acceptance."""

    state: Any
    log_probability: float
    acceptance: float


class SampledModel(Model):
    """A grammar that Markov chains train. A chain is a state that never changes, with `to_dict`."""

    @abstractmethod
    def start_chains(self, corpus: Batch) -> list[Any]:
        """Return the chains' first states. A trained model starts them from its parses."""

    @abstractmethod
    def advance(self, corpus: Batch, state: Any, done: int, planned: int) -> Progress:
        """Run a chain's next iteration. The result depends on the arguments and settings alone."""

    @abstractmethod
    def keep(self, states: Sequence[Any]) -> None:
        """Take over the chains' samples. The likeliest chain comes first."""

    @abstractmethod
    def read_chain(self, corpus: Batch, stored: dict[str, Any]) -> Any:
        """Return the state that `to_dict` was called on, or raise ValueError."""

"""The base class of every grammar. Its defaults leave a model to state only what is special."""

import copy
from abc import ABCMeta, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np

from ..errors import require_at_least
from .batch import Batch
from .parses import ArcPosteriors, Draws, Parses

Supervision = Literal["heads", "spans", "phrase_trees"] | None


@dataclass(frozen=True)
class StoppingRule:
    """EM ends at `max_iterations`, or once the log-likelihood a word moves under `tolerance`."""

    max_iterations: int
    tolerance: float = 0.0

    def __post_init__(self) -> None:
        require_at_least(1, max_iterations=self.max_iterations)
        require_at_least(0, tolerance=self.tolerance)


class Table(NamedTuple):
    """Something that a model has learnt, for people. A cell is a string, a number or None."""

    header: list[str]
    rows: list[list[Any]]


class HeatMap(NamedTuple):
    """values (float64[tags, tags]): Shares from 0 to 1."""

    title: str
    tags: list[str]
    values: np.ndarray


class _KnownByItsMethods(ABCMeta):
    """A model need not inherit: `isinstance` accepts any object with the abstract methods."""

    def __instancecheck__(cls, instance: Any) -> bool:
        wanted = cls.__abstractmethods__
        has_all = bool(wanted) and all(hasattr(instance, name) for name in wanted)
        return has_all or super().__instancecheck__(instance)


class Model(metaclass=_KnownByItsMethods):
    """A grammar. Methods that take a batch may run on several threads at once.

    Methods replace a model's arrays and never write into them, so `copy.copy` gives a model
    that can be trained without touching the original.
    """

    kind: str  # Stored with the parameters, to refuse those of another grammar.
    max_length = 200  # No batch that the model is given has a longer sentence.
    stopping_rule = StoppingRule(1)
    supervision: Supervision = None  # What it can learn from. Given spans also bind its parses.
    finds_heads = True
    heads_by_rule = False  # Its parses are labelled phrases, which head rules turn into heads.
    needs_tags = True
    needs_trees = True  # Training it with `supervised` fails without any gold tree.
    can_go_on = True  # Training can start from what it has learnt.
    wants_upos = False  # Its settings include something that works only with UPOS.
    prior_version = 0  # That of its universal prior, if it has one.
    reads_words = False  # Its batches have `forms`,
    keeps_case = False  # which are in lower case unless this is set.

    takes_steps = True  # If EM trains it, stepwise EM can too.
    has_finished = False  # More iterations would change nothing.

    tags: Sequence[str] = ()  # Those that it has parameters for.
    label_names: Sequence[str] = ()  # Those that its parses have scores for.
    word_order: Sequence[str] = ()  # Traits guessed from the training text, such as "ADP-first".
    # The settings that change what the same parameters mean, as numbers and strings.
    parsing_settings: Mapping[str, Any] = MappingProxyType({})
    # The attributes that hold its other settings. Checkpoints store these names, so they stay.
    setting_names: Sequence[str] = ()
    part_names: Sequence[str] = ()  # The attributes that hold the models that it is made of.

    @abstractmethod
    def reset(self) -> None:
        """Forget all that was learnt."""

    @abstractmethod
    def log_likelihood(self, batch: Batch) -> float:
        """Return the logarithm of the total weight of all trees, summed over the sentences."""

    @abstractmethod
    def parse(self, batch: Batch) -> Parses:
        """Return a tree for each sentence."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Return what was learnt, as strings, numbers, arrays, lists and dicts."""

    @abstractmethod
    def from_dict(self, stored: dict[str, Any]) -> None:
        """Take over the result of `to_dict`, or raise ValueError if it could not be one."""

    def expect(self, sizes: Mapping[str, int]) -> None:
        """Hear the whole text's size before training: its `words`, `trees` and `words_in_trees`."""

    def arc_posteriors(self, batch: Batch) -> ArcPosteriors:
        """Return each arc's probability. A model that leaves this out gives no confidences."""
        raise NotImplementedError

    def draw(self, batch: Batch, draws: Draws) -> Iterator[Parses]:
        """Yield random trees. A model that leaves this out is searched only in its best ones."""
        raise NotImplementedError

    def parse_heads(self, batch: Batch) -> Parses:
        """Like `parse`, but free to leave out the brackets."""
        return self.parse(batch)

    def cost(self, lengths: np.ndarray) -> np.ndarray:
        """Return rough nanoseconds for sentences of these lengths, to share out the work."""
        return lengths**2 * (lengths + 20) / 4

    def describe(self, top: int) -> list[Table]:
        """Return what was learnt, for people. Ranked lists end after `top` entries."""
        return []

    def heat_maps(self) -> list[HeatMap]:
        """Return what was learnt, as pictures."""
        return []


class Composite(Model):
    """A model made of others. It copies, resets, stores and shows them; the first has the tags."""

    @property
    def parts(self) -> dict[str, Model]:
        return {name: getattr(self, name) for name in self.part_names}

    def __copy__(self) -> "Composite":
        other = object.__new__(type(self))
        vars(other).update(vars(self), **{name: copy.copy(p) for name, p in self.parts.items()})
        return other

    def _of_first(name: str) -> Any:  # type: ignore[misc]
        return property(lambda self: getattr(getattr(self, self.part_names[0]), name))

    tags, word_order = _of_first("tags"), _of_first("word_order")
    parsing_settings = _of_first("parsing_settings")
    wants_upos: Any = property(lambda self: any(part.wants_upos for part in self.parts.values()))

    prior_version: Any = property(lambda self: getattr(self, self.part_names[0]).prior_version)

    def reset(self) -> None:
        for part in self.parts.values():
            part.reset()

    def describe(self, top: int) -> list[Table]:
        return [table for part in self.parts.values() for table in part.describe(top)]

    def heat_maps(self) -> list[HeatMap]:
        return [picture for part in self.parts.values() for picture in part.heat_maps()]

    def to_dict(self) -> dict[str, Any]:
        return {name: part.to_dict() for name, part in self.parts.items()}

    def from_dict(self, stored: dict[str, Any]) -> None:
        for name, part in self.parts.items():
            part.from_dict(stored[name])


def has_posteriors(model: Model) -> bool:
    is_default = getattr(type(model), "arc_posteriors", None) is Model.arc_posteriors
    return model.finds_heads and not model.heads_by_rule and not is_default


def can_draw(model: Model) -> bool:
    inner = getattr(model, "heads", model)
    return getattr(type(inner), "draw", Model.draw) is not Model.draw


def settings_of(model: Model, prefix: str = "model.") -> dict[str, str]:
    """Return all the settings of a model and its parts, which a checkpoint must share."""
    own = {name: getattr(model, name) for name in model.setting_names}
    own |= {**model.parsing_settings, **vars(model.stopping_rule)}
    found = {prefix + name: str(value) for name, value in own.items()}
    for name in model.part_names:
        found |= settings_of(getattr(model, name), f"{prefix}{name}.")
    return found

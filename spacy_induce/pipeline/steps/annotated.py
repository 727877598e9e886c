"""What the steps share that learn one column from the words that have it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ...formats.tokens import Tokens
from .. import storage
from ..sampling import sample_of
from .base import Step

_MOST_TOKENS = 100_000


@dataclass(eq=False, kw_only=True)
class ColumnStep(Step):
    """It reads words and their tags. If nobody has given its column, it leaves that alone."""

    name: str
    keep: bool = False
    trust_guesses: bool = False
    lang: str = ""

    reads = ("upos",)
    model_class: ClassVar[Any]

    def is_example(self, tokens: Tokens) -> np.ndarray:
        """Return which sentences have any value in its column."""
        return tokens.in_sentence(getattr(tokens, self.writes[0]) != 0) > 0

    def chosen(self, text: Iterable[Tokens]) -> Iterable[Tokens]:
        sample = sample_of(super().chosen(text), _MOST_TOKENS, self.is_example)
        return [sample] if self.is_example(sample).any() else []

    @property
    def is_idle(self) -> bool:
        return self.learnt is None

    def to_stored(self) -> dict[str, Any]:
        return {"kind": self.model_class.kind, "model": self.learnt and self.learnt.to_dict()}

    def from_stored(self, stored: dict[str, Any], name: str) -> Any:
        return storage.model_in(stored, self.model_class, name)

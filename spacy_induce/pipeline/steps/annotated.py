"""What the steps share that learn one column from the words that have it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ...arrays import Numbering
from ...formats.tokens import Tokens
from .. import storage
from ..sampling import sample_of
from .base import Step
from .glossed import is_glossed, of_misc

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
    may_be_empty: ClassVar[bool] = False

    def is_example(self, tokens: Tokens) -> np.ndarray:
        """Return which sentences have any value in its column."""
        return tokens.in_sentence(getattr(tokens, self.writes[0]) != 0) > 0

    def from_gloss(self, misc: Mapping[str, str]) -> str:
        """Return what a token's MISC says for its column."""
        return ""

    def with_glosses_read(self, tokens: Tokens) -> tuple[Tokens, bool]:
        """Fill in the column from the glosses, unless people have. Say whether it was."""
        if self.is_example(tokens).any():
            return tokens, False
        numbers = (names := Numbering()).number(of_misc(tokens, self.from_gloss).tolist())
        return tokens.with_column(self.writes[0], names.names, numbers), bool(numbers.any())

    def with_guesses(self, tokens: Tokens, values: list[str], indices: np.ndarray) -> Tokens:
        """If it has learnt from glosses, a token's own gloss outranks the guess from its form."""
        if self.learnt.reads_glosses and (has_gloss := is_glossed(tokens)).any():
            read, guesses = of_misc(tokens, self.from_gloss), np.array(values, object)[indices]
            is_read = has_gloss & ((read != "") | self.may_be_empty)
            indices = (names := Numbering()).number(np.where(is_read, read, guesses).tolist())
            values = names.names
        return tokens.with_guesses(self.writes[0], values, indices)

    def _is_only_glossed(self, tokens: Tokens) -> np.ndarray:
        is_tagged = (tokens.upos != 0) & ~tokens.is_guess("upos")
        return (tokens.in_sentence(is_glossed(tokens)) > 0) & (tokens.in_sentence(is_tagged) == 0)

    def chosen(self, text: Iterable[Tokens]) -> Iterable[Tokens]:
        def teaches(tokens: Tokens) -> np.ndarray:
            return self.is_example(tokens) | self._is_only_glossed(tokens)

        sample = sample_of(super().chosen(text), _MOST_TOKENS, teaches)
        return [sample] if teaches(sample).any() or self.wants_text() else []

    def wants_text(self) -> bool:
        """Return whether it can learn from text that nobody has annotated."""
        return False

    @property
    def is_idle(self) -> bool:
        return self.learnt is None

    def to_stored(self) -> dict[str, Any]:
        return {"kind": self.model_class.kind, "model": self.learnt and self.learnt.to_dict()}

    def from_stored(self, stored: dict[str, Any], name: str) -> Any:
        return storage.model_in(stored, self.model_class, name)

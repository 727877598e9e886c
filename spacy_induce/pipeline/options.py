"""What one training run is told, beside its text."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..formats.tokens import Tokens
from ..spelling import Spelling
from ..training.run import Report
from .checkpoints import Checkpoints, stored_settings


class Progress:
    """Hears how training goes, and by default tells nobody."""

    def count(self, activity: str, unit: str, more: int = 1) -> None:
        """Some more units of an activity are done."""

    def note(self, message: str) -> None:
        """A step has ended with this result."""


@dataclass(frozen=True)
class Options:
    """afresh: If false, a step goes on from what it has learnt.
    on_pass: To be called after each pass of a step that learns all at once.
    foreign: The bases that an earlier step has found not to know the language.
    The others are those of the parser's `fit`.
    """

    afresh: bool = True
    on_pass: Callable[[], object] | None = None
    iterations: int | None = None
    on_iteration: Callable[[Report], None] | None = None
    checkpoints: Checkpoints | None = None
    scheduler: Any = None
    foreign: Sequence[str] = ()

    def after(self, components: Iterable[Any]) -> "Options":
        """Return these options with what some trained components have found out."""
        learnt = (getattr(each, "learnt", None) for each in components)
        verdicts = (verdict for each in learnt for verdict in getattr(each, "verdicts", ()))
        return replace(self, foreign=[name for each in verdicts for name in each.foreign])

    @cached_property
    def keeps_spelling(self) -> bool:
        """Whether this resumes a run that read its words as they are written."""
        return stored_settings(self.checkpoints).get("spelling") == Spelling.AS_WRITTEN.value

    def spelling_for(self, tokens: Tokens, lang: str) -> Spelling:
        """Return how to read the words of a training text that starts so."""
        return (
            Spelling.AS_WRITTEN if self.keeps_spelling else Spelling.suiting(tokens.words(), lang)
        )

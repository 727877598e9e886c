"""More grammars that train beside a DMV+CCM, and vote with it on the brackets.

The tree that agrees most with several parsers is better than each one's own: Shayegh et al.,
"Ensemble Distillation for Unsupervised Constituency Parsing".
"""

from collections.abc import Callable, Mapping
from typing import Any

from ...errors import require, require_within
from ..base import Composite
from ..batch import Batch
from ..protocol import Counts
from ..terminals import Terminals

_MOST_WORDS = 200


class Voter(Composite):
    """A grammar that may see the most frequent words as tags of their own.

    make: Returns a grammar like the main one, but for the settings that it is given.
    """

    kind = "Voter"
    part_names = ("grammar",)
    setting_names = ("frequent_words",)

    def __init__(self, make: Callable[..., Any], changes: Any, settings: list[str]) -> None:
        allowed = {"frequent_words", *settings}
        is_fit = isinstance(changes, Mapping) and allowed.issuperset(changes)
        require(is_fit, "voters", changes, f"a list of tables with {', '.join(sorted(allowed))}")
        self.frequent_words = (changes := dict(changes)).pop("frequent_words", 0)
        require_within(0, _MOST_WORDS, frequent_words=self.frequent_words)
        self.grammar = make(**changes)
        self.reset()

    def reset(self) -> None:
        super().reset()
        self.terminals = Terminals([], [])

    def view(self, batch: Batch) -> Batch:
        return self.terminals.retagged(batch)

    def start(self, corpus: Batch) -> None:
        if not self.grammar.dmv.is_trained:
            self.terminals = Terminals.of_words(corpus, self.frequent_words)
        self.grammar.start(self.view(corpus))

    def expected_counts(self, batch: Batch) -> Counts:
        return self.grammar.expected_counts(self.view(batch))

    def log_likelihood(self, batch: Batch) -> float:
        return self.grammar.log_likelihood(self.view(batch))

    def parse(self, batch: Batch) -> Any:
        return self.grammar.parse(self.view(batch))

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | self.terminals.to_dict()

    def from_dict(self, stored: dict[str, Any]) -> None:
        super().from_dict(stored)
        self.terminals = Terminals.from_dict(stored)

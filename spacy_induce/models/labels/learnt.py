"""Relations learnt from gold trees, by counts that back off to coarser views of an arc."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from ..batch import Batch
from .arcs import Arc
from .labeller import NO_RELATION, Examples, Labeller

# How many examples a coarser view's verdict is worth.
_BACK_OFF = 1.5


class LearntLabeller(Labeller):
    """fallback: Has the first word, which examples overrule.
    examples: How often each kind of arc had each label.
    """

    def __init__(self, fallback: Labeller | None, examples: Examples | None = None) -> None:
        super().__init__()
        self.fallback, self.examples = fallback, dict(examples or {})
        self._counts: dict[tuple, Counter[str]] = defaultdict(Counter)
        for (arc, label), count in self.examples.items():
            for view in _views(arc):
                self._counts[view][label] += count

    def having_learnt(self, examples: Examples, *, afresh: bool) -> Labeller:
        earlier = Counter({} if afresh else self.examples)
        return LearntLabeller(self.fallback, earlier + Counter(examples))

    def suits(self, batch: Batch) -> bool:
        return bool(self.examples) or (self.fallback is not None and self.fallback.suits(batch))

    def label(self, arc: Arc, word_order: tuple[str, ...]) -> str:
        first = self.fallback.label(arc, word_order) if self.fallback else NO_RELATION
        chances = {first: 1.0}
        for view in _views(arc):
            counts = self._counts.get(view, Counter[str]())
            chances = {
                label: (counts[label] + _BACK_OFF * chances.get(label, 0))
                / (counts.total() + _BACK_OFF)
                for label in sorted({*chances, *counts})
            }
        return max(chances, key=chances.__getitem__)

    def to_list(self) -> list[list[Any]]:
        return sorted(
            [*arc._replace(has=sorted(arc.has), head_has=sorted(arc.head_has)), label, count]  # type: ignore[arg-type]
            for (arc, label), count in self.examples.items()
        )

    @staticmethod
    def read_list(rows: list[list[Any]]) -> dict[tuple[Arc, str], int]:
        examples = {}
        for *fields, label, count in rows:
            arc = Arc(*fields)
            arc = arc._replace(has=frozenset(arc.has), head_has=frozenset(arc.head_has))
            examples[arc, str(label)] = max(int(count), 0)
        return examples


def _views(arc: Arc) -> Iterator[tuple]:
    """Yield ever more of what is known of an arc."""
    facts = arc.dependent, arc.side, arc.head, arc.has - {"DET"}, arc.across_mark, arc.adjacent
    facts_of_clause = arc.after_nominal, "AUX" in arc.head_has
    for size in (1, 3, 4, 5, 6):
        yield facts[:size]
    yield facts + facts_of_clause

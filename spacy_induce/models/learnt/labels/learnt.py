"""Relations learnt from gold trees, by counts that back off to coarser views of an arc."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...batch import Batch
from .arcs import Arc, Arcs
from .labeller import NO_RELATION, ArcLabeller, LabelledTrees, Labeller, Labels

# How many examples a coarser view's verdict is worth.
_BACK_OFF = 1.5
_MOST_REMEMBERED = 200_000


class LearntLabeller(ArcLabeller):
    """fallback: Has the first word, which examples overrule.
    examples: How often each kind of arc had each label.
    """

    def __init__(
        self, fallback: ArcLabeller | None, examples: Mapping[tuple[Arc, str], int] | None = None
    ) -> None:
        self.fallback, self.examples = fallback, dict(examples or {})
        self._counts: dict[tuple, Counter[str]] = defaultdict(Counter)
        self._known: dict[tuple[Arc, str], str] = {}
        for (arc, label), count in self.examples.items():
            for view in _views(arc):
                self._counts[view][label] += count

    @property
    def labels(self) -> set[str]:
        rest = self.fallback.labels if self.fallback else {NO_RELATION}
        return rest | {label for _, label in self.examples}

    def having_learnt(
        self, trees: Sequence[LabelledTrees], word_order: tuple[str, ...], *, afresh: bool
    ) -> Labeller:
        examples = Counter({} if afresh else self.examples)
        for batch, heads, labels in trees:
            pairs = zip(Arcs.of(batch, heads).one_by_one(), labels, strict=True)
            examples.update((arc, label) for arc, label in pairs if label)
        return LearntLabeller(self.fallback, examples)

    def suits(self, batch: Batch) -> bool:
        return bool(self.examples) or (self.fallback is not None and self.fallback.suits(batch))

    def label_each(self, arcs: Arcs, word_order: tuple[str, ...]) -> Labels:
        kinds, inverse = arcs.distinct()
        firsts = [NO_RELATION] * len(kinds.columns[0])
        if self.fallback:
            names, by_rule = self.fallback.label_each(kinds, word_order)
            firsts = [names[number] for number in by_rule.tolist()]
        if len(self._known) > _MOST_REMEMBERED:
            self._known = {}
        numbers, ids = [], dict[str, int]()
        for case in zip(kinds.one_by_one(), firsts, strict=True):
            if (label := self._known.get(case)) is None:
                label = self._known[case] = self._label(*case)
            numbers.append(ids.setdefault(label, len(ids)))
        return list(ids), np.array(numbers, np.int64)[inverse]

    def _label(self, arc: Arc, first: str) -> str:
        chances = {first: 1.0}
        for view in _views(arc):
            counts = self._counts.get(view, Counter[str]())
            chances = {
                label: (counts[label] + _BACK_OFF * chances.get(label, 0))
                / (counts.total() + _BACK_OFF)
                for label in sorted({*chances, *counts})
            }
        return max(chances, key=chances.__getitem__)

    def to_stored(self) -> Any:
        return sorted(
            [*arc._replace(has=sorted(arc.has), head_has=sorted(arc.head_has)), label, count]  # type: ignore[arg-type]
            for (arc, label), count in self.examples.items()
        )

    def from_stored(self, stored: Any) -> Labeller:
        examples = {}
        for *fields, label, count in stored if isinstance(stored, list) else ():
            arc = Arc(*fields)
            arc = arc._replace(has=frozenset(arc.has), head_has=frozenset(arc.head_has))
            examples[arc, str(label)] = max(int(count), 0)
        return LearntLabeller(self.fallback, examples)


def _views(arc: Arc) -> Iterator[tuple]:
    """Yield ever more of what is known of an arc."""
    facts = arc.dependent, arc.side, arc.head, arc.has - {"DET"}, arc.across_mark, arc.adjacent
    facts_of_clause = arc.after_nominal, "AUX" in arc.head_has
    for size in (1, 3, 4, 5, 6):
        yield facts[:size]
    yield facts + facts_of_clause

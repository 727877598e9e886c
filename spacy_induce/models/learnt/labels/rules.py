"""Relations from a table of rules over UPOS tags. The first rule that fits an arc labels it."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from ...batch import Batch
from ...priors.prior import is_universal
from ...priors.rules import read_table, read_tags, read_traits
from .arcs import MARKERS, Arc, arc_columns, values_of
from .labeller import NO_RELATION, ArcLabeller
from .tidy import tidied

_FLAGS = ("adjacent", "across_mark", "after_nominal")
_KEYS = (
    "label",
    "dependent",
    "head",
    "side",
    "has",
    "head_has",
    "lacks",
    "when",
    "unless",
    *_FLAGS,
)
_FIELDS = {key: key for key in _KEYS} | {
    "lacks": "has",
    "when": "word_order",
    "unless": "word_order",
}
_MOST_TABLES = 5000


class RuleLabeller(ArcLabeller):
    """docs/models/prior.md explains the rules."""

    def __init__(self, rows: Any) -> None:
        super().__init__()
        self._rules = read_table(rows, "the labels", _read_rule)
        self._tables: dict[tuple[str, object], np.ndarray] = {}

    @property
    def labels(self) -> set[str]:
        return {NO_RELATION, *(label for label, _ in self._rules)}

    def suits(self, batch: Batch) -> bool:
        return is_universal(batch)

    def label(self, arc: Arc, word_order: tuple[str, ...]) -> str:
        for label, conditions in self._rules:
            if all(_holds(key, wanted, arc, word_order) for key, wanted in conditions.items()):
                return label
        return NO_RELATION

    def label_all(
        self, batch: Batch, heads: np.ndarray, word_order: tuple[str, ...]
    ) -> tuple[list[str], np.ndarray]:
        # Each field of an arc allows some of the rules, and the first that all allow is taken.
        fits = self._allowed("word_order", (word_order,))
        fields = values_of(batch.tag_names).items()
        for (field, values), column in zip(fields, arc_columns(batch, heads), strict=True):
            fits = fits & self._allowed(field, tuple(values)).take(column, axis=0)
        names = [*(label for label, _ in self._rules), NO_RELATION]
        ids = {name: number for number, name in enumerate(dict.fromkeys(names))}
        first = np.unpackbits(fits, axis=1).view(bool).argmax(axis=1)
        return list(ids), np.array([ids[name] for name in names])[first]

    def _allowed(self, field: str, values: tuple[Any, ...]) -> np.ndarray:
        """Return for each value a bit for each rule that it allows, and a last one for no rule."""
        if (field, values) not in self._tables and len(self._tables) > _MOST_TABLES:
            self._tables = {}
        tables = self._tables
        for value in () if (field, values) in tables else values:
            if (f"one {field}", value) not in tables:
                arc: Any = SimpleNamespace(**{field: value})
                tables[f"one {field}", value] = np.packbits(
                    [
                        all(
                            _holds(k, x, arc, value) for k, x in rule.items() if _FIELDS[k] == field
                        )
                        for rule in [conditions for _, conditions in self._rules] + [{}]
                    ]
                )
        if (field, values) not in tables:
            rows = [tables[f"one {field}", value] for value in values]
            tables[field, values] = np.array(rows, np.uint8).reshape(-1, len(self._rules) // 8 + 1)
        return tables[field, values]


class TidyRuleLabeller(RuleLabeller):
    """After the rules, a head keeps the subject and the object that are nearest to it."""

    is_tidy = True

    @property
    def labels(self) -> set[str]:
        return super().labels | {"obl", "nmod"}

    def label_all(
        self, batch: Batch, heads: np.ndarray, word_order: tuple[str, ...]
    ) -> tuple[list[str], np.ndarray]:
        nearness = -abs(np.arange(len(heads)) - heads)
        return tidied(batch, heads, *super().label_all(batch, heads, word_order), nearness)


def _holds(key: str, wanted: Any, arc: Arc, word_order: tuple[str, ...]) -> bool:
    if key in ("when", "unless"):
        return wanted.issubset(word_order) == (key == "when")
    if key == "lacks":
        return wanted.isdisjoint(arc.has)
    if key in ("has", "head_has"):
        return not wanted.isdisjoint(getattr(arc, key))
    return getattr(arc, key) in wanted


def _read_rule(row: Any) -> tuple[str, dict[str, Any]]:
    if not isinstance(row, Mapping) or len(str(row.get("label", "")).split()) != 1:
        raise ValueError('a rule looks like {"label": "det", "dependent": "DET"}')
    conditions: dict[str, Any] = {}
    for key, value in row.items():
        if key not in _KEYS:
            raise ValueError(f"'{key}' is not one of {', '.join(_KEYS)}")
        if not isinstance(value, bool if key in _FLAGS else str) or value == "":
            raise ValueError(f"'{key}' must be {'true or false' if key in _FLAGS else 'a string'}")
        if key == "side" and value not in ("left", "right"):
            raise ValueError("'side' must be left or right")
        if key in ("side", *_FLAGS):
            conditions[key] = {value}
        elif key != "label":
            conditions[key] = (read_traits if key in ("when", "unless") else read_tags)(str(value))
        if key in ("has", "head_has", "lacks") and not conditions[key].issubset(MARKERS):
            raise ValueError(f"'{key}' takes only {' '.join(MARKERS)}")
    return row["label"].strip(), conditions

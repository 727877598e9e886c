"""Relations from a table of rules over UPOS tags. The first rule that fits an arc labels it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....tagsets import UPOS
from ...batch import Batch
from ...priors.prior import is_universal
from ...priors.rules import read_table, read_tags, read_traits
from .arcs import MARKERS, Arc, Arcs, values_of
from .labeller import NO_RELATION, ArcLabeller, Labels
from .tidy import tidied

_FLAGS = ("adjacent", "across_mark", "after_nominal")
_KEYS = ("label", *Arc._fields[:5], "lacks", "when", "unless", *_FLAGS)
# A rule cannot tell apart the tags that are not UPOS, so the last one stands for them all.
_TAG_IDS = {tag: number for number, tag in enumerate([*sorted(UPOS), ""])}


class RuleLabeller(ArcLabeller):
    """docs/models/prior.md explains the rules.

    Each value of each field of an arc has a bit for each rule, which says whether it allows it.
    """

    def __init__(self, rows: Any) -> None:
        rules = [*read_table(rows, "the labels", _read_rule), _read_rule({"label": NO_RELATION})]
        self._rules = [conditions for _, conditions in rules]
        self._names = list(dict.fromkeys(label for label, _ in rules))
        self._label_ids = np.array([self._names.index(label) for label, _ in rules])
        self._bits = [
            np.packbits([[_allows(rule, field, x) for rule in self._rules] for x in values], axis=1)
            for field, values in zip(Arc._fields, values_of(list(_TAG_IDS)), strict=True)
        ]

    @property
    def labels(self) -> set[str]:
        return set(self._names)

    def suits(self, batch: Batch) -> bool:
        return is_universal(batch)

    def label_each(self, arcs: Arcs, word_order: tuple[str, ...]) -> Labels:
        tags = np.array([_TAG_IDS.get(tag, _TAG_IDS[""]) for tag in arcs.tag_names], np.int64)
        dependents, heads, *others = arcs.columns
        fits = np.packbits([_applies(rule, word_order) for rule in self._rules])
        for bits, column in zip(self._bits, (tags[dependents], tags[heads], *others), strict=True):
            fits = fits & bits.take(column, axis=0)
        first = np.unpackbits(fits, axis=1).view(bool).argmax(axis=1)
        return list(self._names), self._label_ids[first]


class TidyRuleLabeller(RuleLabeller):
    """After the rules, a head keeps the subject and the object that are nearest to it."""

    is_tidy = True

    @property
    def labels(self) -> set[str]:
        return super().labels | {"obl", "nmod"}

    def label_all(self, batch: Batch, heads: np.ndarray, word_order: tuple[str, ...]) -> Labels:
        nearness = -abs(np.arange(len(heads)) - heads)
        return tidied(batch, heads, *super().label_all(batch, heads, word_order), nearness)


def _allows(rule: dict[str, Any], field: str, value: Any) -> bool:
    if field == "has" and not value.isdisjoint(rule.get("lacks", ())):
        return False
    if field not in rule:
        return True
    return not value.isdisjoint(rule[field]) if field.endswith("has") else value in rule[field]


def _applies(rule: dict[str, Any], word_order: tuple[str, ...]) -> bool:
    if "unless" in rule and rule["unless"].issubset(word_order):
        return False
    return "when" not in rule or rule["when"].issubset(word_order)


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

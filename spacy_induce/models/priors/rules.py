"""One row of a prior's table: which arcs it is about, and their weight."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from ...errors import InputError
from ...kernels import axes
from ...tagsets import OLD_UPOS, UPOS
from .typology import TRAITS

_ROLES = {
    "head": axes.HEAD,
    "dependent": axes.DEPENDENT,
    "before_head": axes.BEFORE_HEAD,
    "after_head": axes.AFTER_HEAD,
    "before_dependent": axes.BEFORE_DEPENDENT,
    "after_dependent": axes.AFTER_DEPENDENT,
    "across": axes.ACROSS,
    "opens_head": axes.OPENS_HEAD,
    "closes_head": axes.CLOSES_HEAD,
    "opens_dependent": axes.OPENS_DEPENDENT,
    "closes_dependent": axes.CLOSES_DEPENDENT,
    "earlier": axes.EARLIER,
    "later": axes.LATER_ON,
}
# What opens or closes a phrase may be the sentence's edge, which is no mark here.
EDGE = "EDGE"
BOUNDS = (axes.OPENS_HEAD, axes.CLOSES_HEAD, axes.OPENS_DEPENDENT, axes.CLOSES_DEPENDENT)
_KEYS = ("weight", *_ROLES, "side", "when", "unless", "dependent_mostly")
_NOT_FOR_ROOTS = ("head", "before_head", "after_head", "opens_head", "closes_head", "across")
_SIDES = {"left": (axes.LEFT,), "right": (axes.RIGHT,), "root": (axes.ROOT,)}
_EDGES = ("first", "last")
_TRAITS = frozenset(f"{tag}-{edge}" for tag in UPOS for edge in _EDGES) | TRAITS
_LEAST_WEIGHT, _GREATEST_WEIGHT = 1e-12, 1e12


@dataclass(frozen=True)
class Rule:
    """A weight on the arcs that meet every condition. docs/models/prior.md explains each.

    tags: For the roles that the rule names (see `axes`), the UPOS tags that it allows.
    scopes: LEFT, RIGHT, both, or ROOT.
    when, unless: Traits of word order that must all hold, and that must not all hold.
    dependent_mostly: "first" or "last", to keep only the dependent tags with that trait.
    """

    weight: float
    tags: Mapping[int, frozenset[str]]
    scopes: tuple[int, ...] = (axes.LEFT, axes.RIGHT)
    when: frozenset[str] = frozenset()
    unless: frozenset[str] = frozenset()
    dependent_mostly: str | None = None

    @property
    def looks_around(self) -> bool:
        """Whether the rule needs to know more than the tags of an arc's ends, and its side."""
        return not set(self.tags) <= {axes.HEAD, axes.DEPENDENT}

    def applies(self, word_order: Collection[str]) -> bool:
        excluded = bool(self.unless) and self.unless.issubset(word_order)
        return self.when.issubset(word_order) and not excluded

    def allowed(self, role: int, word_order: Collection[str]) -> frozenset[str]:
        """Return the tags that may stand in a role."""
        tags = self.tags.get(role, UPOS | {EDGE})
        if role == axes.DEPENDENT and self.dependent_mostly:
            return frozenset(tag for tag in tags if f"{tag}-{self.dependent_mostly}" in word_order)
        return tags


def read_rules(rows: Any, setting: str) -> list[Rule]:
    """Return the rules of a prior's table from a config."""
    return read_table(rows, f"the prior's '{setting}'", _read_rule)


def read_table(rows: Any, name: str, read_row: Callable[[Any], Any]) -> list[Any]:
    if not isinstance(rows, list | tuple):
        raise InputError(f"The table of {name} must be a list of rules, not {rows!r}.")
    rules = []
    for number, row in enumerate(rows, 1):
        try:
            rules.append(read_row(row))
        except ValueError as error:
            raise InputError(f"Rule {number} of {name}, {row!r}: {error}.") from None
    return rules


def _read_rule(row: Any) -> Rule:
    if not isinstance(row, Mapping):
        raise ValueError('a rule looks like {"head": "VERB", "dependent": "NOUN", "weight": 2}')
    for key, value in row.items():
        if key not in _KEYS:
            raise ValueError(f"'{key}' is not one of {', '.join(_KEYS)}")
        if key != "weight" and not (isinstance(value, str) and value.strip()):
            raise ValueError(f"'{key}' must be a string of one or more words")
    weight = row.get("weight")
    if not isinstance(weight, int | float) or not _LEAST_WEIGHT <= weight <= _GREATEST_WEIGHT:
        raise ValueError(
            f"'weight' must be a number from {_LEAST_WEIGHT:g} to {_GREATEST_WEIGHT:g} "
            "(never 0, so that every sentence keeps a tree)"
        )
    if row.get("side", "left") not in _SIDES:
        raise ValueError("'side' must be left, right or root")
    if row.get("side") == "root" and any(key in row for key in _NOT_FOR_ROOTS):
        raise ValueError(f"a rule for the root takes none of {', '.join(_NOT_FOR_ROOTS)}")
    if row.get("dependent_mostly", "first") not in _EDGES:
        raise ValueError("'dependent_mostly' must be first or last")
    return Rule(
        weight=float(weight),
        tags={r: read_tags(row[key], r in BOUNDS) for key, r in _ROLES.items() if key in row},
        scopes=_SIDES[row["side"]] if "side" in row else Rule.scopes,
        when=read_traits(row.get("when", "")),
        unless=read_traits(row.get("unless", "")),
        dependent_mostly=row.get("dependent_mostly"),
    )


def read_tags(text: str, with_edge: bool = False) -> frozenset[str]:
    words, known = text.split(), UPOS | {EDGE} if with_edge else UPOS
    negated = words[0] == "not"
    tags = frozenset(OLD_UPOS.get(word, word) for word in words[negated:])
    if unknown := tags - known:
        raise ValueError(f"'{min(unknown)}' is not one of the UPOS tags {' '.join(sorted(UPOS))}")
    return known - tags if negated else tags


def read_traits(text: str) -> frozenset[str]:
    traits = frozenset(text.split())
    if unknown := traits - _TRAITS:
        raise ValueError(f"'{min(unknown)}' is not a trait such as ADP-first or verb-final")
    return traits

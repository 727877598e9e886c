"""A prior: fixed weights on arcs, from rules over UPOS tags, laid out for the kernels."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import srsly

from ...errors import InputError
from ...kernels import axes
from ...tagsets import OLD_UPOS, UPOS
from ..batch import Batch
from .rules import EDGE, Rule
from .typology import as_stated, with_typology
from .word_order import guess_word_order

# With the grammar's own floor, this keeps the weights of single arcs well inside float64.
_GREATEST_LOG10 = 80
# The scopes that the low and the high half of a group's bits serve.
_HALVES = frozenset({axes.LEFT, axes.ROOT}), frozenset({axes.RIGHT})

_KINDS = dict.fromkeys(("ADJ", "ADV", "DET", "NUM"), axes.MODIFIER) | {"PRON": axes.PRONOUN}
_KINDS |= {"NOUN": axes.NOMINAL, "PROPN": axes.NOMINAL, "VERB": axes.VERBAL}
_KINDS |= {"CCONJ": axes.CONJUNCTION, "SCONJ": axes.CONJUNCTION}


@dataclass(frozen=True)
class Prior:
    """An arc weighs the product of the rules that it meets, in every E-step and in decoding."""

    rules: tuple[Rule, ...]
    version: int = 1  # From 2 on, it knows the traits of `typology`.
    stated_order: str = ""

    def word_order(self, corpus: Batch | None) -> list[str]:
        """Return the traits of a text with UPOS tags, or without any those that were stated."""
        traits = [] if corpus is None else guess_word_order(corpus)
        if self.version > 1:
            traits = as_stated(
                traits if corpus is None else with_typology(traits, corpus), self.stated_order
            )
        return traits

    def rules_given(self, word_order: Collection[str]) -> list[Rule]:
        """Where nothing is known of the word order, the lack of a trait says nothing either."""
        is_unknown = self.version > 1 and not word_order
        return [rule for rule in self.rules if not (is_unknown and rule.unless)]

    def digest(self) -> str:
        """Return a string that tells this table of rules from others.

        Before version 1, confection read a config's numbers through srsly, which may miss the last
        digit. So there is a hash for each reading, and a stored one may be either.
        """
        given = [rule.weight for rule in self.rules]
        readings = [
            [float(read(f"{x:.12g}")) if isinstance(x, float) else x for x in given]
            for read in (float, srsly.json_loads)
        ]
        return " or ".join(dict.fromkeys(map(self._hash, [given, *readings])))

    def _hash(self, weights: list[float]) -> str:
        rows = [
            [
                (weight, rule.scopes, rule.dependent_mostly),
                (sorted(rule.when), sorted(rule.unless)),
                sorted((role, sorted(tags)) for role, tags in rule.tags.items()),
            ]
            for weight, rule in zip(weights, self.rules, strict=True)
        ]
        return hashlib.sha256((repr(rows) + self.stated_order).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class PriorTables:
    """The weights of some rules for `t` tags.

    root (float64[t]), arc (float64[t, 2, t], by head, side and dependent): The rules that
        depend on tags alone.
    roles, scopes, products, kinds: The others, as `kernels.dependency.factors.Weights` describes.
    """

    root: np.ndarray
    arc: np.ndarray
    roles: np.ndarray
    scopes: np.ndarray
    products: np.ndarray
    kinds: np.ndarray


def is_universal(batch: Batch) -> bool:
    """Return whether the words have UPOS tags, but for a few strays."""
    frequencies = batch.tag_frequencies()
    universal = sum(count for tag, count in frequencies.items() if tag in UPOS or tag in OLD_UPOS)
    return universal >= 0.9 * batch.n_words


@np.errstate(all="ignore")  # Extreme products are refused at the end.
def tabulate(
    rules: Sequence[Rule], tag_names: Sequence[str], word_order: Collection[str]
) -> PriorTables:
    """Lay out the rules that apply under a word order. A tag outside UPOS counts as X."""
    named = (OLD_UPOS.get(name, name) for name in tag_names)
    upos = [name if name in UPOS - {"PUNCT"} else "X" for name in named] + ["PUNCT", EDGE]

    def allowed(rule: Rule, role: int) -> np.ndarray:
        tags = rule.allowed(role, word_order)
        return _among(tuple(upos), tags)

    rules = [rule for rule in rules if rule.applies(word_order)]
    t = len(tag_names)
    root, arc = np.ones(t), np.ones((t, 2, t))
    for rule in (rule for rule in rules if not rule.looks_around):
        heads, dependents = allowed(rule, axes.HEAD)[:t], allowed(rule, axes.DEPENDENT)[:t]
        for scope in rule.scopes:
            if scope == axes.ROOT:
                root[dependents] *= rule.weight
            else:
                arc[:, scope][np.outer(heads, dependents)] *= rule.weight

    others = [rule for rule in rules if rule.looks_around]
    sides = [[rule for rule in others if half.intersection(rule.scopes)] for half in _HALVES]
    most = max(map(len, sides))
    n_groups = max(1, -(-most // axes.RULES_PER_SIDE))
    roles = np.zeros((n_groups, t + 2, axes.N_ROLES), np.int64)
    scopes = np.zeros((n_groups, axes.N_SCOPES), np.int64)
    n_tables = 2 * axes.RULES_PER_SIDE // axes.RULES_PER_TABLE
    products = np.ones((n_groups, n_tables, 1 << min(most, axes.RULES_PER_TABLE)))
    for side, of_side in enumerate(sides):
        for index, rule in enumerate(of_side):
            group, position = divmod(index, axes.RULES_PER_SIDE)
            position += side * axes.RULES_PER_SIDE
            bit = np.int64(1) << position
            for role in range(axes.N_ROLES):
                roles[group, allowed(rule, role), role] |= bit
            scopes[group, list(_HALVES[side].intersection(rule.scopes))] |= bit
            if axes.ACROSS not in rule.tags:
                scopes[group, axes.ANY_SPAN] |= bit
            table, position = divmod(position, axes.RULES_PER_TABLE)
            product, known = products[group, table], 1 << position
            product[known : 2 * known] = product[:known] * rule.weight

    extent = max(np.abs(np.log10(table)).max() for table in (root, arc))
    logs = np.log10([rule.weight for rule in others])
    extent += max(logs[logs > 0].sum(), -logs[logs < 0].sum())
    if extent > _GREATEST_LOG10:
        raise InputError(
            f"The prior's rules can multiply to more than 1e{_GREATEST_LOG10} or less than "
            f"1e-{_GREATEST_LOG10} on one arc. Bring their weights closer to 1."
        )
    kinds = np.array([_KINDS.get(tag, axes.OTHER) for tag in upos[:t]], np.uint8)
    return PriorTables(root, arc, roles, scopes, products, kinds)


@lru_cache(maxsize=1000)
def _among(names: tuple[str, ...], wanted: frozenset[str]) -> np.ndarray:
    return np.array([name in wanted for name in names])

"""The state of a hierarchical Pitman-Yor tree-substitution grammar (Cohn et al., section 3).

Each symbol has a restaurant of fragments. A fragment's base probability P_E is the product of its
rules' probabilities, and of a coin at each node below its root for whether it stops there. Each
symbol has a restaurant of rules too, whose customers are the rules on the fragments' tables.
"""

import math
from typing import NamedTuple

import numpy as np

from ..jit import kernel, small_subroutine, subroutine
from .records import FRONTIER, NO_SYMBOL, bucket_of
from .restaurants import Seating, base_share, cached_share, forget_moves, seat, undo_moves, unseat

_bucket_of = small_subroutine(bucket_of)
_TINY = 1e-200


class Grammar(NamedTuple):
    """The record arrays' fields are in `records`."""

    rules: np.ndarray
    stops: np.ndarray  # float64[symbols]: the chance that a fragment stops at the symbol
    parts: np.ndarray  # Equal parts are one. parts[FRONTIER].next starts the list of free ones.
    first_parts: np.ndarray  # int64[rules]: where the list of each rule's parts starts
    part_counts: np.ndarray  # int64[rules]: how long that list is
    buckets: np.ndarray  # int64: where the list of the parts with each `bucket_of` starts
    fragment_seats: Seating  # The dishes are parts.
    rule_seats: Seating  # The dishes are rules.
    scratch: np.ndarray  # int64[rules in the largest tree]
    rng: np.ndarray


@small_subroutine
def has_restaurant(rule_seats: Seating, base: float) -> bool:
    """A symbol's only rule needs no restaurant, nor does any where the rules' seats are empty."""
    return base < 1 and len(rule_seats.dishes) > 0


@small_subroutine
def rule_probability(rules: np.ndarray, rule_seats: Seating, rule: int) -> float:
    """Return P_C."""
    symbol, base = rules[np.uintp(rule)].symbol, rules[np.uintp(rule)].base
    if not has_restaurant(rule_seats, base):
        return base
    return cached_share(rule_seats, symbol, rule) + base_share(rule_seats, symbol) * base


@small_subroutine
def _unfold(parts: np.ndarray, part: int, found: np.ndarray) -> int:
    """List a part and all parts within it, and return their number."""
    found[0], size = part, 1
    for index in range(parts[part].size):
        for child in (parts[found[index]].left, parts[found[index]].right):
            if child != FRONTIER:
                found[size] = child
                size += 1
    return size


@subroutine
def _log_of_base(grammar: Grammar, part: int) -> tuple[float, float]:
    """Return the logarithms of P_E's two factors: the coins and the rules. Unfolds to `scratch`."""
    coins = rules = 0.0
    for index in range(_unfold(grammar.parts, part, grammar.scratch)):
        this = grammar.parts[grammar.scratch[index]]
        rule, chance = grammar.rules[this.rule], 1.0
        for symbol, child in ((rule.left, this.left), (rule.right, this.right)):
            if symbol != NO_SYMBOL:
                chance *= grammar.stops[symbol] if child == FRONTIER else 1 - grammar.stops[symbol]
        coins += math.log(chance)
        rules += math.log(rule_probability(grammar.rules, grammar.rule_seats, this.rule))
    return coins, rules


@small_subroutine
def _base(grammar: Grammar, part: int) -> tuple[float, float]:
    """Return those two factors themselves. That is far quicker, but a huge fragment's underflow."""
    coins = rules = 1.0
    for index in range(np.uintp(_unfold(grammar.parts, part, grammar.scratch))):
        this = grammar.parts[np.uintp(grammar.scratch[index])]
        rule = grammar.rules[np.uintp(this.rule)]
        for symbol, child in ((rule.left, this.left), (rule.right, this.right)):
            stop = grammar.stops[symbol]
            coins *= 1.0 if symbol == NO_SYMBOL else stop if child == FRONTIER else 1 - stop
        rules *= rule_probability(grammar.rules, grammar.rule_seats, this.rule)
    return coins, rules


@small_subroutine
def _log_of_next(seats: Seating, symbol: int, part: int, log_base: float) -> float:
    """Return the log-probability that a symbol's next fragment is this one: equation 6."""
    cached, fresh = cached_share(seats, symbol, part), base_share(seats, symbol)
    if cached == 0:
        return math.log(fresh) + log_base
    return math.log(cached + fresh * math.exp(log_base))


@small_subroutine
def _weigh_next(grammar: Grammar, symbol: int, part: int) -> tuple[float, float, float, float]:
    """Return `_log_of_next`, P_E, and the product of the rules as a and b in a * exp(b)."""
    coins, rules = _base(grammar, part)
    base, seats = coins * rules, grammar.fragment_seats
    if base > _TINY:
        chance = cached_share(seats, symbol, part) + base_share(seats, symbol) * base
        return math.log(chance), base, rules, 0.0
    logs = _log_of_base(grammar, part)
    log_base = logs[0] + logs[1]
    return _log_of_next(seats, symbol, part, log_base), math.exp(log_base), 1.0, logs[1]


@subroutine
def log_of_frozen(grammar: Grammar, derivation: np.ndarray) -> float:
    """Return a derivation's log-probability if its fragments did not change the counts."""
    total = 0.0
    for part in derivation:
        total += _weigh_next(grammar, grammar.rules[grammar.parts[part].rule].symbol, part)[0]
    return total


@subroutine
def add_derivation(grammar: Grammar, derivation: np.ndarray) -> float:
    """Seat fragments in turn, and return log(probability with the seats / chance of these seats).

    A fragment picks its table as if its own rules did not change each other's probabilities. If
    it opens one, the ratio of their true product to that guess corrects for it.
    """
    total, rule_seats = 0.0, grammar.rule_seats
    for part in derivation:
        symbol = grammar.rules[grammar.parts[part].rule].symbol
        log_next, base, guess, shift = _weigh_next(grammar, symbol, part)
        total += log_next
        if seat(grammar.fragment_seats, symbol, part, base, grammar.rng):
            total -= math.log(guess) + shift
            for index in range(grammar.parts[part].size):
                number = grammar.parts[grammar.scratch[index]].rule
                rule = grammar.rules[number]
                total += math.log(rule_probability(grammar.rules, rule_seats, number))
                if has_restaurant(rule_seats, rule.base):
                    seat(rule_seats, rule.symbol, number, rule.base, grammar.rng)
    return total


@subroutine
def remove_derivation(grammar: Grammar, derivation: np.ndarray) -> float:
    """Unseat fragments, and return what `add_derivation` would have for the seats that they had."""
    total, rule_seats = 0.0, grammar.rule_seats
    for position in range(len(derivation) - 1, -1, -1):
        part = derivation[position]
        symbol = grammar.rules[grammar.parts[part].rule].symbol
        closed = unseat(grammar.fragment_seats, symbol, part, grammar.rng)
        if closed:
            for index in range(_unfold(grammar.parts, part, grammar.scratch) - 1, -1, -1):
                number = grammar.parts[grammar.scratch[index]].rule
                rule = grammar.rules[number]
                if has_restaurant(rule_seats, rule.base):
                    unseat(rule_seats, rule.symbol, number, grammar.rng)
                total += math.log(rule_probability(grammar.rules, rule_seats, number))
        log_next, _, guess, shift = _weigh_next(grammar, symbol, part)
        total += log_next - (math.log(guess) + shift if closed else 0.0)
    return total


@subroutine
def end_moves(grammar: Grammar, keep: bool) -> None:
    """Keep or undo all seating since the last call."""
    for seats in (grammar.fragment_seats, grammar.rule_seats):
        if keep:
            forget_moves(seats)
        else:
            undo_moves(seats)


@small_subroutine
def look_up(parts: np.ndarray, buckets: np.ndarray, rule: int, left: int, right: int) -> int:
    """Return a part, or FRONTIER if the grammar lacks it."""
    part = buckets[np.uintp(_bucket_of(rule, left, right, len(buckets)))]
    while True:  # Buckets are many, so this nearly always ends at once, and is predicted to.
        this = parts[np.uintp(part)]
        fits = (this.rule == rule) & (this.left == left) & (this.right == right)
        if fits | (this.alike == FRONTIER):
            return part * fits
        part = this.alike


@small_subroutine
def find_part(grammar: Grammar, rule: int, left: int, right: int) -> int:
    """Return a part, which is made if it is new."""
    parts, buckets = grammar.parts, grammar.buckets
    part = look_up(parts, buckets, rule, left, right)
    if part == FRONTIER:
        part, bucket = parts[FRONTIER].next, _bucket_of(rule, left, right, len(buckets))
        new = parts[part]
        parts[FRONTIER].next = new.next
        new.rule, new.left, new.right = rule, left, right
        new.size = 1 + parts[left].size + parts[right].size
        new.next, new.before, new.alike = grammar.first_parts[rule], FRONTIER, buckets[bucket]
        grammar.first_parts[rule] = buckets[bucket] = parts[new.next].before = part
        grammar.part_counts[rule] += 1
        parts[left].uses += 1
        parts[right].uses += 1
    return part


@subroutine
def hold_derivation(
    grammar: Grammar, edges: np.ndarray, steps: np.ndarray, derivation: np.ndarray
) -> int:
    """Write the fragments of a tree that is cut at its sites, and return their number.

    Their parts stay in the grammar until `release_derivation`.
    """
    parts, stack, depth, count = grammar.parts, grammar.scratch, 0, 0
    for index in range(len(steps) - 1, -1, -1):
        rule, left, right = edges[steps[index].edge].rule, FRONTIER, FRONTIER
        if grammar.rules[rule].left != NO_SYMBOL:
            depth -= 1
            left = stack[depth]
        if grammar.rules[rule].right != NO_SYMBOL:
            depth -= 1
            right = stack[depth]
        part = find_part(grammar, rule, left, right)
        if steps[index].is_site:
            parts[part].uses += 1
            derivation[count], part = part, FRONTIER
            count += 1
        stack[depth] = part
        depth += 1
    return count


@subroutine
def release_derivation(grammar: Grammar, derivation: np.ndarray) -> None:
    """Let go of fragments, and free the parts that nothing else holds."""
    parts, stack = grammar.parts, grammar.scratch
    for fragment in derivation:
        stack[0], depth = fragment, 1
        while depth:
            depth -= 1
            part = stack[depth]
            this = parts[part]
            this.uses -= 1
            if this.uses:
                continue
            if this.before == FRONTIER:
                grammar.first_parts[this.rule] = this.next
            else:
                parts[this.before].next = this.next
            parts[this.next].before = this.before
            grammar.part_counts[this.rule] -= 1
            bucket = _bucket_of(this.rule, this.left, this.right, len(grammar.buckets))
            other = grammar.buckets[bucket]
            if other == part:
                grammar.buckets[bucket] = this.alike
            else:
                while parts[other].alike != part:
                    other = parts[other].alike
                parts[other].alike = this.alike
            this.next, parts[FRONTIER].next = parts[FRONTIER].next, part
            for child in (this.left, this.right):
                if child != FRONTIER:
                    stack[depth] = child
                    depth += 1


@kernel
def count_coins(grammar: Grammar, counts: np.ndarray) -> None:
    """Add up, over the tables, how often a fragment stops at each symbol and how often not.

    counts (int64[symbols, 2])
    """
    parts = grammar.parts
    for part in range(len(parts)):
        tables = grammar.fragment_seats.dishes[part].tables
        for index in range(_unfold(parts, part, grammar.scratch) if tables else 0):
            this = parts[grammar.scratch[index]]
            rule = grammar.rules[this.rule]
            for symbol, child in ((rule.left, this.left), (rule.right, this.right)):
                if symbol != NO_SYMBOL:
                    counts[symbol, int(child != FRONTIER)] += tables


@kernel
def note_bases(grammar: Grammar) -> None:
    """Fill in `log_base`, for a grammar whose counts will stay as they are."""
    for part in range(1, len(grammar.parts)):
        if grammar.parts[part].uses:
            coins, rules = _log_of_base(grammar, part)
            grammar.parts[part].log_base = coins + rules

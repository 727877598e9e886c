"""Tree-substitution grammars by brute force, from the equations of Cohn et al.

A tree or a fragment is (rule, children). In a fragment, a child is None where it is a site.
"""

import itertools
import math
from collections import Counter, defaultdict


def trees_in(forests, sentence):
    """Return each tree of a forest with its edges."""
    first, end = forests.first_nodes[sentence : sentence + 2]
    found = [None]
    for node in range(first + 1, end):
        found.append([])
        for index in range(*forests.first_edges[node : node + 2]):
            rule, left, right, _ = forests.edges[index].tolist()
            for children in itertools.product(*(found[child] for child in (left, right) if child)):
                tree = rule, tuple(child for child, _ in children)
                found[-1].append((tree, [index, *(e for _, edges in children for e in edges)]))
    return found[-1]


def derivations_of(tree):
    """Return every way to cut a tree, each as a list of fragments with the top one first."""
    rule, children = tree
    options = [
        [way for top, *rest in derivations_of(child) for way in ((top, rest), (None, [top, *rest]))]
        for child in children
    ]
    return [
        [(rule, tuple(top for top, _ in ways)), *(each for _, rest in ways for each in rest)]
        for ways in itertools.product(*options)
    ]


def fragment_of(parts, rules, part):
    """Return a fragment of the package's, from rows that start with rule, left and right."""
    rule, *children = tuple(parts[part].tolist())[:3]
    count = sum(int(rules[rule][side] >= 0) for side in ("left", "right"))
    return rule, tuple(fragment_of(parts, rules, c) if c else None for c in children[:count])


def rules_in(fragment):
    return [fragment[0], *(rule for child in fragment[1] if child for rule in rules_in(child))]


def coins_of(fragment, rules, stop):
    chance = 1.0
    for side, child in zip(("left", "right"), fragment[1], strict=False):
        symbol = rules[fragment[0]][side]
        chance *= (1 - stop(symbol)) * coins_of(child, rules, stop) if child else stop(symbol)
    return chance


def _arrivals(tables, dish, restaurant_of, discount, strength):
    """Yield the chance of each seat, the tables after it, and whether it opened one."""
    here = [size for other, size in tables if restaurant_of(other) == restaurant_of(dish)]
    total = sum(here) + strength
    for index, (other, size) in enumerate(tables):
        if other == dish:
            after = (*tables[:index], (dish, size + 1), *tables[index + 1 :])
            yield (size - discount) / total, after, False
    yield (len(here) * discount + strength) / total, (*tables, (dish, 1)), True


def true_probability(fragments, rules, discount, strength, stop, fixed=False):
    """Return the probability of some fragments, summed over the seats at both levels."""

    def symbol(rule):
        return rules["symbol"][rule]

    def of_rules(sequence, tables=()):
        if fixed:
            return math.prod(rules["base"][rule] for rule in sequence)
        if not sequence or rules["base"][sequence[0]] == 1:
            return of_rules(sequence[1:], tables) if sequence else 1.0
        return sum(
            chance * (rules["base"][sequence[0]] if opened else 1) * of_rules(sequence[1:], after)
            for chance, after, opened in _arrivals(tables, sequence[0], symbol, discount, strength)
        )

    seatings = {(): 1.0}
    for fragment in fragments:
        before, seatings = seatings, defaultdict(float)
        for tables, so_far in before.items():
            seats = _arrivals(tables, fragment, lambda e: symbol(e[0]), discount, strength)
            for chance, after, opened in seats:
                coins = coins_of(fragment, rules, lambda _: stop) if opened else 1
                seatings[after] += so_far * chance * coins
    return sum(
        chance * of_rules([rule for fragment, _ in tables for rule in rules_in(fragment)])
        for tables, chance in seatings.items()
    )


class FrozenGrammar:
    """Equations 6, 7 and 9 on the counts of a sample."""

    def __init__(self, sample, rules):
        self.rules = rules
        self.values = defaultdict(lambda: [0.5, 1.0, 0.5, 1.0, 0.5])
        self.values.update(zip(sample.symbols.tolist(), sample.hyperparameters, strict=True))
        self.customers, self.tables = Counter(), Counter()
        for level, tables in enumerate((sample.fragment_tables, sample.rule_tables)):
            for dish, size in tables.tolist():
                dish = dish if level else fragment_of(sample.parts, rules, dish)
                symbol = rules["symbol"][dish if level else dish[0]]
                for key in ((level, "dish", dish), (level, "restaurant", symbol)):
                    self.customers[key] += size
                    self.tables[key] += 1

    def _next(self, level, symbol, dish, base):
        a, b = self.values[symbol][2 * level : 2 * level + 2]
        dish, place = (level, "dish", dish), (level, "restaurant", symbol)
        cached = self.customers[dish] - a * self.tables[dish]
        return (cached + (self.tables[place] * a + b) * base) / (self.customers[place] + b)

    def of_fragment(self, fragment):
        symbols, bases = self.rules["symbol"], self.rules["base"]
        base = math.prod(self._next(1, symbols[r], r, bases[r]) for r in rules_in(fragment))
        base *= coins_of(fragment, self.rules, lambda symbol: self.values[symbol][4])
        return self._next(0, symbols[fragment[0]], fragment, base)

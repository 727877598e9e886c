"""Brute-force references. They share no code with the package."""

import itertools
import math
from collections import Counter
from functools import cache

LEFT, RIGHT = 0, 1


def is_projective_tree(heads):
    """Whether the heads (-1 for the root) form one tree in which no arcs cross."""
    if list(heads).count(-1) != 1:
        return False
    for word in range(len(heads)):
        for _ in heads:
            word = heads[word] if word != -1 else -1
        if word != -1:
            return False
    arcs = [sorted((head, word)) for word, head in enumerate(heads)]
    return not any(a < c < b < d for (a, b), (c, d) in itertools.permutations(arcs, 2))


@cache
def all_trees(n):
    return [h for h in itertools.product(range(-1, n), repeat=n) if is_projective_tree(h)]


def dmv_events(tags, heads):
    """The steps of DMV's generative story, as (table, *index)."""
    events = Counter(("root", tags[word]) for word, head in enumerate(heads) if head == -1)
    for head, tag in enumerate(tags):
        for side, words in ((LEFT, range(head)), (RIGHT, range(head + 1, len(tags)))):
            dependents = [word for word in words if heads[word] == head]
            for number, word in enumerate(dependents):
                events["valence", tag, side, min(number, 1), 1] += 1
                events["choose", tag, side, tags[word]] += 1
            events["valence", tag, side, min(len(dependents), 1), 0] += 1
    return events


def rule_weight(rule, tags, marks, head, word):
    """The weight that one row of a prior gives an arc, as docs/prior.md defines it."""

    def allows(key, *candidates):
        if key not in rule:
            return True
        names = rule[key].split()
        return any((tag in names) != (names[0] == "not") for tag in candidates)

    def before(i):
        return "PUNCT" if i == 0 or marks[i] else tags[i - 1]

    def after(i):
        return "PUNCT" if i == len(tags) - 1 or marks[i + 1] else tags[i + 1]

    side = "root" if head == -1 else "left" if word < head else "right"
    meets = side in ([rule["side"]] if "side" in rule else ["left", "right"])
    meets &= allows("dependent", tags[word])
    meets &= allows("before_dependent", before(word)) and allows("after_dependent", after(word))
    if head != -1:
        i, j = sorted((head, word))
        meets &= allows("head", tags[head])
        meets &= allows("before_head", before(head)) and allows("after_head", after(head))
        meets &= allows("across", *tags[i + 1 : j], *["PUNCT"] * any(marks[i + 1 : j + 1]))
    return rule["weight"] if meets else 1.0


def log_sum(logs):
    top = max(logs)
    return top + math.log(sum(math.exp(value - top) for value in logs))

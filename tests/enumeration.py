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


def phrase_bound(tags, marks, word, step):
    """The tag that opens or closes a word's phrase, found by walking away from the word."""
    nouns, is_verb = ("NOUN", "PROPN"), tags[word] == "VERB"
    for other in range(word + step, len(tags) if step > 0 else -1, step):
        if marks[max(other, other - step)]:
            return "PUNCT"
        tag = tags[other]
        if is_verb:
            follows_noun = other > 0 and (marks[other] or tags[other - 1] in nouns)
            if tag in ("VERB", "CCONJ", "SCONJ") or (tag == "PRON" and step < 0 and follows_noun):
                return tag
        elif tag not in ("ADJ", "ADV", "DET", "NUM") and not (
            tag in nouns and tags[other - step] in nouns
        ):
            return tag
    return "EDGE"


def rule_weight(rule, tags, marks, head, word):
    """The weight that one row of a prior gives an arc, as docs/models/prior.md defines it."""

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
    meets &= allows("earlier", *tags[:word]) and allows("later", *tags[word + 1 :])
    for role, place in (("dependent", word), ("head", head))[: 1 + (head != -1)]:
        meets &= allows(f"opens_{role}", phrase_bound(tags, marks, place, -1))
        meets &= allows(f"closes_{role}", phrase_bound(tags, marks, place, 1))
    if head != -1:
        i, j = sorted((head, word))
        meets &= allows("head", tags[head])
        meets &= allows("before_head", before(head)) and allows("after_head", after(head))
        meets &= allows("across", *tags[i + 1 : j], *["PUNCT"] * any(marks[i + 1 : j + 1]))
    return rule["weight"] if meets else 1.0


def log_sum(logs):
    top = max(logs)
    return top + math.log(sum(math.exp(value - top) for value in logs))


@cache
def all_bracketings(first, last):
    """Each binary tree over some words, as the set of its nodes, single words included."""
    if first == last:
        return [frozenset({(first, last)})]
    return [
        left | right | {(first, last)}
        for split in range(first, last)
        for left in all_bracketings(first, split)
        for right in all_bracketings(split + 1, last)
    ]


def crosses(one, other):
    """Whether two spans, each with its last word included, overlap without nesting."""
    (a, b), (c, d) = sorted((one, other))
    return a < c <= b < d


def derivations(heads, side_order):
    """Yield the nodes and the weight of each binary tree that a dependency tree has."""

    def extent(word):
        below = [extent(other) for other, head in enumerate(heads) if head == word]
        return min([word, *(i for i, _ in below)]), max([word, *(j for _, j in below)])

    def ways(head):
        left = [word for word in range(head - 1, -1, -1) if heads[word] == head]
        right = [word for word in range(head + 1, len(heads)) if heads[word] == head]
        orders = {
            "right_first": [right + left],
            "left_first": [left + right],
            "either": [right + left, left + right],
            "any": [
                order
                for order in itertools.permutations(left + right)
                if [w for w in order if w < head] == left
                and [w for w in order if w > head] == right
            ],
        }[side_order]
        for order in orders:
            nodes = [(head, head)]
            for i, j in map(extent, order):
                nodes.append((min(i, nodes[-1][0]), max(j, nodes[-1][1])))
            yield nodes, 0.5 if side_order == "either" else 1.0

    for choice in itertools.product(*map(ways, range(len(heads)))):
        yield frozenset(n for nodes, _ in choice for n in nodes), math.prod(w for _, w in choice)

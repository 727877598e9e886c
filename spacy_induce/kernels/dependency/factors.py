"""From DMV's tables to the factors of one sentence, and from their posteriors back to counts."""

from typing import Any, NamedTuple

import numpy as np

from ..axes import (
    ACROSS,
    AFTER_DEPENDENT,
    AFTER_HEAD,
    ANY_SPAN,
    BEFORE_DEPENDENT,
    BEFORE_HEAD,
    CLOSES_DEPENDENT,
    CLOSES_HEAD,
    CONJUNCTION,
    DEPENDENT,
    EARLIER,
    HEAD,
    LATER_ON,
    LEFT,
    MODIFIER,
    NOMINAL,
    OPENS_DEPENDENT,
    OPENS_HEAD,
    OTHER,
    PRONOUN,
    RIGHT,
    ROOT,
    RULES_PER_TABLE,
    VERBAL,
)
from ..jit import small_subroutine, subroutine


class Weights(NamedTuple):
    """Everything that weighs a tree, for `t` tags. All weights are positive."""

    root: np.ndarray  # float64[t]
    arc: np.ndarray  # float64[t, t, 2]: earlier word, later word, the dependent's side
    valence: np.ndarray  # float64[t, 2, 2, 2]: head, side, FIRST or LATER, STOP or GO
    length: np.ndarray  # float64[longest sentence]: by distance
    # The rules on an arc's surroundings, in at least one group (see `axes`). Tag t stands
    # for a punctuation mark, and t + 1 for the sentence's edge.
    roles: np.ndarray  # int64[groups, t + 2, N_ROLES]
    scopes: np.ndarray  # int64[groups, N_SCOPES]
    products: np.ndarray  # float64[groups, 4, 2 ** rules in a table]: a set of rules' weight
    kinds: np.ndarray  # uint8[t]: MODIFIER, VERBAL and so on


class Sentences(NamedTuple):
    """The sentences to work on. None is empty, and for DMV's charts they are sorted by length."""

    tags: np.ndarray  # int32[words]
    marks: np.ndarray  # bool[words]: whether punctuation stands before the word
    starts: np.ndarray  # int64[sentences]
    lengths: np.ndarray  # int64[sentences]
    # More weights on arcs, laid out like `Results.posteriors`, or of size 0. A 0 forbids an arc.
    factors: np.ndarray


class Results(NamedTuple):
    """Where the kernels write. What has size 0 is not computed."""

    log_weights: np.ndarray  # float64[words]: a sentence's, at its first word
    heads: np.ndarray  # int64[words]
    root: np.ndarray  # Expected counts are added to these three, shaped as in `Weights`.
    arc: np.ndarray
    valence: np.ndarray
    # Written with the counts: float64[words, longest sentence], by the head's place in the
    # sentence. A word's own place is for the root.
    posteriors: np.ndarray


class Factors(NamedTuple):
    """Room for the weights of as many sentences as there are lanes, as `split_head` has them."""

    arcs: np.ndarray  # float64[head, dependent, lane]; a chart replaces them by posteriors
    valence: np.ndarray  # float64[word, 2, 2, 2, lane]
    decisions: np.ndarray  # The posteriors of `valence`.
    bits: np.ndarray  # int64[word, N_BIT_COLUMNS]


# Columns of `Factors.bits`: the rules that a word allows as the earlier or later end of an arc,
# and those that it or the mark before it sets off when an arc passes over.
_EARLIER, _LATER, _WORD, _MARK = range(4)
# Then the tags that open and close its phrase, and the rules that the words after it allow.
_OPENER, _CLOSER, _FOLLOWING = range(4, 7)
N_BIT_COLUMNS = 7


def one_lane(n: int) -> Factors:
    """Return room for the factors of one sentence of up to `n` words."""
    valence, decisions = np.empty((2, n, 2, 2, 2, 1))
    return Factors(np.empty((n, n, 1)), valence, decisions, np.empty((n, N_BIT_COLUMNS), np.int64))


@subroutine
def _find_bounds(
    kinds: np.ndarray, tags: np.ndarray, marks: np.ndarray, step: Any, found: np.ndarray
) -> None:
    """Write the tag that opens each word's phrase; or with a step of -1, the one that closes it.

    For a verb that is the nearest conjunction, verb, mark or edge, or a pronoun that follows a noun
    or a mark. For any other word it is the first tag beyond the modifiers and nouns of its phrase.
    """
    n, mark = len(tags), len(kinds)
    of_phrase = of_clause = mark + 1
    last = OTHER
    for count in range(n):
        word = count if step > 0 else n - 1 - count
        kind = kinds[tags[word]]
        if count and marks[word + (step < 0)]:
            of_phrase = of_clause = mark
            last = NOMINAL
        elif count and last != MODIFIER and not last == kind == NOMINAL:
            of_phrase = tags[word - step]
        found[word] = of_clause if kind == VERBAL else of_phrase
        if VERBAL <= kind <= CONJUNCTION or (kind == PRONOUN and last == NOMINAL and step > 0):
            of_clause = tags[word]
        last = kind


@small_subroutine
def _product(products: np.ndarray, rules: int, side: int) -> float:
    """Return the weight of a set of rules for the arc to one side."""
    mask, table = (1 << RULES_PER_TABLE) - 1, 2 * side
    low, high = rules >> table * RULES_PER_TABLE, rules >> (table + 1) * RULES_PER_TABLE
    return products[table, np.uintp(low & mask)] * products[table + 1, np.uintp(high & mask)]


@subroutine
def weigh(
    weights: Weights, sentences: Sentences, start: int, n: int, factors: Factors, lane: int
) -> None:
    """Fill one lane of the factors with the weights for one sentence."""
    arcs, valence, bits = factors.arcs, factors.valence, factors.bits
    tags, marks = sentences.tags[start : start + n], sentences.marks[start : start + n]
    pair, length = weights.arc, weights.length
    edge = len(weights.root)
    for word in range(n):
        tag = np.uintp(tags[word])
        arcs[word, word, lane] = weights.root[tag]
        for side in range(2):
            for adjacency in range(2):
                for decision in range(2):
                    weight = weights.valence[tag, side, adjacency, decision]
                    valence[word, side, adjacency, decision, lane] = weight
    _find_bounds(weights.kinds, tags, marks, np.intp(1), bits[:, _OPENER])
    _find_bounds(weights.kinds, tags, marks, np.intp(-1), bits[:, _CLOSER])
    for group in range(len(weights.roles)):
        roles, scopes = weights.roles[group], weights.scopes[group]
        product = weights.products[group]
        # The edge has the bits of the rules that ask for no earlier word, or for no later one.
        earlier, following = roles[edge + 1, EARLIER], roles[edge + 1, LATER_ON]
        for word in range(n - 1, -1, -1):
            bits[word, _FOLLOWING] = following
            following |= roles[tags[word], LATER_ON]
        for word in range(n):
            tag, opener, closer = tags[word], bits[word, _OPENER], bits[word, _CLOSER]
            before = edge if word == 0 or marks[word] else tags[word - 1]
            after = edge if word == n - 1 or marks[word + 1] else tags[word + 1]
            as_head = roles[tag, HEAD] & roles[before, BEFORE_HEAD] & roles[after, AFTER_HEAD]
            as_dependent = roles[tag, DEPENDENT] & roles[before, BEFORE_DEPENDENT]
            as_dependent &= roles[after, AFTER_DEPENDENT] & earlier & bits[word, _FOLLOWING]
            as_dependent &= roles[opener, OPENS_DEPENDENT] & roles[closer, CLOSES_DEPENDENT]
            as_head &= roles[opener, OPENS_HEAD] & roles[closer, CLOSES_HEAD]
            earlier |= roles[tag, EARLIER]
            bits[word, _EARLIER] = as_dependent & scopes[LEFT] | as_head & scopes[RIGHT]
            bits[word, _LATER] = as_head & scopes[LEFT] | as_dependent & scopes[RIGHT]
            bits[word, _WORD] = roles[tag, ACROSS]
            bits[word, _MARK] = roles[edge, ACROSS] if marks[word] else 0
            arcs[word, word, lane] *= _product(product, as_dependent & scopes[ROOT], LEFT)
        # Unsigned indices spare the innermost loop numba's checks for negative ones.
        for i in range(np.uintp(n)):
            spanned = scopes[ANY_SPAN]
            pairs, heads, dependents = pair[np.uintp(tags[i])], arcs[:, i, lane], arcs[i, :, lane]
            allowed = bits[i, _EARLIER]
            for j in range(i + np.uintp(1), np.uintp(n)):
                later, tag, scale = bits[j], np.uintp(tags[j]), length[j - i]
                spanned |= later[_MARK]
                if group == 0:
                    left, right = pairs[tag, LEFT] * scale, pairs[tag, RIGHT] * scale
                else:
                    left, right = heads[j], dependents[j]
                met = spanned & allowed & later[_LATER]
                heads[j] = left * _product(product, met, LEFT)
                dependents[j] = right * _product(product, met, RIGHT)
                spanned |= later[_WORD]
    for word in range(n if sentences.factors.size else 0):
        for head in range(n):
            arcs[head, word, lane] *= sentences.factors[start + word, head]


@subroutine
def add_counts(
    all_tags: np.ndarray, start: int, n: int, factors: Factors, lane: int, results: Results
) -> None:
    """Add one lane's posteriors to the counts of its tags."""
    tags, arcs, decisions = all_tags[start : start + n], factors.arcs, factors.decisions
    pair, valence = results.arc, results.valence
    for i in range(np.uintp(n)):
        tag = np.uintp(tags[i])
        results.root[tag] += arcs[i, i, lane]
        for side in range(2):
            for adjacency in range(2):
                for decision in range(2):
                    count = decisions[i, side, adjacency, decision, lane]
                    valence[tag, side, adjacency, decision] += count
        pairs, heads, dependents = pair[tag], arcs[:, i, lane], arcs[i, :, lane]
        for head in range(n if results.posteriors.size else 0):
            results.posteriors[start + np.intp(i), head] = heads[head]
        for j in range(i + np.uintp(1), np.uintp(n)):
            later, left, right = np.uintp(tags[j]), heads[j], dependents[j]
            pairs[later, LEFT] += left
            pairs[later, RIGHT] += right

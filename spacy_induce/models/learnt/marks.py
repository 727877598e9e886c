"""Which word each punctuation mark hangs from, as annotated trees show it.

Take a mark between two words. No arcs cross if its head is a word whose subtree ends just before
it, or starts just after it, or the lowest word above both. Those are its candidates. In that
order, from the word before up to that ancestor and down to the word after, they form a path.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import offsets_of, scramble
from ...kernels.axes import NO_HEAD
from ..styles.function_heads import as_trees
from .hashed import HashedWeights, feature_keys

NO_WORD = -1
_ENDS_BEFORE, _ABOVE_BOTH, _STARTS_AFTER = range(3)
_PENALTY, _TRUST_IN_RULE = 1.0, 1.0


class MarkedTrees(NamedTuple):
    """heads (int64[words]): A word, or NO_HEAD. tags, labels (uint64[words]): Their hashes.
    forms (uint64[marks]): Their hashes. sentences (int64[marks]): Numbers that only rise.
    before, after (int64[marks]): The nearest words in the sentence. One may be NO_WORD.
    """

    heads: np.ndarray
    tags: np.ndarray
    labels: np.ndarray
    forms: np.ndarray
    sentences: np.ndarray
    before: np.ndarray
    after: np.ndarray


class Candidates(NamedTuple):
    """A row for each mark and word, in the order of the marks and then of the path.

    by_rule: Whether it is the lowest word above both sides, or at a sentence's edge the root.
    """

    marks: np.ndarray
    words: np.ndarray
    by_rule: np.ndarray
    keys: np.ndarray

    @staticmethod
    def of(trees: MarkedTrees) -> "Candidates":
        heads, (_, firsts, lasts) = trees.heads, as_trees(trees.heads)
        left, right = _climb(heads, lasts, trees.before), _climb(heads, firsts, trees.after)
        right = right[:, right[3] == 1]  # Both ways up end at the same ancestor.
        sides = np.append(
            np.where(left[3], _ENDS_BEFORE, _ABOVE_BOTH), np.full(right.shape[1], _STARTS_AFTER)
        )
        marks, words, heights, _ = np.hstack([left, right])
        order = np.lexsort((np.where(sides == _STARTS_AFTER, -heights, heights), sides, marks))
        marks, words, heights, sides = marks[order], words[order], heights[order], sides[order]
        by_rule = (sides == _ABOVE_BOTH) | (heads[words] == NO_HEAD)
        keys = _keys(trees, firsts, lasts, marks, words, heights, sides)
        return Candidates(marks, words, by_rule, keys)


def _climb(heads: np.ndarray, edges: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Go up from each start, to the root or the first word whose subtree has another edge.

    RETURNS (int64[4, steps]): The mark, the word, its height, and whether its edge is the start.
    """
    words, steps = starts[marks := np.flatnonzero(starts != NO_WORD)], [np.empty((4, 0), np.int64)]
    while len(marks):
        is_edge = edges[words] == starts[marks]
        steps.append(np.stack([marks, words, np.full(len(marks), len(steps)), is_edge]))
        goes_on = is_edge & (heads[words] != NO_HEAD)
        marks, words = marks[goes_on], heads[words[goes_on]]
    return np.hstack(steps)


def _opens_gap(trees: MarkedTrees) -> np.ndarray:
    """Return which marks are the first between their two words."""
    return (np.diff(trees.before, prepend=-2) != 0) | (np.diff(trees.after, prepend=-2) != 0)


def _keys(
    trees: MarkedTrees,
    firsts: np.ndarray,
    lasts: np.ndarray,
    marks: np.ndarray,
    words: np.ndarray,
    heights: np.ndarray,
    sides: np.ndarray,
) -> np.ndarray:
    heads, n = trees.heads[words], len(trees.heads)
    is_top = (heads == NO_HEAD) | np.where(
        sides == _ENDS_BEFORE, lasts[heads] != lasts[words], firsts[heads] != firsts[words]
    )
    is_top &= sides != _ABOVE_BOTH
    # The labels of the largest phrases that end and start at each mark.
    tops = np.zeros((3, len(trees.forms)), np.uint64)
    tops[sides[is_top], marks[is_top]] = trees.labels[words[is_top]]
    ending, starting = tops[_ENDS_BEFORE, marks], tops[_STARTS_AFTER, marks]
    # Marks come in pairs, so the one at the phrase's other end matters. Place n takes NO_WORD.
    beside, opens = np.zeros((2, n + 1), np.uint64), _opens_gap(trees)
    closes = np.roll(opens, -1)
    beside[0, trees.after[closes]] = trees.forms[closes]
    beside[1, trees.before[opens]] = trees.forms[opens]
    partner = np.where(sides == _ENDS_BEFORE, beside[0, firsts[words]], beside[1, lasts[words]])
    # Every second straight quotation mark of a sentence closes.
    order = np.lexsort((trees.forms, trees.sentences))
    is_new = (np.diff(trees.forms[order]) != 0) | (np.diff(trees.sentences[order]) != 0)
    places, is_second = np.arange(len(order)), np.empty(len(order), np.int64)
    is_second[order] = (places - np.maximum.accumulate(places * np.append(True, is_new))) % 2

    form, tag, label = trees.forms[marks], trees.tags[words], trees.labels[words]
    edge = ((trees.before == NO_WORD) + 2 * (trees.after == NO_WORD))[marks]
    way = np.sign(words - heads) * (heads != NO_HEAD) + 1
    size = np.digitize(lasts[words] - firsts[words], [1, 2, 4, 8])
    place = sides + 3 * is_top + 6 * edge
    return feature_keys([
        (place,), (place, form), (place, label), (place, form, label), (place, form, tag),
        (place, form, way), (place, form, size), (place, form, heights == 1),
        (place, form, partner), (place, form, partner, way), (place, form, is_second[marks]),
        (place, form, ending), (place, form, starting), (sides, label, way),
    ])  # fmt: skip


def examples_of(trees: MarkedTrees, gold: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the features, `by_rule` and rightness of the candidates of marks with a right one.

    gold (int64[marks]): Each one's head, or NO_WORD.
    """
    found = Candidates.of(trees)
    is_right = found.words == gold[found.marks]
    is_used = (np.bincount(found.marks, is_right) > 0)[found.marks]
    return found.keys[is_used], found.by_rule[is_used], is_right[is_used]


def _base(by_rule: np.ndarray) -> np.ndarray:
    return np.column_stack([~by_rule, by_rule]) * _TRUST_IN_RULE


def learn_marks(examples: Sequence[tuple[np.ndarray, ...]]) -> HashedWeights | None:
    """Return the weights for `choose_heads`, or None without any example."""
    if not sum(len(keys) for keys, _, _ in examples):
        return None
    keys, by_rule, is_right = map(np.concatenate, zip(*examples, strict=True))
    order = np.lexsort((is_right, by_rule, scramble(keys).sum(axis=1)))  # Whatever the text's.
    return HashedWeights.learn(keys[order], is_right[order] * 1, _base(by_rule[order]), _PENALTY)


def choose_heads(weights: HashedWeights, trees: MarkedTrees) -> np.ndarray:
    """Return each mark's head. The trees are projective, and stay so."""
    found = Candidates.of(trees)
    starts = (offsets := offsets_of(np.bincount(found.marks)))[:-1]
    choices = weights.best(found.keys, _base(found.by_rule), offsets) - starts
    # The marks of one gap share a path, and their arcs would cross if a later one went back on it.
    floors = np.cumsum(_opens_gap(trees)) * (choices.max() + 1)
    return found.words[starts + np.maximum.accumulate(floors + choices) - floors]

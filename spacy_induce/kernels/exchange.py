"""Exchange clustering: each word in turn moves to the class that most raises the objective.

With n(c, d) the weight of class c before class d, the class-bigram log-likelihood is, but for a
constant, the sum of n log n over the cells, less the same over the rows' and the columns' totals
(Kneser and Ney). To that is added the log-probability of each word's spelling given its class, with
the classes' distributions integrated out (after Clark).
"""

import math
from typing import NamedTuple

import numpy as np

from .jit import kernel, small_subroutine

# Most counts are small, and a logarithm would cost more than all else.
_N_LOG_N = np.arange(1 << 16) * np.log(np.maximum(np.arange(1 << 16), 1))
_LEAST_GAIN = 1e-6


class Words(NamedTuple):
    """What is known of each word type. Word 0 is the boundary of a sentence."""

    # The words after word w are neighbours[starts[0, w] : starts[0, w + 1]]; row 1 is for before.
    starts: np.ndarray  # int64[2, words + 1]
    neighbours: np.ndarray  # int64
    weights: np.ndarray  # int64, one for each neighbour
    spellings: np.ndarray  # int64[words, features]: the values, numbered through all features
    feature_weights: np.ndarray  # float64[features]
    pseudo_counts: np.ndarray  # float64[values]: for each feature, they sum to `concentration`
    concentration: float
    choices: np.ndarray  # int64[words, 2]: the first class that it may have, and the end


class Tallies(NamedTuple):
    """Counts by class."""

    pairs: np.ndarray  # int64[2, classes, classes]: by side, neighbour's class and own class
    totals: np.ndarray  # int64[2, classes]
    spellings: np.ndarray  # int64[values, classes]: word types
    sizes: np.ndarray  # int64[classes]: word types


@small_subroutine
def _n_log_n(n: int) -> float:
    return _N_LOG_N[np.uintp(n)] if n < len(_N_LOG_N) else n * math.log(n)


@small_subroutine
def _gain(n: int, more: int) -> float:
    return _n_log_n(n + more) - _n_log_n(n)


@small_subroutine
def _shift(
    words: Words, tallies: Tallies, word: int, own: int, around: np.ndarray, loops: int, sign: int
) -> None:
    """Add a word's counts to a class, or take them away."""
    for side in range(2):
        for other in range(around.shape[1]):
            weight = sign * around[side, other]
            tallies.pairs[side, other, own] += weight
            tallies.pairs[1 - side, own, other] += weight
            tallies.totals[side, own] += weight
        tallies.pairs[side, own, own] += sign * loops
        tallies.totals[side, own] += sign * loops
    for value in words.spellings[word]:
        tallies.spellings[value, own] += sign
    tallies.sizes[own] += sign


@kernel
def exchange(
    words: Words,
    n_words: int,
    classes: np.ndarray,
    tallies: Tallies,
    around: np.ndarray,
    gains: np.ndarray,
) -> int:
    """Visit the first `n_words` words, and return how many moved.

    around (int64[2, classes]), gains (float64[classes]): Room to work.
    """
    moves, pairs = 0, tallies.pairs
    for word in range(1, n_words):
        first, end, old = words.choices[word, 0], words.choices[word, 1], classes[word]
        if first == old and end == old + 1:
            continue
        loops = 0  # The weight of the word next to itself.
        for side in range(2):
            around[side].fill(0)
            for index in range(words.starts[side, word], words.starts[side, word + 1]):
                if words.neighbours[index] == word:
                    loops = words.weights[index]
                else:
                    around[side, classes[words.neighbours[index]]] += words.weights[index]
        _shift(words, tallies, word, old, around, loops, -1)

        for own in range(first, end):
            # The diagonal cell gets both sides at once, but the loop below adds each alone.
            cell, after, before = pairs[0, own, own], around[0, own], around[1, own]
            gain = _gain(cell, after + before + loops) - _gain(cell, after) - _gain(cell, before)
            for feature in range(len(words.feature_weights)):
                value = words.spellings[word, feature]
                count = tallies.spellings[value, own] + words.pseudo_counts[value]
                share = count / (tallies.sizes[own] + words.concentration)
                gain += words.feature_weights[feature] * math.log(share)
            gains[own] = gain
        for side in range(2):
            total = loops
            for other in range(around.shape[1]):
                weight = around[side, other]
                if weight:
                    total += weight
                    for own in range(first, end):
                        gains[own] += _gain(pairs[side, other, own], weight)
            for own in range(first, end):
                gains[own] -= _gain(tallies.totals[side, own], total)

        best = old if first <= old < end else first
        for own in range(first, end):
            if gains[own] > gains[best] + _LEAST_GAIN:
                best = own
        _shift(words, tallies, word, best, around, loops, 1)
        classes[word] = best
        moves += best != old
    return moves

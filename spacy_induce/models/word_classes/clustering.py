"""A run of exchange clustering over a vocabulary."""

import math

import numpy as np

from ...kernels import exchange
from .spelling import CONCENTRATION, FEATURE_WEIGHTS, Spellings

# A pair of words that occurs n times weighs n^0.7, so that fixed phrases do not claim classes of
# their own. The weights are whole numbers of quarters.
_DAMPING, _UNIT = 0.7, 4

_FIRST_WORDS, _GROWTH, _EARLY_PASSES = 200, 3, 3
_log_gamma = np.vectorize(math.lgamma, otypes=[float])


class Clustering:
    """Words are numbered by falling frequency. Word 0 and class 0 are the sentence's boundary.

    bigrams: The earlier and the later word of each pair, in order, and how often it occurs.
    choices (int64[words, 2]): The first class that each word may have, and the end.
    classes (int64[words]): One more class than those holds the words that are yet to be placed.
    """

    def __init__(
        self, bigrams: tuple[np.ndarray, ...], spellings: Spellings, choices: np.ndarray, seed: int
    ) -> None:
        n, unplaced = len(choices), int(choices.max())
        self.classes = np.where(choices[:, 1] - choices[:, 0] == 1, choices[:, 0], unplaced)
        # Each class starts from one frequent word.
        rng = np.random.default_rng(seed)
        for first, end in np.unique(choices[self.classes == unplaced], axis=0).tolist():
            empty = np.setdiff1d(np.arange(first, end), self.classes)
            free = np.flatnonzero((self.classes == unplaced) & (choices[:, 0] == first))
            picked = rng.permutation(free[: 2 * len(empty)])[: len(empty)]
            self.classes[picked] = empty[: len(picked)]

        earlier, later, counts = bigrams
        weights = np.rint(_UNIT * counts**_DAMPING).astype(int)
        order, bounds = np.argsort(later, kind="stable"), np.arange(n + 1)
        starts = (
            np.searchsorted(earlier, bounds),
            len(counts) + np.searchsorted(later[order], bounds),
        )
        self._words = exchange.Words(
            starts=np.stack(starts),
            neighbours=np.concatenate([later, earlier[order]]),
            weights=np.concatenate([weights, weights[order]]),
            spellings=spellings.values,
            feature_weights=_UNIT * FEATURE_WEIGHTS,
            pseudo_counts=spellings.pseudo_counts,
            concentration=CONCENTRATION,
            choices=choices,
        )
        pairs = np.zeros((unplaced + 1, unplaced + 1), np.int64)
        np.add.at(pairs, (self.classes[earlier], self.classes[later]), weights)
        self._tallies = exchange.Tallies(
            pairs=np.ascontiguousarray(np.stack([pairs.T, pairs])),
            totals=np.stack([pairs.sum(axis=1), pairs.sum(axis=0)]),
            spellings=spellings.tally(self.classes, unplaced + 1),
            sizes=np.bincount(self.classes, minlength=unplaced + 1),
        )

    def settle_frequent_words(self) -> None:
        """Place ever more of the frequent words, so that the rare ones find classes to join."""
        n_words = _FIRST_WORDS
        while n_words < len(self.classes):
            for _ in range(_EARLY_PASSES):
                self.visit(n_words)
            n_words *= _GROWTH

    def visit(self, n_words: int) -> int:
        """Let each of the first words move, and return how many did."""
        room = np.empty_like(self._tallies.totals), np.empty(len(self._tallies.sizes))
        return exchange.exchange(self._words, n_words, self.classes, self._tallies, *room)

    def objective(self) -> float:
        """Return what the moves raise, computed from the tallies alone."""
        words, (pairs, totals, spellings, sizes) = self._words, self._tallies
        cells, edges = ((n * np.log(np.maximum(n, 1))).sum() for n in (pairs[0], totals))
        weights = np.empty(len(spellings))
        weights[words.spellings] = words.feature_weights
        values, classes = np.nonzero(spellings)
        pseudo = words.pseudo_counts[values]
        fit = weights[values] @ (
            _log_gamma(spellings[values, classes] + pseudo) - _log_gamma(pseudo)
        )
        spread = (_log_gamma(sizes + CONCENTRATION) - math.lgamma(CONCENTRATION)).sum()
        return float(cells - edges + fit - words.feature_weights.sum() * spread) / _UNIT

"""What a word's spelling says of its class: its shape and its last letters."""

from collections.abc import Sequence

import numpy as np

# The endings overlap, so each counts for less than a whole observation.
FEATURE_WEIGHTS = np.array([2.0, 0.5, 0.5, 0.5])
CONCENTRATION = 10.0


def _features(word: str) -> tuple[str, ...]:
    first, lower = word[:1], word.lower()
    shape = "A" if first.isupper() else "9" if first.isdigit() else "a" if first.isalpha() else "."
    shape += "-" * ("-" in word[1:]) + "9" * any(map(str.isdigit, word))
    return f"0{shape}", f"1{lower[-1:]}", f"2{lower[-2:]}", f"3{lower[-3:]}"


class Spellings:
    """The features of a vocabulary.

    values (int64[words, features]): Numbered through all features.
    pseudo_counts (float64[values]): The prior of each class, which is like all words together.
    """

    def __init__(self, words: Sequence[str]) -> None:
        ids = self._ids = dict[str, int]()
        rows = [[ids.setdefault(value, len(ids)) for value in _features(word)] for word in words]
        self.values = np.array(rows, np.int64)
        self.pseudo_counts = CONCENTRATION * np.bincount(self.values.ravel()) / len(words)

    def tally(self, classes: np.ndarray, n_classes: int) -> np.ndarray:
        """Return how many words of each class have each value, as [values, classes]."""
        cells = (self.values * n_classes + classes[:, None]).ravel()
        return np.bincount(cells, minlength=len(self._ids) * n_classes).reshape(-1, n_classes)

    def log_likelihoods(
        self, words: Sequence[str], tally: np.ndarray, sizes: np.ndarray
    ) -> np.ndarray:
        """Return the fit of new words to each class. A value that no word had says nothing."""
        rows = np.array([[self._ids.get(value, -1) for value in _features(word)] for word in words])
        shares = (tally[rows] + self.pseudo_counts[rows, None]) / (sizes + CONCENTRATION)
        return (np.log(shares) * (FEATURE_WEIGHTS * (rows >= 0))[..., None]).sum(axis=1)

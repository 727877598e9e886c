"""Scores for typical text, from a few sentences that were chosen for not being typical.

Chosen sentences are long, and full of frequent words. So each token's outcome is regressed on what
makes it hard, and the score is read off at the whole text's mean of those measures.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .tally import percent

_RESAMPLES = 400
# Chosen sentences differ little in length, so they cannot show its effect. A slope is drawn to
# what treebanks have: the change in a score for each unit of a measure.
_SLOPES = {"upos": (-0.2, 0.0, 0.0), "uas": (-0.1, 0.0, -0.06), "las": (-0.1, 0.0, -0.04)}
_SLOPES |= {"words": (0.0, 0.0, 0.0), "ufeats": (-0.2, 0.0, 0.0), "lemmas": (-0.2, 0.0, 0.0)}
_TRUST_IN_SLOPES = 100.0
# New text is from other documents. On treebanks, that alone moves a score by about this much.
_DEVIATION_OF_NEW_TEXT = 0.025


class Outcomes(NamedTuple):
    """scores (float[tokens]): By name: 1 if right, 0 if wrong, and NaN if it cannot be told.
    kinds (float[tokens, 3]): Whether nobody tagged the word, whether it is also the only token of
        its word, and the logarithm of its sentence's length.
    lengths (int[sentences])
    """

    scores: dict[str, np.ndarray]
    kinds: np.ndarray
    lengths: np.ndarray


def estimate(folds: Sequence[Outcomes], typical: np.ndarray | None) -> dict[str, dict]:
    """typical: The `kinds` of the text's other tokens, or None if these sentences are the text."""
    kinds, lengths = (np.concatenate([fold[i] for fold in folds]) for i in (1, 2))  # type: ignore[misc]
    sentences, rng = np.repeat(np.arange(len(lengths)), lengths), np.random.default_rng(0)
    shift = 0 * kinds[0] if typical is None else typical.mean(axis=0) - kinds.mean(axis=0)
    results = {}
    for name, usual in _SLOPES.items():
        hits = np.concatenate([f.scores.get(name, np.nan * f.kinds[:, 0]) for f in folds])
        if not (is_known := ~np.isnan(hits)).any():
            continue
        centred = kinds[is_known] - kinds[is_known].mean(axis=0)
        hits, owners = hits[is_known], np.unique(sentences[is_known], return_inverse=True)[1]
        gram = centred.T @ centred + _TRUST_IN_SLOPES * np.eye(len(usual))
        slopes = np.linalg.solve(gram, centred.T @ hits + _TRUST_IN_SLOPES * np.array(usual))
        middle = hits.mean() + slopes @ shift
        # Errors come in whole sentences, so those are what is resampled.
        sums, sizes = np.bincount(owners, hits - centred @ slopes), np.bincount(owners)
        draws = rng.integers(len(sums), size=(_RESAMPLES, len(sums)))
        variance = (sums[draws].sum(axis=1) / sizes[draws].sum(axis=1)).var()
        margin = 1.96 * np.sqrt(variance + _DEVIATION_OF_NEW_TEXT**2)
        bounds = np.clip([middle, middle - margin, middle + margin], 0, 1).tolist()
        results[name] = dict(zip(("estimate", "low", "high"), map(percent, bounds), strict=True))
    return results

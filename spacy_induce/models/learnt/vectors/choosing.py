"""Cross-validation: which bands to read, how far to trust them, and whether to use them at all."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...batch import Batch

ENCODER = "encoder"
FOLDS = 5
_MOST_TRIAL_WORDS = 4000
LEAST_SENTENCES = 10
Candidate = TypeVar("Candidate")


class Verdict(NamedTuple):
    """What cross-validation found for one task, such as "tags".

    trust: The best factor on the helper's scores, or 0 if they did not clearly help.
    without, best: The percentages right without them, and with that factor. None if untried.
    foreign: The bases that were tried in vain, and do not seem to know the language either.
    """

    task: str
    trust: float = 0.0
    without: float | None = None
    best: float | None = None
    helper: str = ENCODER
    foreign: tuple[str, ...] = ()

    def __str__(self) -> str:
        helper, task = self.helper, self.task
        if self.without is None:
            used = " It is used untried." * bool(self.trust)
            return f"There are too few examples to try the {helper} on the {task}.{used}"
        if not self.trust:
            return f"The {helper} did not help with the {task}, so it is not used for them."
        return (
            f"The {helper} helps with the {task}: on held-out examples, "
            f"{self.without:.0f}% were right without it and {self.best:.0f}% with it."
        )


def deal(trees: Batch) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return each fold's sentences to learn from and to test on. Of many trees, a sample does."""
    order = np.random.default_rng(0).permutation(len(trees))
    n = max(int((np.cumsum(trees.lengths[order]) <= _MOST_TRIAL_WORDS).sum()), LEAST_SENTENCES)
    order, folds = order[:n], np.arange(n) % FOLDS
    return [(order[folds != fold], order[folds == fold]) for fold in range(FOLDS)]


def choose(
    task: str,
    candidates: Sequence[Candidate],
    held_out: Callable[[Candidate], tuple[Any, float]],
    is_right: Callable[[Any, float], np.ndarray],
    trusts: Sequence[float],
    margin: float = 1.0,
) -> tuple[Candidate, Verdict]:
    """Pick the candidate by likelihood, which is steady, and then the trust by accuracy.

    held_out: Returns a candidate's scores for examples that it did not learn from, and the
        log-likelihood of their answers.
    is_right: Returns how right each example is, from 0 to 1, with such scores and a trust.
    margin: How many standard errors the best gain must pass. Luck alone would put it above 0.
    """
    tried = ((*held_out(candidate), candidate) for candidate in candidates)
    scores, _, candidate = max(tried, key=lambda each: each[1])
    without = is_right(scores, 0.0).astype(float)
    gains = [is_right(scores, trust) - without for trust in trusts]
    best = int(np.argmax([gain.mean() for gain in gains]))
    is_clear = gains[best].mean() > margin * gains[best].std() / np.sqrt(len(without))
    before, gain = 100 * float(without.mean()), 100 * float(gains[best].mean())
    return candidate, Verdict(task, trusts[best] * bool(is_clear), before, before + gain)

"""Cross-validation: which bands to read, how far to trust them, and whether to use them at all."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

FOLDS = 5
LEAST_SENTENCES = 10
Candidate = TypeVar("Candidate")


class Verdict(NamedTuple):
    """What cross-validation found for one task, such as "tags".

    trust: The best factor on the vectors' scores, or 0 if they did not clearly help.
    without, best: The percentages right without them, and with that factor. None if untried.
    """

    task: str
    trust: float = 0.0
    without: float | None = None
    best: float | None = None

    def __str__(self) -> str:
        if self.without is None:
            return f"There are too few examples to try the encoder on the {self.task}."
        if not self.trust:
            return f"The encoder did not help with the {self.task}, so it is not used for them."
        return (
            f"The encoder helps with the {self.task}: on held-out examples, "
            f"{self.without:.0f}% were right without it and {self.best:.0f}% with it."
        )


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

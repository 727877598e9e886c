"""What all evaluations share: scores by sentence length, beside baselines, and their errors."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from ..formats.sentence import Sentence
from .attachment import is_scored

LENGTH_LIMITS = (10, 20, 40)
MODEL = "model"
_ERRORS_TO_LIST = 10


def words_of(gold: Sentence) -> list[bool]:
    """Return which tokens count as words."""
    pairs = zip(gold.upos, gold.xpos, strict=True)
    return [is_scored(upos, xpos, gold.mark_tags) for upos, xpos in pairs]


def percent(share: float | None) -> float | None:
    return None if share is None else round(100 * share, 2)


class Tally:
    """Adds up scores that have `+` and `shares`, for the model and for each baseline."""

    def __init__(self, zero: Any, baselines: Iterable[str], only_for_model: str = "") -> None:
        self._zero, self._only_for_model = zero, only_for_model
        self._scores: dict[str, dict[int, Any]] = {name: {} for name in (MODEL, *baselines)}
        self._sentences: Counter[int] = Counter()

    def add(self, n_words: int, scores: Mapping[str, Any]) -> None:
        self._sentences[n_words] += 1
        for system, by_length in self._scores.items():
            by_length[n_words] = by_length.get(n_words, self._zero) + scores[system]

    def results(self) -> dict[str, Any]:
        """Return percentages for all sentences, and under `by_length` for the shorter ones."""
        longest = max(self._sentences, default=0)
        limits = [limit for limit in LENGTH_LIMITS if limit < longest]
        by_length = {str(limit): self.up_to(limit) for limit in limits}
        return self.up_to(longest) | {"by_length": by_length}

    def up_to(self, limit: int) -> dict[str, Any]:
        lengths = [n for n in self._sentences if n <= limit]
        systems = {}
        for system, scores in self._scores.items():
            shares = sum((scores[n] for n in lengths), self._zero).shares()
            if system != MODEL:
                shares.pop(self._only_for_model, None)
            systems[system] = {name: percent(share) for name, share in shares.items()}
        return {
            "sentences": sum(self._sentences[n] for n in lengths),
            "words": sum(n * self._sentences[n] for n in lengths),
            **systems.pop(MODEL),
            "baselines": systems,
        }


class Errors:
    """Counts the types of the items that only the model proposed, and that only the gold has."""

    def __init__(self) -> None:
        self.overproposed: Counter[str] = Counter()
        self.underproposed: Counter[str] = Counter()

    def results(self) -> dict[str, list[tuple[str, int]]]:
        return {
            name: sorted(counts.items(), key=lambda item: (-item[1], item[0]))[:_ERRORS_TO_LIST]
            for name, counts in vars(self).items()
        }


def merge(results: dict[str, Any], more: dict[str, Any]) -> dict[str, Any]:
    """Return the results of two evaluations of the same sentences as one."""
    both = results | more
    for name, value in results.items():
        if isinstance(value, dict) and name in more:
            both[name] = merge(value, more[name])
    return both

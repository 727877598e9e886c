"""A parser's attachment scores on a treebank, by length and beside the baselines."""

import random
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from ..formats.sentence import DEPREL, Sentence
from . import baselines
from .attachment import Attachments, is_scored, same_relation, score_attachments

LENGTH_LIMITS = (10, 20, 40)
BASELINES = ("next_word", "previous_word", "random")


def words_of(gold: Sentence) -> list[bool]:
    """Return which tokens count as words."""
    return [is_scored(upos, xpos) for upos, xpos in zip(gold.upos, gold.xpos, strict=True)]


class DependencyEvaluation:
    """Adds up scores, one sentence at a time."""

    def __init__(self) -> None:
        self._by_length: dict[str, dict[int, Attachments]] = {
            system: defaultdict(Attachments) for system in ("model", *BASELINES)
        }
        self._sentences: Counter[int] = Counter()
        self._rng = random.Random(0)

    def add(self, gold: Sentence, heads: Sequence[int], labels: Sequence[str]) -> None:
        gold_heads, is_word = gold.gold_heads(), words_of(gold)
        words = [token for token, counts in enumerate(is_word) if counts]
        n = len(words)
        self._sentences[n] += 1
        is_right = list(map(same_relation, gold.column(DEPREL), labels))
        self._by_length["model"][n] += score_attachments(gold_heads, heads, is_word, None, is_right)
        trees = (
            baselines.next_word(n),
            baselines.previous_word(n),
            baselines.random_tree(n, self._rng),
        )
        for system, tree in zip(BASELINES, trees, strict=True):
            guesses = [-1] * len(is_word)
            for token, head in zip(words, tree, strict=True):
                guesses[token] = words[head] if head >= 0 else -1
            self._by_length[system][n] += score_attachments(gold_heads, guesses, is_word)

    def results(self) -> dict[str, Any]:
        """Return percentages for all sentences, and under `by_length` for the shorter ones."""
        longest = max(self._sentences, default=0)
        limits = [limit for limit in LENGTH_LIMITS if limit < longest]
        by_length = {str(limit): self._up_to(limit) for limit in limits}
        return self._up_to(longest) | {"by_length": by_length}

    def _up_to(self, limit: int) -> dict[str, Any]:
        totals = {
            system: sum((each for n, each in scores.items() if n <= limit), Attachments())
            for system, scores in self._by_length.items()
        }
        return {
            "sentences": sum(count for n, count in self._sentences.items() if n <= limit),
            "words": totals["model"].words,
            **_percentages(totals["model"], "uas", "undirected", "las"),
            "baselines": {
                name: _percentages(totals[name], "uas", "undirected") for name in BASELINES
            },
        }


def _percentages(total: Attachments, *names: str) -> dict[str, float | None]:
    shares = total.shares()
    return {
        name: None if (share := shares[name]) is None else round(100 * share, 2) for name in names
    }

"""A parser's attachment scores on a treebank, by length and beside the baselines."""

import random
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..formats.sentence import DEPREL, Sentence
from . import baselines
from .attachment import Attachments, same_relation, score_attachments, word_head
from .tally import MODEL, Errors, Tally, percent, words_of

BASELINES = ("next_word", "previous_word", "random")
_THRESHOLDS = (0.0, 0.5, 0.7, 0.9, 0.99)


class DependencyEvaluation:
    """Adds up scores, one sentence at a time.

    determiner_heads: In heads made from phrase trees, let determiners head noun phrases.
    """

    def __init__(
        self, *, determiner_heads: bool = False, include_punctuation: bool = False
    ) -> None:
        self._include_punctuation = include_punctuation
        self._confident, self._confident_hits = Counter[float](), Counter[float]()
        self._determiner_heads = determiner_heads
        self._tally = Tally(Attachments(), BASELINES, only_for_model="las")
        self._rng = random.Random(0)
        self.errors, self._arcs = Errors(), Counter[tuple[str, str, str]]()

    def add(
        self,
        gold: Sentence,
        heads: Sequence[int],
        labels: Sequence[str],
        confidences: np.ndarray | None = None,
    ) -> None:
        """confidences: Each token's, in column 0."""
        gold_heads = gold.gold_heads(determiner_heads=self._determiner_heads)
        is_word = [True] * len(gold) if self._include_punctuation else words_of(gold)
        words = [token for token, counts in enumerate(is_word) if counts]
        n = len(words)
        is_right = list(map(same_relation, gold.column(DEPREL), labels))
        scores = {MODEL: score_attachments(gold_heads, heads, is_word, None, is_right)}
        trees = (
            baselines.next_word(n),
            baselines.previous_word(n),
            baselines.random_tree(n, self._rng),
        )
        for system, tree in zip(BASELINES, trees, strict=True):
            guesses = [-1] * len(is_word)
            for token, head in zip(words, tree, strict=True):
                guesses[token] = words[head] if head >= 0 else -1
            scores[system] = score_attachments(gold_heads, guesses, is_word)
        self._tally.add(n, scores)

        tags, gold_labels = gold.coarse_tags, gold.column(DEPREL)
        for token in words:
            wanted = word_head(gold_heads, token, is_word)
            self._count("gold", gold_labels[token], token, wanted)
            self._count("found", labels[token], token, heads[token])
            if heads[token] == wanted and is_right[token]:
                self._count("right", labels[token], token, wanted)
            if heads[token] != wanted:
                self.errors.overproposed[_arc_type(tags, heads[token], token)] += 1
                self.errors.underproposed[_arc_type(tags, wanted, token)] += 1
            for least in _THRESHOLDS if confidences is not None else ():
                if not least or confidences[token, 0] >= least:  # type: ignore[index]
                    self._confident[least] += 1
                    self._confident_hits[least] += heads[token] == wanted

    def _count(self, kind: str, label: str, token: int, head: int) -> None:
        label = label.partition(":")[0].lower()
        for side in ("", *["before" if token < head else "after"] * (head >= 0)):
            self._arcs[kind, label, side] += 1

    def _by_relation(self) -> dict[str, Any]:
        """The sides say where a word stands, seen from its head."""

        def scores(label: str, side: str) -> dict[str, Any]:
            right, found, gold = (self._arcs[x, label, side] for x in ("right", "found", "gold"))
            shares = {
                "precision": right / found if found else None,
                "recall": right / gold if gold else None,
            }
            return {name: percent(x) for name, x in shares.items()} | {"gold": gold, "found": found}

        labels = sorted(
            {label for _, label, _ in self._arcs}, key=lambda x: (-self._arcs["gold", x, ""], x)
        )
        if not {label for kind, label, _ in self._arcs if kind == "gold"} - {"_", "dep", "root"}:
            return {}
        return {
            x: scores(x, "") | {side: scores(x, side) for side in ("before", "after")}
            for x in labels
        }

    def results(self) -> dict[str, Any]:
        kept, hits = self._confident, self._confident_hits
        by_confidence = {
            str(least): {"uas": percent(hits[least] / n), "share": percent(n / kept[0.0])}
            for least, n in sorted(kept.items())
        }
        more = {"by_confidence": by_confidence, "by_relation": self._by_relation()}
        return self._tally.results() | {name: each for name, each in more.items() if each}


def _arc_type(tags: Sequence[str], head: int, dependent: int) -> str:
    """Return the tags in the order of the text, with an arrow from head to dependent."""
    if head < 0:
        return f"ROOT -> {tags[dependent]}"
    if head < dependent:
        return f"{tags[head]} -> {tags[dependent]}"
    return f"{tags[dependent]} <- {tags[head]}"

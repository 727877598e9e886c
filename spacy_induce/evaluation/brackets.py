"""Bracket scores. A span is (start, end) over the words, without punctuation."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import add

from ..formats.trees import NO_LABEL, Bracket, base_label, without_tokens

Spans = set[tuple[int, int]]

_EVALB_PUNCTUATION = frozenset(", . : `` '' PUNCT".split())


@dataclass(frozen=True)
class Matches:
    """Counts of brackets, and the sum of F1 over the sentences of three words or more."""

    matched: int = 0
    proposed: int = 0
    wanted: int = 0
    sentences: int = 0
    sum_of_f1: float = 0.0

    @staticmethod
    def of(n: int, matched: int, proposed: int, wanted: int) -> "Matches":
        """Score a sentence of `n` words. All three counts include its own bracket."""
        if n < 3:
            return Matches(matched, proposed, wanted)
        inner = proposed + wanted - 2
        return Matches(matched, proposed, wanted, 1, 2 * (matched - 1) / inner if inner else 1.0)

    def __add__(self, other: "Matches") -> "Matches":
        return Matches(*map(add, vars(self).values(), vars(other).values()))

    def shares(self) -> dict[str, float | None]:
        fractions = {
            "precision": (self.matched, self.proposed),
            "recall": (self.matched, self.wanted),
            "f1": (2 * self.matched, self.proposed + self.wanted),
            "sentence_f1": (self.sum_of_f1, self.sentences),
        }
        return {name: part / whole if whole else None for name, (part, whole) in fractions.items()}


def scored_spans(brackets: Iterable[Bracket], is_word: Sequence[bool]) -> Spans:
    """Return the distinct spans of two words or more, the sentence's own among them."""
    whole = (0, len(is_word), NO_LABEL)
    return {(start, end) for start, end, _ in without_tokens([whole, *brackets], is_word, 2)}


def match_spans(gold: Spans, predicted: Spans, n: int) -> Matches:
    return Matches.of(n, len(gold & predicted), len(predicted), len(gold))


def subtree_brackets(heads: Sequence[int], labels: Sequence[str]) -> list[Bracket]:
    """Return a dependency tree's unbroken subtrees, each under its head's label."""
    firsts, lasts, sizes = list(range(len(heads))), list(range(len(heads))), [1] * len(heads)
    for token, head in enumerate(heads):
        while head >= 0:
            firsts[head], lasts[head] = min(firsts[head], token), max(lasts[head], token)
            sizes[head] += 1
            head = heads[head]
    rows = zip(firsts, lasts, sizes, labels, strict=True)
    return [(first, last + 1, label) for first, last, size, label in rows if last - first < size]


def labelled_spans(brackets: Iterable[Bracket], tags: Sequence[str]) -> Counter[Bracket]:
    """Return the brackets that EVALB counts under Collins's settings, given the gold tags."""
    kept = without_tokens(brackets, [tag not in _EVALB_PUNCTUATION for tag in tags])
    labels = ((start, end, base_label(label)) for start, end, label in kept)
    return Counter((i, j, "ADVP" if label == "PRT" else label) for i, j, label in labels)

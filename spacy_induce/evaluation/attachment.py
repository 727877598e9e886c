"""Attachment scores. Heads are token indices, and -1 marks a root."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from operator import add

from ..tagsets import PENN_PUNCTUATION


@dataclass(frozen=True)
class Attachments:
    """How many words were scored, and how many were right by each measure."""

    words: int = 0
    directed: int = 0
    undirected: int = 0
    labelled: int = 0

    def __add__(self, other: "Attachments") -> "Attachments":
        return Attachments(*map(add, vars(self).values(), vars(other).values()))

    def shares(self) -> dict[str, float | None]:
        hits = {"uas": self.directed, "undirected": self.undirected, "las": self.labelled}
        return {name: count / self.words if self.words else None for name, count in hits.items()}


def is_scored(upos: str, xpos: str, mark_tags: Container[str] = ()) -> bool:
    """Return whether a token with these gold tags is a word. A missing tag is empty."""
    if upos:
        return upos not in ("PUNCT", "SPACE")
    return xpos not in PENN_PUNCTUATION and xpos not in ("PUNCT", "_SP") and xpos not in mark_tags


def same_relation(gold: str, predicted: str) -> bool:
    """Compare two dependency labels without their subtypes."""
    return gold.partition(":")[0].lower() == predicted.partition(":")[0].lower()


def word_head(gold: Sequence[int], token: int, is_word: Sequence[bool]) -> int:
    """Return a token's nearest ancestor that is not punctuation."""
    head = gold[token]
    for _ in gold:  # Bounded, since a Doc may hold a cycle.
        if head < 0 or is_word[head]:
            break
        head = gold[head]
    return head


def score_attachments(
    gold: Sequence[int],
    predicted: Sequence[int],
    is_word: Sequence[bool],
    is_known: Sequence[bool] | None = None,
    label_is_right: Sequence[bool] | None = None,
) -> Attachments:
    """Score the words whose gold head is known."""
    words = directed = undirected = labelled = 0
    for token, guess in enumerate(predicted):
        if not is_word[token] or (is_known and not is_known[token]):
            continue
        head = word_head(gold, token, is_word)
        words += 1
        directed += guess == head
        undirected += guess == head or (guess >= 0 and gold[guess] == token)
        labelled += guess == head and bool(label_is_right and label_is_right[token])
    return Attachments(words, directed, undirected, labelled)

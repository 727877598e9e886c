"""The trees of a batch's sentences, as flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..kernels.axes import NO_HEAD
from .batch import Batch


class Draws(NamedTuple):
    """A wish for random trees. They are drawn by their weights raised to `power`, and labels by
    their probabilities raised to `label_power`. A power below 1 makes a model less sure.
    """

    rng: np.random.Generator
    number: int
    power: float = 1.0
    label_power: float = 1.0


class ArcPosteriors(NamedTuple):
    """posteriors (float64[words, longest sentence]): By the head's place in the sentence. A word's
        own place is for the root.
    log_weights (float64[words]): Each sentence's, at its first word.
    """

    posteriors: np.ndarray
    log_weights: np.ndarray


@dataclass(frozen=True)
class Parses:
    """One tree for each sentence of a batch, in the batch's word indices.

    heads (int64[words] | None): Each word's head, or NO_HEAD for a root.
    brackets (int64[brackets, 2] | None): The first and last word of each phrase of two words or
        more. None stands for the subtrees of `heads`.
    labels (str[brackets] | None)
    confidences (float64[words, 2] | None): The posterior of each word's head; and a sentence's
        log-probability at its first word, with 0 at the others.
    tags (str[words] | None): From a model that finds them. Its phrases may have one word, and of
        those with the same words the outer comes first.
    fallbacks: The sentences that the grammar could not derive.
    label_scores (float32[words, names] | None): For the model's `label_names`, given these heads.
    """

    heads: np.ndarray | None = None
    brackets: np.ndarray | None = None
    labels: np.ndarray | None = None
    confidences: np.ndarray | None = None
    tags: np.ndarray | None = None
    fallbacks: int = 0
    label_scores: np.ndarray | None = None

    @staticmethod
    def gather(n_words: int, parts: Sequence[tuple[np.ndarray, "Parses"]]) -> "Parses":
        """Merge the parses of selections from a batch, each given with its words' indices."""
        heads = None
        for words, part in parts:
            if part.heads is not None:
                heads = np.empty(n_words, np.int64) if heads is None else heads
                heads[words] = np.where(part.heads == NO_HEAD, NO_HEAD, words[part.heads])
        brackets = [words[part.brackets] for words, part in parts if part.brackets is not None]
        labels = [part.labels for _, part in parts if part.labels is not None]
        by_word, taken = np.zeros(n_words, np.int64), np.concatenate([words for words, _ in parts])
        by_word[taken] = np.arange(len(taken))
        arrays = ((part.confidences, part.tags, part.label_scores) for _, part in parts)
        confidences, tags, scores = (
            None if each[0] is None else np.concatenate(each)[by_word]
            for each in zip(*arrays, strict=True)
        )
        phrases = [np.concatenate(each) if each else None for each in (brackets, labels)]
        fallbacks = sum(part.fallbacks for _, part in parts)
        return Parses(heads, phrases[0], phrases[1], confidences, tags, fallbacks, scores)

    def with_confidences(self, batch: Batch, arcs: "ArcPosteriors") -> "Parses":
        assert self.heads is not None
        words = np.arange(batch.n_words)
        places = np.where(self.heads == NO_HEAD, words, self.heads) - np.repeat(
            batch.starts, batch.lengths
        )
        posteriors = arcs.posteriors[words, places].clip(0, 1)
        return replace(self, confidences=np.stack([posteriors, arcs.log_weights], axis=1))

    def with_pieces_joined(self, batch: Batch) -> "Parses":
        """Make one tree of the pieces of each of the batch's sentences.

        The later pieces hang from the first one's root. Brackets go if they cross a given span
        that was cut in two.
        """
        joined = self
        if self.heads is not None:
            roots = np.flatnonzero(self.heads == NO_HEAD)
            first_roots = roots[np.searchsorted(roots, batch.starts)]
            tops = first_roots[np.searchsorted(batch.offsets, roots, side="right") - 1]
            heads = self.heads.copy()
            heads[roots] = np.where(roots == tops, NO_HEAD, tops)
            joined = replace(joined, heads=heads)
            if self.confidences is not None:
                confidences = self.confidences.copy()
                confidences[roots[roots != tops], 0] = 0.0  # No chart weighed these arcs.
                joined = replace(joined, confidences=confidences)
        if self.brackets is not None:
            kept = ~batch.crossing(*np.ascontiguousarray(self.brackets.T))
            labels = None if self.labels is None else self.labels[kept]
            joined = replace(joined, brackets=self.brackets[kept], labels=labels)
        return joined


def brackets_of_gaps(by_gap: np.ndarray) -> np.ndarray:
    """Return the brackets that a chart wrote, one for each gap between two words."""
    return by_gap[by_gap[:, 0] >= 0]

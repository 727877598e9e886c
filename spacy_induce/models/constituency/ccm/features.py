"""What a span is described by: its yield, its context, and its first and last tag."""

from dataclasses import dataclass

import numpy as np

from ...batch import Batch
from ..spans import Spans
from .yields import EMPTY_YIELD, Yields

# Each feature but the yield is the pair of tags at two places. In the marked context, a
# punctuation mark next to the span counts as the sentence's boundary.
TAG_FEATURES = {
    "context": ("before", "after"),
    "marked_context": ("mark_before", "mark_after"),
    "ends": ("first", "last"),
}
FEATURES = ("yield", *TAG_FEATURES)


@dataclass(frozen=True)
class Values:
    """A feature's value for each span, and for those empty spans that it counts."""

    spans: np.ndarray
    empty_spans: np.ndarray


class Describer:
    """Numbers the values of each feature.

    After the named tags come an unknown tag, and the boundary of the sentence.
    """

    def __init__(self, tags: list[str], yields: Yields) -> None:
        self.tags, self.yields = tags, yields
        self._ids = {tag: index for index, tag in enumerate(tags)}
        self.boundary = len(tags) + 1

    @staticmethod
    def of_corpus(corpus: Batch, max_yields: int) -> "Describer":
        names = sorted(corpus.tag_names)
        tags = corpus.tags_as({name: index for index, name in enumerate(names)})
        yields = Yields.collect(corpus.offsets, tags, len(names), max_yields)
        return Describer(names, yields)

    def size(self, feature: str) -> int:
        if feature == "yield":
            return len(self.yields) + 1
        return (self.boundary + 1) ** 2

    def describe(self, spans: Spans, features: list[str]) -> dict[str, Values]:
        batch, base = spans.batch, self.boundary + 1
        tags = batch.tags_as(self._ids, unknown=len(self.tags))
        before = np.where(spans.opens_sentence, self.boundary, np.roll(tags, 1))
        after = np.where(spans.closes_sentence, self.boundary, np.roll(tags, -1))
        places = {
            "before": before,
            "mark_before": np.where(batch.marks, self.boundary, before),
            "first": tags,
            "last": tags,
            "mark_after": np.where(np.roll(batch.marks, -1), self.boundary, after),
            "after": after,
        }
        # The thesis counts an empty span before each word and after the last, as a distituent.
        n_empty = batch.n_words + len(batch)
        values = {}
        for feature in features:
            empty = np.empty(0, np.int64)
            if feature == "yield":
                ids, empty = self.yields.find(batch, tags), np.full(n_empty, EMPTY_YIELD)
            else:
                left, right = (places[name] for name in TAG_FEATURES[feature])
                ids = left[spans.firsts] * base + right[spans.lasts]
            if feature in ("context", "marked_context"):
                at_ends = tags[spans.closes_sentence] * base + self.boundary
                empty = np.concatenate([left * base + tags, at_ends])
            values[feature] = Values(ids, empty)
        return values

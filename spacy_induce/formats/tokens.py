"""The table of tokens that components read and fill in, whether it came from Docs or a file."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from spacy.util import minibatch

from ..arrays import Numbering, offsets_of
from .sentence import FORM, Sentence
from .trees import Bracket, Tree

UNKNOWN_HEAD = -1
_SENTENCES_AT_A_TIME = 1000


class Wanted(NamedTuple):
    """What to read beside words and tags: heads with their labels, and groups of spans."""

    heads: bool = False
    spans: tuple[str, ...] = ()


WORDS_AND_TAGS = Wanted()


@dataclass(frozen=True)
class Tokens:
    """The tokens of many Docs, numbered through. A file's sentences each count as a Doc.

    strings: What `forms`, `upos`, `xpos` and all labels index. The first is "", for none.
    offsets, doc_offsets (int64): The first token of each sentence and Doc, then the total.
    origin: Returns the file and place of a Doc, if it has one.
    heads (int64[tokens] | None): A token, which for a root is itself, or UNKNOWN_HEAD.
    spans: Groups by name, as int64[spans, 3]: start, end and label. They are in their Docs' order.
    confidences (float64[tokens, 2] | None): Each head's posterior or NaN, and at a sentence's
        first word the sentence's log-probability.
    """

    strings: list[str]
    forms: np.ndarray
    upos: np.ndarray
    xpos: np.ndarray
    offsets: np.ndarray
    doc_offsets: np.ndarray
    origin: Callable[[int], str | None]
    heads: np.ndarray | None = None
    labels: np.ndarray | None = None
    spans: Mapping[str, np.ndarray] = field(default_factory=dict)
    confidences: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.forms)

    @staticmethod
    def of(sentences: Sequence[Sentence], wanted: Wanted = WORDS_AND_TAGS) -> "Tokens":
        strings, origins = Numbering(), [each.where() for each in sentences]
        forms = strings.number([row[FORM] for each in sentences for row in each.rows])
        upos = strings.number([tag for each in sentences for tag in each.upos])
        xpos = strings.number([tag for each in sentences for tag in each.xpos])
        offsets = offsets_of([len(each) for each in sentences])
        tokens = Tokens(strings.names, forms, upos, xpos, offsets, offsets, origins.__getitem__)
        return tokens.with_trees(
            [each.given_tree() for each in sentences] if wanted.heads else None,
            {name: [each.spans.get(name, ()) for each in sentences] for name in wanted.spans},
        )

    def with_trees(
        self, trees: Sequence[Tree] | None, groups: Mapping[str, Sequence[Sequence[Bracket]]]
    ) -> "Tokens":
        """Return the table with each Doc's heads, if there are any, and its spans."""
        starts, names, shift = self.doc_offsets.tolist(), Numbering(), len(self.strings)
        heads = labels = None
        if trees is not None:
            pairs = zip(starts, trees, strict=False)
            above = [UNKNOWN_HEAD if h is None else at + h for at, tree in pairs for h in tree[0]]
            heads = np.array(above, np.int64)
            labels = shift + names.number([label or "" for tree in trees for label in tree[1]])
        spans = {}
        for name, by_doc in groups.items():
            rows = [(at, *b) for at, each in zip(starts, by_doc, strict=False) for b in each]
            bounds = np.array([(at + i, at + j) for at, i, j, _ in rows], np.int64).reshape(-1, 2)
            spans[name] = np.column_stack([bounds, shift + names.number([row[3] for row in rows])])
        strings = self.strings + names.names
        return replace(self, strings=strings, heads=heads, labels=labels, spans=spans)

    def with_column(self, name: str, values: Sequence[str], indices: np.ndarray) -> "Tokens":
        """Return the table with each token's index among some values as a column."""
        shift = len(self.strings)
        return replace(self, strings=[*self.strings, *values], **{name: shift + indices})  # type: ignore[arg-type]

    def distinct(self, keys: np.ndarray) -> tuple[list[str], np.ndarray]:
        """Return the strings that some of a column's keys stand for, and each key's index there."""
        occurs = np.bincount(keys) > 0
        names = [self.strings[key] for key in np.flatnonzero(occurs).tolist()]
        return names, (np.cumsum(occurs) - 1)[keys]

    def texts(self, keys: np.ndarray) -> list[str]:
        return list(map(self.strings.__getitem__, keys.tolist()))

    def brackets_by_doc(self, name: str | None) -> Iterator[list[Bracket]]:
        """Yield each Doc's spans of a group, counted from the Doc's start."""
        spans = self.spans.get(name or "", np.empty((0, 3), np.int64))
        docs = np.searchsorted(self.doc_offsets, spans[:, 0], side="right") - 1
        starts, ends = (spans[:, :2] - self.doc_offsets[docs, None]).T.tolist()
        rows = list(zip(starts, ends, self.texts(spans[:, 2]), strict=True))
        cuts = np.searchsorted(docs, np.arange(len(self.doc_offsets))).tolist()
        return (rows[first:end] for first, end in pairwise(cuts))

    def locate(self, token: int) -> tuple[str, int]:
        """Return the name of a token's Doc for messages, and the Doc's first token."""
        doc = int(np.searchsorted(self.doc_offsets, token, side="right")) - 1
        start, end = self.doc_offsets[doc : doc + 2].tolist()
        opening = " ".join(self.texts(self.forms[start:end][:6]))
        return self.origin(doc) or f"The Doc that starts {opening!r}", start

    def describe(self, token: int) -> str:
        (place, start), text = self.locate(token), self.strings[self.forms[token]]
        if place.startswith("The Doc"):
            return f"Token {token - start} ({text!r}) of t{place[1:]}"
        return f"{place}: word {token - start + 1} ({text!r})"


def as_tables(sentences: Iterable[Sentence], wanted: Wanted) -> Iterator[Tokens]:
    return (Tokens.of(some, wanted) for some in minibatch(sentences, _SENTENCES_AT_A_TIME))

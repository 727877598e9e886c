"""The table of tokens that components read and fill in, whether it came from Docs or a file."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple
from unicodedata import is_normalized

import numpy as np

from ..arrays import Numbering, offsets_of, ranges, scramble, text_hash
from ..spelling import Spelling, composed
from .guesses import guessed_in
from .sentence import FEATS, FORM, OUTER_TAG, Sentence
from .trees import Bracket, Tree

UNKNOWN_HEAD = -1


class Wanted(NamedTuple):
    """What to read beside words and tags: heads with their labels, and groups of spans.

    only_gold: Brackets that a parser of ours wrote onto a Doc do not count.
    tensor: Read `doc.tensor`.
    """

    heads: bool = False
    spans: tuple[str, ...] = ()
    only_gold: bool = False
    tensor: bool = False

    @property
    def is_for_training(self) -> bool:
        return self.heads or self.only_gold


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
    guessed (uint8[tokens] | None): The layers of each token that are our guesses, as bits.
    lines (int[tokens] | None): Each token's line in its file, if heads were read from there.
    mapped_upos: What a parser's tag map made of `xpos`.
    outer_upos: The feature ExtPos, which says what tag a word has to its head; if any word has it.
    tensor (float[tokens, width] | None): The Docs' own, if it is wanted and all have one.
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
    guessed: np.ndarray | None = None
    lines: np.ndarray | None = None
    mapped_upos: np.ndarray | None = None
    outer_upos: np.ndarray | None = None
    tensor: np.ndarray | None = None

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
        features = [row[FEATS] for each in sentences for row in each.rows]
        if any(OUTER_TAG in each for each in set(features)):
            numbers = (strings := Numbering()).number(features)
            tokens = tokens.with_features(strings.names, numbers)
        if wanted.is_for_training:
            guessed = np.repeat(np.uint8(list(map(guessed_in, sentences))), np.diff(offsets))  # type: ignore[arg-type]
            lines = [line for each in sentences for line in each.lines or [0] * len(each)]
            tokens = replace(tokens, guessed=guessed, lines=np.array(lines, np.int64))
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

    def with_features(self, values: Sequence[str], indices: np.ndarray) -> "Tokens":
        """Return the table with what it keeps of each token's FEATS."""
        tags = [value.partition(OUTER_TAG)[2].partition("|")[0] for value in values]
        return self.with_column("outer_upos", tags, indices) if any(tags) else self

    def without_heads(self) -> "Tokens":
        """Return the table with heads and labels that are all unknown."""
        return replace(
            self, heads=np.full(len(self), UNKNOWN_HEAD, np.int64), labels=np.zeros_like(self.forms)
        )

    def with_column(self, name: str, values: Sequence[str], indices: np.ndarray) -> "Tokens":
        """Return the table with each token's index among some values as a column."""
        keys = np.array(
            [bool(value) * n for n, value in enumerate(values, len(self.strings))], np.int64
        )
        return replace(self, strings=[*self.strings, *values], **{name: keys[indices]})  # type: ignore[arg-type]

    def respelt(self, spelling: Spelling) -> "Tokens":
        """Return the table with one spelling of each word."""
        if spelling is Spelling.AS_WRITTEN or is_normalized("NFC", "\n".join(self.strings)):
            return self
        (words, inverse), normal = self.distinct(self.forms), Numbering()
        numbers = normal.number(list(map(composed, words)))
        return self.with_column("forms", normal.names, numbers[inverse])

    def words(self) -> list[str]:
        """Return the different words."""
        return self.distinct(self.forms)[0]

    def select(self, sentences: np.ndarray) -> "Tokens":
        """Return some sentences, each as a Doc, without spans or confidences."""
        lengths = np.diff(self.offsets)[sentences]
        taken, offsets = ranges(self.offsets[sentences], lengths), offsets_of(lengths)
        columns = {name: getattr(self, name)[taken] for name in self._string_columns}
        strings, keys = self.distinct(np.concatenate([[0], *columns.values()]))
        columns = dict(zip(columns, keys[1:].reshape(len(columns), -1), strict=True))
        if self.heads is not None:
            heads, ends = (
                self.heads[taken] - taken + np.arange(len(taken)),
                np.repeat(offsets[1:], lengths),
            )
            is_inside = (heads < ends) & (heads >= ends - np.repeat(lengths, lengths))
            columns["heads"] = np.where(is_inside & (self.heads[taken] >= 0), heads, UNKNOWN_HEAD)
        if self.tensor is not None:
            columns["tensor"] = self.tensor[taken]
        return Tokens(strings, offsets=offsets, doc_offsets=offsets, origin=_nowhere, **columns)

    @staticmethod
    def join(tables: Sequence["Tokens"]) -> "Tokens":
        """Return the sentences of tables with the same columns, as `select` does."""
        strings, starts = (
            Numbering(),
            offsets_of(list(map(len, tables := tables or [Tokens.of([])]))),
        )
        keys = [strings.number(table.strings) for table in tables]
        columns: dict[str, Any] = {
            name: np.concatenate([k[getattr(t, name)] for k, t in zip(keys, tables, strict=True)])
            for name in tables[0]._string_columns
        }
        pairs = list(zip(starts, tables, strict=False))
        if tables[0].heads is not None:
            shifted = (t.heads + at * (t.heads >= 0) for at, t in pairs)  # type: ignore[operator]
            columns["heads"] = np.concatenate(list(shifted))
        columns["tensor"] = join_tensors([(len(table), table.tensor) for table in tables])
        offsets = np.concatenate([[0], *(at + table.offsets[1:] for at, table in pairs)])
        return Tokens(
            strings.names, offsets=offsets, doc_offsets=offsets, origin=_nowhere, **columns
        )

    @property
    def _string_columns(self) -> list[str]:
        return ["forms", "upos", "xpos", *["labels"] * (self.labels is not None)]

    def has_heads(self) -> np.ndarray:
        """Return which sentences have any head."""
        known = np.zeros(len(self), bool) if self.heads is None else self.heads != UNKNOWN_HEAD
        return np.diff(offsets_of(known)[self.offsets]) > 0

    def is_annotated(self) -> np.ndarray:
        """Return which sentences have any head or UPOS tag."""
        return self.has_heads() | (np.diff(offsets_of(self.upos != 0)[self.offsets]) > 0)

    def fingerprints(self, annotated: bool = False) -> np.ndarray:
        """Return a hash of each sentence's words, and if `annotated` of its UPOS and labels."""
        by_string = np.fromiter(map(text_hash, self.strings), np.uint64, len(self.strings))
        places = np.arange(len(self)) - np.repeat(self.offsets[:-1], np.diff(self.offsets))
        hashes = scramble(scramble(places) + by_string[self.forms])
        for column in (self.upos, self.labels) if annotated else ():
            hashes = scramble(hashes + (np.uint64(0) if column is None else by_string[column]))
        return np.add.reduceat(hashes, self.offsets[:-1])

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
        if self.lines is not None and self.lines[token]:
            return f"{place.rpartition(', ')[0]}, line {self.lines[token]} ({text!r})"
        if place.startswith("The Doc"):
            return f"Token {token - start} ({text!r}) of t{place[1:]}"
        return f"{place}: word {token - start + 1} ({text!r})"


def _nowhere(doc: int) -> None:
    """The origin of sentences that have left their files behind."""


def join_tensors(parts: Sequence[tuple[int, Any]]) -> np.ndarray | None:
    """Join tensors, each after its number of tokens, unless one is missing or of another width."""
    parts = [(n, tensor) for n, tensor in parts if n]
    widths = {t.shape[1] if t is not None and t.ndim == 2 and len(t) == n else 0 for n, t in parts}
    if len(widths) != 1 or 0 in widths:
        return None
    return np.concatenate([t.get() if hasattr(t, "get") else t for _, t in parts])  # From a GPU.

"""The one table in which sentences travel: from any reader, through the steps, to any writer."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Numbering, offsets_of, ranges, scramble, text_hash
from ..spelling import Spelling, is_plain, plainly
from .layers import LAYERS, bits
from .sentence import (
    DEPREL,
    DEPS,
    EMPTY,
    FEATS,
    FORM,
    HEAD,
    ID,
    LEMMA,
    MISC,
    UPOS,
    XPOS,
    is_joined,
    without_deps,
)
from .trees import Bracket, Tree

UNKNOWN_HEAD = -1
# The columns that hold CoNLL-U's cells, and all that index the strings.
NAME_OF = {FORM: "forms", LEMMA: "lemmas", UPOS: "upos", XPOS: "xpos", FEATS: "feats"}
NAME_OF |= {DEPREL: "labels", DEPS: "deps", MISC: "misc"}
TEXT_COLUMNS = (*NAME_OF.values(), "above", "below")


class Wanted(NamedTuple):
    """What a reader must give beside words and tags, since each takes time.

    heads: The heads and labels as a tree. spans: Groups of spans by name.
    only_gold: It is for training, so our own guesses must be known as such.
    tensor: `doc.tensor`. whole: All other columns and lines.
    skips_marks: It does not matter what is our guess.
    """

    heads: bool = False
    spans: tuple[str, ...] = ()
    only_gold: bool = False
    tensor: bool = False
    whole: bool = False
    skips_marks: bool = False

    def __or__(self, other: "Wanted") -> "Wanted":
        spans = tuple(dict.fromkeys(self.spans + other.spans))
        return Wanted(*(a or b for a, b in zip(self, other, strict=True)))._replace(spans=spans)  # type: ignore[arg-type]


WORDS_AND_TAGS, WHOLE = Wanted(), Wanted(whole=True)


def nowhere(doc: int) -> None:
    """The origin of sentences that have left their files behind."""


@dataclass(frozen=True)
class Tokens:
    """The tokens of many Docs, numbered through. A file's sentences each count as a Doc.

    strings: What the columns from `forms` to `below` index. The first is "", for an empty cell.
    offsets, doc_offsets (int64): The first token of each sentence and Doc, then the total.
    origin: Returns the file and place of a Doc, if it has one.
    upos, xpos, labels: As they were understood. A root's label is ROOT.
    above, below: The lines that stand before a word, and after a sentence's last: multiword
        tokens and empty nodes.
    guessed (uint8): The layers of each token that are our guesses, as bits.
    lines: Each token's line in its file, or 0.
    comments: Each sentence's opening lines, as one text; or none at all.
    typed: For CoNLL-U's columns of tags and trees, the cells as the file has them.
    heads (int64 | None): A token, which for a root is itself, or UNKNOWN_HEAD.
    spans: Groups by name, as int64[spans, 3]: start, end and label. They are in their Docs' order.
    confidences (float64[tokens, 2] | None): Each head's posterior or NaN, and at a sentence's
        first word the sentence's log-probability.
    tensor (float[tokens, width] | None): The Docs' own, if it is wanted and all have one.
    """

    strings: list[str]
    offsets: np.ndarray
    doc_offsets: np.ndarray
    origin: Callable[[int], str | None]
    forms: np.ndarray
    lemmas: np.ndarray
    upos: np.ndarray
    xpos: np.ndarray
    feats: np.ndarray
    labels: np.ndarray
    deps: np.ndarray
    misc: np.ndarray
    above: np.ndarray
    below: np.ndarray
    guessed: np.ndarray
    lines: np.ndarray
    comments: Sequence[str] = ()
    typed: Mapping[int, np.ndarray] = field(default_factory=dict)
    heads: np.ndarray | None = None
    spans: Mapping[str, np.ndarray] = field(default_factory=dict)
    confidences: np.ndarray | None = None
    tensor: np.ndarray | None = None

    @staticmethod
    def new(strings: list[str], offsets: np.ndarray, **given: Any) -> "Tokens":
        """Return a table whose other columns are empty, and take no memory."""
        n = int(offsets[-1])
        rest: dict[str, Any] = dict.fromkeys(
            (*TEXT_COLUMNS, "lines"), np.broadcast_to(np.int64(0), n)
        )
        rest |= {"guessed": np.zeros(n, np.uint8), "doc_offsets": offsets, "origin": nowhere}
        return Tokens(strings, offsets, **rest | given)

    def __len__(self) -> int:
        return len(self.forms)

    @property
    def n_sentences(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.offsets)

    @property
    def places(self) -> np.ndarray:
        """Each token's place in its sentence."""
        return np.arange(len(self)) - np.repeat(self.offsets[:-1], self.lengths)

    def cells(self, column: int) -> tuple[list[str], np.ndarray]:
        """Return the different cells in one of CoNLL-U's columns, and each token's index."""
        numbers = None
        if column == ID:
            numbers = self.places + 1
        elif column == HEAD and column not in self.typed:
            heads = np.full(len(self), UNKNOWN_HEAD) if self.heads is None else self.heads
            away = heads - np.arange(len(self))
            numbers = np.where(heads < 0, -1, (self.places + 1 + away) * (away != 0))
        if numbers is not None:
            return [EMPTY, *map(str, range(numbers.max(initial=0) + 1))], numbers + 1
        keys = self.typed[column] if column in self.typed else getattr(self, NAME_OF[column])
        values, indices = self.distinct(keys)
        if column == DEPREL and column not in self.typed:
            values = ["root" if value == "ROOT" else value for value in values]
        return [value or EMPTY for value in values], indices

    def with_column(self, name: str, values: Sequence[str], indices: np.ndarray) -> "Tokens":
        """Return the table with each token's index among some values as a column."""
        keys = np.arange(len(values)) + np.int64(len(self.strings))
        keys *= np.fromiter(map(bool, values), bool, len(values))
        return replace(self, strings=[*self.strings, *values], **{name: keys[indices]})  # type: ignore[arg-type]

    def with_guesses(self, layer: str, values: Sequence[str], indices: np.ndarray) -> "Tokens":
        """Return the table with a layer of one column filled in, and marked as our guess."""
        return self.with_column(layer, values, indices).marked(layer)

    def with_guessed_tree(
        self, heads: np.ndarray, labels: Sequence[str], indices: np.ndarray
    ) -> "Tokens":
        """The same for heads and labels. They outdate the enhanced graph, so DEPS is emptied."""
        tokens = self.with_column("labels", labels, indices)
        for name in (name for name in ("above", "below") if getattr(self, name).any()):
            lines, picks = self.distinct(getattr(self, name))
            tokens = tokens.with_column(name, list(map(without_deps, lines)), picks)
        return replace(tokens, heads=heads, deps=np.zeros_like(heads)).marked("tree")

    def marked(self, layer: str) -> "Tokens":
        """Return the table with a layer marked as our guess. What the file had there is gone."""
        typed = {k: keys for k, keys in self.typed.items() if k not in LAYERS[layer].columns}
        return replace(self, typed=typed, guessed=self.guessed | np.uint8(bits(layer)))

    def is_guess(self, layer: str) -> np.ndarray:
        return self.guessed & bits(layer) > 0

    def with_trees(
        self, trees: Sequence[Tree] | None, groups: Mapping[str, Sequence[Sequence[Bracket]]]
    ) -> "Tokens":
        """Return the table with each Doc's heads, if there are any, and its spans."""
        starts, names, shift = self.doc_offsets.tolist(), Numbering(), len(self.strings)
        spans = {}
        for name, by_doc in groups.items():
            rows = [(at, *b) for at, each in zip(starts, by_doc, strict=False) for b in each]
            bounds = np.array([(at + i, at + j) for at, i, j, _ in rows], np.int64).reshape(-1, 2)
            spans[name] = np.column_stack([bounds, shift + names.number([row[3] for row in rows])])
        tokens = replace(self, strings=self.strings + names.names, spans=spans)
        if trees is None:
            return tokens
        pairs, names = zip(starts, trees, strict=False), Numbering()
        above = [UNKNOWN_HEAD if h is None else at + h for at, tree in pairs for h in tree[0]]
        labels = names.number([label or "" for tree in trees for label in tree[1]])
        tokens = tokens.with_column("labels", names.names, labels)
        return replace(tokens, heads=np.array(above, np.int64))

    def having(self, wanted: Wanted) -> "Tokens":
        """Return a table of text without trees with the empty heads and spans that are wanted."""
        heads = np.full(len(self), UNKNOWN_HEAD, np.int64) if wanted.heads else None
        return replace(
            self, heads=heads, spans=dict.fromkeys(wanted.spans, np.empty((0, 3), np.int64))
        )

    def respelt(self, spelling: Spelling) -> "Tokens":
        """Return the table with one spelling of each word."""
        if spelling is Spelling.AS_WRITTEN or is_plain("\n".join(self.strings)):
            return self
        (words, inverse), normal = self.distinct(self.forms), Numbering()
        numbers = normal.number(list(map(plainly, words)))
        return self.with_column("forms", normal.names, numbers[inverse])

    def words(self) -> list[str]:
        """Return the different words."""
        return self.distinct(self.forms)[0]

    def spaces(self) -> np.ndarray:
        """Return which words' own MISC lets a space follow."""
        values, indices = self.distinct(self.misc)
        return ~np.array(list(map(is_joined, values)), bool)[indices]

    def text_columns(self) -> dict[Any, np.ndarray]:
        """Return the columns of text that are not empty. The typed ones go by their numbers."""
        filled = {name: keys for name in TEXT_COLUMNS if (keys := getattr(self, name)).any()}
        return {**filled, **self.typed}

    @staticmethod
    def of_columns(
        strings: list[str], offsets: np.ndarray, columns: Mapping[Any, Any], **rest: Any
    ) -> "Tokens":
        """Undo `text_columns`."""
        typed = {key: keys for key, keys in columns.items() if isinstance(key, int)}
        named = {key: keys for key, keys in columns.items() if key not in typed}
        return Tokens.new(strings, offsets, typed=typed, **named, **rest)

    def select(self, sentences: np.ndarray) -> "Tokens":
        """Return some sentences, each as a Doc, without spans or confidences."""
        lengths = self.lengths[sentences]
        taken, offsets = ranges(self.offsets[sentences], lengths), offsets_of(lengths)
        columns = {name: keys[taken] for name, keys in self.text_columns().items()}
        strings, keys = self.distinct(np.concatenate([[0], *columns.values()]))
        columns = dict(zip(columns, keys[1:].reshape(len(columns), len(taken)), strict=True))
        if self.heads is not None:
            heads = self.heads[taken] - taken + np.arange(len(taken))
            ends = np.repeat(offsets[1:], lengths)
            is_inside = (heads < ends) & (heads >= ends - np.repeat(lengths, lengths))
            columns["heads"] = np.where(is_inside & (self.heads[taken] >= 0), heads, UNKNOWN_HEAD)
        columns["tensor"] = None if self.tensor is None else self.tensor[taken]
        comments = [self.comments[each] for each in sentences] if self.comments else ()
        docs, origin = (
            np.searchsorted(self.doc_offsets, self.offsets[sentences], "right") - 1,
            self.origin,
        )
        columns |= {
            "guessed": self.guessed[taken],
            "lines": self.lines[taken],
            "comments": comments,
        }  # type: ignore[dict-item]
        return Tokens.of_columns(
            strings, offsets, columns, origin=lambda doc: origin(int(docs[doc]))
        )

    @staticmethod
    def join(tables: Sequence["Tokens"]) -> "Tokens":
        """Return the sentences of tables that all have heads or all lack them, as `select` does."""
        if not tables:
            return Tokens.new([""], offsets_of([]))
        strings, starts = Numbering(), offsets_of(list(map(len, tables)))
        keys, own = [strings.number(t.strings) for t in tables], [t.text_columns() for t in tables]
        columns: dict[Any, Any] = {
            name: np.concatenate(
                [
                    k[each[name] if name in each else t._in_place_of(name)]
                    for k, each, t in zip(keys, own, tables, strict=True)
                ]
            )
            for name in {name for each in own for name in each}
        }
        pairs = list(zip(starts, tables, strict=False))
        if tables[0].heads is not None:
            columns["heads"] = np.concatenate([t.heads + at * (t.heads >= 0) for at, t in pairs])  # type: ignore[operator]
        if any(table.comments for table in tables):
            columns["comments"] = [x for t in tables for x in t.comments or [""] * t.n_sentences]
        columns["tensor"] = join_tensors([(len(table), table.tensor) for table in tables])
        columns["guessed"] = np.concatenate([table.guessed for table in tables])
        offsets = np.concatenate([[0], *(at + table.offsets[1:] for at, table in pairs)])
        return Tokens.of_columns(strings.names, offsets, columns)

    def _in_place_of(self, column: int | str) -> np.ndarray:
        """Return what stands for a column that `text_columns` lacks."""
        if column in (UPOS, XPOS):
            return getattr(self, NAME_OF[int(column)])
        return np.zeros(len(self), np.int64)

    def in_sentence(self, where: np.ndarray) -> np.ndarray:
        """Return how many of some tokens each sentence has."""
        return np.diff(offsets_of(where)[self.offsets])

    def has_heads(self) -> np.ndarray:
        """Return which sentences have any head."""
        known = np.zeros(len(self), bool) if self.heads is None else self.heads != UNKNOWN_HEAD
        return self.in_sentence(known) > 0

    def has_given(self) -> np.ndarray:
        """Return which sentences have any annotation that is not our guess."""
        tree = self.typed.get(HEAD, self.labels)
        columns = {name: getattr(self, name) for name in ("upos", "xpos", "lemmas", "feats")}
        given = [
            (keys != 0) & ~self.is_guess(name) for name, keys in (columns | {"tree": tree}).items()
        ]
        return self.in_sentence(np.any(given, axis=0)) > 0

    def is_annotated(self) -> np.ndarray:
        """Return which sentences have any head or UPOS tag."""
        return self.has_heads() | (self.in_sentence(self.upos != 0) > 0)

    def fingerprints(self, annotated: bool = False) -> np.ndarray:
        """Return a hash of each sentence's words, and if `annotated` of its UPOS and labels."""
        hashes = scramble(self.places)
        for column in (self.forms, self.upos, self.labels)[: 3 if annotated else 1]:
            hashes = scramble(hashes + hashed(*self.distinct(column)))
        return np.add.reduceat(hashes, self.offsets[:-1])

    def distinct(self, keys: np.ndarray) -> tuple[list[str], np.ndarray]:
        """Return the strings that some of a column's keys stand for, and each key's index there."""
        if not keys.any():
            return [""] * bool(len(keys)), np.zeros(len(keys), np.int64)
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

    def line_of(self, token: int) -> str:
        """Return a token's place for messages: its own line, if that is known."""
        if not self.lines[token]:
            return self.describe(token)
        file, text = self.locate(token)[0].rpartition(", ")[0], self.strings[self.forms[token]]
        return f"{file}, line {self.lines[token]} ({text!r})"

    def describe(self, token: int) -> str:
        (place, start), text = self.locate(token), self.strings[self.forms[token]]
        if place.startswith("The Doc"):
            return f"Token {token - start} ({text!r}) of t{place[1:]}"
        return f"{place}: word {token - start + 1} ({text!r})"


def hashed(values: Sequence[str], indices: np.ndarray) -> np.ndarray:
    return np.fromiter(map(text_hash, values), np.uint64, len(values))[indices]


def join_tensors(parts: Sequence[tuple[int, Any]]) -> np.ndarray | None:
    """Join tensors, each after its number of tokens, unless one is missing or of another width."""
    parts = [(n, tensor) for n, tensor in parts if n]
    widths = {t.shape[1] if t is not None and t.ndim == 2 and len(t) == n else 0 for n, t in parts}
    if len(widths) != 1 or 0 in widths:
        return None
    return np.concatenate([t.get() if hasattr(t, "get") else t for _, t in parts])  # From a GPU.

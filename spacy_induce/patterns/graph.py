"""A table of tokens as Grew sees it: nodes with features, and an anchor before each sentence."""

import re
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Numbering, offsets_of
from ..errors import InputError
from ..formats.comments import comment_values
from ..formats.sentence import DEPREL, EMPTY, FORM, HEAD, LEMMA, XPOS, misc_values
from ..formats.tokens import Tokens
from ..spelling import composed
from .clauses import Test

NO_NODE, ANCHOR_FORM = -1, "__0__"
OF_LABELS = ("label", "1", "2", "deep")
_COLUMNS = {"form": FORM, "lemma": LEMMA, "xpos": XPOS}
COLUMN_KEYS = ("upos", *_COLUMNS)
_LABEL = re.compile(r"([^:@]*)(?::([^@]*))?(?:@(.*))?").fullmatch
Column = tuple[list[str | None], np.ndarray]
_pairs = lru_cache(maxsize=1 << 16)(misc_values)


class Graph:
    """offsets: Each sentence's anchor, from which its root hangs, and then the number of nodes.
    sentences (int64[nodes]): Each node's.
    """

    def __init__(self, tokens: Tokens) -> None:
        self.tokens, self.offsets = tokens, tokens.offsets + np.arange(tokens.n_sentences + 1)
        self.sentences = np.repeat(np.arange(tokens.n_sentences), tokens.lengths + 1)
        self._nodes = (
            np.arange(len(tokens)) + np.repeat(np.arange(tokens.n_sentences), tokens.lengths) + 1
        )
        self._columns: dict[str, Column] = {}

    def __len__(self) -> int:
        return len(self.sentences)

    def _by_node(self, by_token: np.ndarray, of_anchors: int) -> np.ndarray:
        found = np.full(len(self), of_anchors, np.int64)
        found[self._nodes] = by_token
        return found

    @cached_property
    def heads(self) -> np.ndarray:
        """Each node's head, or NO_NODE."""
        cells, indices = self.tokens.cells(HEAD)
        numbers = np.array([-1 if x == EMPTY else int(x) for x in cells], np.int64)[indices]
        lengths = self.tokens.lengths
        is_given = np.array([x != EMPTY for x in cells], bool)[indices]
        is_outside = is_given & ((numbers < 0) | (numbers > np.repeat(lengths, lengths)))
        if is_outside.any():
            place = self.tokens.line_of(int(is_outside.argmax()))
            raise InputError(f"{place}: the head {numbers[is_outside][0]} is outside its sentence.")
        anchors = np.repeat(self.offsets[:-1], lengths)
        return self._by_node(np.where(is_given, anchors + numbers, NO_NODE), NO_NODE)

    def column(self, key: str) -> Column:
        """Return some values, with None for none, and each node's index among them."""
        if key not in self._columns:
            values, indices = self._of_tokens(key)
            values = [*values, ANCHOR_FORM if key == "form" else None]
            self._columns[key] = values, self._by_node(indices, len(values) - 1)
        return self._columns[key]

    def _of_tokens(self, key: str) -> Column:
        tokens = self.tokens
        if key == "upos":
            names, indices = tokens.distinct(tokens.upos)
            return [each or None for each in names], indices
        if key in _COLUMNS or key in OF_LABELS:
            cells, indices = tokens.cells(_COLUMNS.get(key, DEPREL))
            values = [None if x == EMPTY and key != "form" else x for x in cells]
            if key in OF_LABELS[1:]:
                values = [x and _LABEL(x)[OF_LABELS.index(key)] for x in values]  # type: ignore[index]
            return values, indices
        # Grew writes Number__psor for Number[psor]. A feature outranks the same key in MISC.
        name = re.sub(r"(?<=[^_])__(\w+)$", r"[\1]", key.removeprefix("__MISC__"))
        values, indices = [None], np.zeros(len(tokens), np.int64)
        for column in (tokens.misc, tokens.feats)[: 1 if key.startswith("__MISC__") else 2]:
            cells, picks = tokens.distinct(column)
            found = [_pairs(cell).get(name) if name in cell else None for cell in cells]
            has_value = np.array([x is not None for x in found], bool)[picks]
            indices = np.where(has_value, len(values) + picks, indices)
            values += found
        return values, indices

    def keys(self) -> set[str]:
        """Return the names of the features and of MISC's attributes, as a pattern has them."""
        cells = (
            x
            for each in (self.tokens.feats, self.tokens.misc)
            for x in self.tokens.distinct(each)[0]
        )
        return {re.sub(r"\[(\w+)\]$", r"__\1", name) for cell in cells for name in _pairs(cell)}

    def passing(self, tests: tuple[Test, ...]) -> np.ndarray:
        """Return which nodes pass all of some tests."""
        found = np.ones(len(self), bool)
        for test in tests:
            values, indices = self.column(test.key)
            verdicts = {value: test.holds(value) for value in set(values)}
            found &= np.array(list(map(verdicts.__getitem__, values)), bool)[indices]
        return found

    def numbered(self, key: str, numbering: Numbering) -> np.ndarray:
        """Return each node's value as a number, or 0 if it has none."""
        values, indices = self.column(key)
        return numbering.number([composed(each or "") for each in values])[indices]

    def comments(self, key: str) -> list[str | None]:
        return comment_values(self.tokens, re.escape(key))

    def by_sentence(self, where: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return some nodes, and where each sentence's start among them."""
        return np.flatnonzero(where), offsets_of(where)[self.offsets]

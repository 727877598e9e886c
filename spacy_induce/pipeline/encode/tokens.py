"""The tokens of many Docs, or of a stretch of a file, as one array for each attribute."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, islice

import numpy as np
from spacy.attrs import IS_SPACE, LOWER, ORTH, POS, SENT_START, TAG
from spacy.tokens import Doc
from spacy.util import minibatch
from spacy.vocab import Vocab

from ...formats.columns import Columns, Numbering
from ...formats.docs import guess_sentence_starts, has_boundaries, make_doc
from ...models.batch import offsets_of

_ATTRIBUTES = [ORTH, POS, TAG, SENT_START, IS_SPACE, LOWER]
_DOCS_AT_A_TIME = 4000


class Tokens(ABC):
    """orth, pos, tag: A key for each token's string, which is 0 for none.
    is_space (bool[tokens])
    offsets (int64): The first token of each Doc, then the number of tokens.
    """

    docs: Sequence[Doc] = ()
    orth: np.ndarray
    pos: np.ndarray
    tag: np.ndarray
    is_space: np.ndarray

    def __init__(self, lengths: Sequence[int] | np.ndarray) -> None:
        self.offsets = offsets_of(lengths)
        self.doc_of = np.repeat(np.arange(len(lengths)), lengths)

    @property
    def n_docs(self) -> int:
        return len(self.offsets) - 1

    def locate(self, token: int) -> tuple[Doc, int]:
        doc = self.doc_of[token]
        return self._doc(int(doc)), int(token - self.offsets[doc])

    @abstractmethod
    def _doc(self, index: int) -> Doc: ...

    @abstractmethod
    def strings(self, column: np.ndarray, tokens: np.ndarray) -> tuple[list[str], np.ndarray]:
        """Return the distinct strings of a column at some tokens, and each token's index there."""

    @abstractmethod
    def lower(self) -> np.ndarray:
        """Return the column of the words in lower case."""

    @abstractmethod
    def sentence_offsets(self) -> np.ndarray:
        """Return the first token of each sentence, then the number of tokens."""


class DocTokens(Tokens):
    def __init__(self, docs: Sequence[Doc]) -> None:
        for doc in docs:
            if not isinstance(doc, Doc):
                raise TypeError(f"Expected spaCy Docs, but got a {type(doc).__name__}.")
        super().__init__([len(doc) for doc in docs])
        self.docs = docs
        rows = [doc.to_array(_ATTRIBUTES) for doc in docs if len(doc)]
        table = np.concatenate(rows) if rows else np.empty((0, len(_ATTRIBUTES)), np.uint64)
        self.orth, self.pos, self.tag, self._sent_start, is_space, self._lower = table.T
        self.is_space = is_space != 0

    def _doc(self, index: int) -> Doc:
        return self.docs[index]

    def strings(self, column: np.ndarray, tokens: np.ndarray) -> tuple[list[str], np.ndarray]:
        keys, inverse = np.unique(column[tokens], return_inverse=True)
        owners = np.empty(len(keys), np.int64)
        owners[inverse] = self.doc_of[tokens]
        pairs = zip(keys.tolist(), owners.tolist(), strict=True)
        return [self.docs[owner].vocab.strings[key] for key, owner in pairs], inverse

    def lower(self) -> np.ndarray:
        return self._lower

    def sentence_offsets(self) -> np.ndarray:
        is_start = np.append(self._sent_start == 1, True)
        is_start[self.offsets] = True
        for index in np.unique(self.doc_of[self._sent_start == 0]).tolist():
            doc = self.docs[index]
            if not has_boundaries(doc):
                is_start[self.offsets[index] + np.array(guess_sentence_starts(doc))] = True
        return is_start.nonzero()[0]


class FileTokens(Tokens):
    """Each sentence counts as a Doc, but none is made: that would take most of a run's time."""

    def __init__(self, columns: Columns) -> None:
        super().__init__(columns.lengths)
        self._columns, self._strings = columns, list(columns.strings)
        self.orth, self.pos, self.tag = columns.forms, columns.upos, columns.xpos
        self.is_space = np.array([string.isspace() for string in columns.strings])[self.orth]

    def _doc(self, index: int) -> Doc:
        return make_doc(next(islice(self._columns.sentences(), index, None)), Vocab())

    def strings(self, column: np.ndarray, tokens: np.ndarray) -> tuple[list[str], np.ndarray]:
        values = column[tokens]
        occurs = np.bincount(values) > 0
        names = [self._strings[key] for key in np.flatnonzero(occurs).tolist()]
        return names, (np.cumsum(occurs) - 1)[values]

    def lower(self) -> np.ndarray:
        numbering = Numbering()
        lowered = numbering.number([string.lower() for string in self._columns.strings])
        return self._add_strings(numbering.names) + lowered[self.orth]

    def without_sentences(self) -> "FileTokens":
        """Let go of the full sentences, which only an error about a missing tag needs."""
        self._columns = replace(self._columns, sentences=list)
        return self

    def set_tags(self, names: list[str], tags: np.ndarray) -> None:
        self.tag = self._add_strings(names) + tags

    def _add_strings(self, strings: list[str]) -> int:
        self._strings += strings
        return len(self._strings) - len(strings)

    def sentence_offsets(self) -> np.ndarray:
        return self.offsets


def in_batches(text: Iterable[Doc | Tokens] | Doc) -> Iterator[Tokens]:
    items = [text] if isinstance(text, Doc) else text
    for are_tokens, run in groupby(items, key=lambda item: isinstance(item, Tokens)):
        if are_tokens:
            yield from run  # type: ignore[misc]
        else:
            yield from map(DocTokens, minibatch(run, _DOCS_AT_A_TIME))

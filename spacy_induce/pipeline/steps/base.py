"""What our components share: each fills in a table of tokens, and is stored as one file."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import numpy as np
from spacy.tokens import Doc
from spacy.util import minibatch, raise_error

from ...errors import InputError
from ...formats.doc_tokens import tokens_of, write_column
from ...formats.guesses import LAYERS
from ...formats.tokens import Tokens, Wanted
from ...models.learnt.vectors.choosing import Verdict
from ...spelling import Spelling
from .. import storage
from ..encoders.encoder import TENSOR, Encoder

Self = TypeVar("Self", bound="Component")
_TOKENS_TO_ENCODE = 10_000


class Component(ABC):
    """spaCy's methods for running and storing a component."""

    name: str
    lang = ""  # The code of the pipeline's language.
    keeps_spelling = False  # It learns words as they are written, as earlier releases did.
    encoder: Encoder | None = None
    fingerprint = ""  # That of the encoder, if the component has learnt to use it.
    verdicts: Sequence[Verdict] = ()  # What its last training found the encoder to be good for.
    _error_handler: Callable[..., Any] = staticmethod(raise_error)

    @property
    def wanted(self) -> Wanted:
        """What `annotate` reads beside words and tags."""
        return Wanted(tensor=self.encoder is not None and self.encoder.name == TENSOR)

    def open_encoder(self, *, afresh: bool) -> str:
        """Return its fingerprint. This comes before any training, so that its errors do."""
        return self.encoder.fingerprint("" if afresh else self.fingerprint) if self.encoder else ""

    def spelling_for(self, tokens: Tokens) -> Spelling:
        """Return how to read the words of a training text that starts so."""
        if self.keeps_spelling:
            return Spelling.AS_WRITTEN
        return Spelling.suiting(tokens.words(), self.lang)

    @abstractmethod
    def annotate(self, tokens: Tokens) -> Tokens:
        """Return the table with this component's columns filled in."""

    @abstractmethod
    def _write(self, docs: Sequence[Doc], tokens: Tokens) -> None:
        """Copy those columns onto the Docs that the table was made of."""

    @abstractmethod
    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes: ...

    @abstractmethod
    def _load(self, data: bytes, name: str) -> None:
        """Take over stored bytes, or else change nothing. `name` is for messages."""

    def __call__(self, doc: Doc) -> Doc:
        return self._run([doc])[0]

    def pipe(self, docs: Iterable[Doc], *, batch_size: int = 1000) -> Iterator[Doc]:
        """Work on Docs `batch_size` at a time, which is far faster than one by one."""
        # An encoder keeps only so many vectors for the next component.
        for some in _few_tokens(docs, batch_size) if self.encoder else minibatch(docs, batch_size):
            try:
                self._run(some)
            except InputError:
                some = [doc for doc in some if self._run_or_report(doc)]
            yield from some

    def _run(self, docs: Sequence[Doc]) -> Sequence[Doc]:
        self._write(docs, self.annotate(tokens_of(docs, self.wanted)))
        return docs

    def _run_or_report(self, doc: Doc) -> bool:
        try:
            self._run([doc])
        except InputError as error:
            error.__suppress_context__ = True
            self._error_handler(self.name, self, [doc], error)
            return False
        return True

    def set_error_handler(self, error_handler: Callable[..., Any]) -> None:
        """Set what `pipe` calls for a Doc that it cannot handle. If that returns, the Doc goes."""
        self._error_handler = error_handler

    def get_error_handler(self) -> Callable[..., Any]:
        return self._error_handler

    def from_bytes(self: Self, data: bytes, *, exclude: Iterable[str] = ()) -> Self:
        self._load(data, f"The stored model of '{self.name}'")
        return self

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        storage.write(Path(path), self.to_bytes())

    def from_disk(self: Self, path: str | Path, *, exclude: Iterable[str] = ()) -> Self:
        self._load(storage.read(Path(path)), str(Path(path) / storage.FILE_NAME))
        return self


class Tagger(Component):
    """A component that writes one column of tags. It learns all at once, before the parser."""

    is_trainable = False
    activity: ClassVar[str]  # What its training is called.
    column: ClassVar[str]  # Of `Tokens`.
    model: Any

    @abstractmethod
    def fit(
        self,
        docs: Iterable[Doc | Tokens],
        *,
        on_pass: Callable[[], object] | None = None,
        afresh: bool = True,
    ) -> None: ...

    def _write(self, docs: Sequence[Doc], tokens: Tokens) -> None:
        write_column(docs, tokens, self.column)

    def fill_in(self, docs: Sequence[Doc], wanted: Wanted) -> Tokens:
        """Return the Docs as a tagged table. They keep any tags that a person gave them."""
        tokens = tokens_of(
            docs, wanted._replace(only_gold=True, tensor=wanted.tensor or self.wanted.tensor)
        )
        tagged, old = self.annotate(tokens), getattr(tokens, self.column)
        assert tokens.guessed is not None
        is_given = (old != 0) & (tokens.guessed & LAYERS[self.column] == 0)
        merged: Any = {self.column: np.where(is_given, old, getattr(tagged, self.column))}
        write_column(docs, replace(tagged, **merged), self.column, is_given)
        return tagged

    def for_training(self) -> "Tagger":
        """Return the tagger that tags the parser's training text."""
        return self

    @abstractmethod
    def summary(self) -> str:
        """Say in a sentence what the last training learnt from."""


def _few_tokens(docs: Iterable[Doc], most_docs: int) -> Iterator[list[Doc]]:
    some, size = [], 0
    for doc in docs:
        some.append(doc)
        if (size := size + len(doc)) >= _TOKENS_TO_ENCODE or len(some) >= most_docs:
            yield some
            some, size = [], 0
    if some:
        yield some

"""A step of the pipeline. It learns from tables of tokens, and fills in some of their layers."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example
from spacy.util import minibatch, raise_error

from ...errors import InputError
from ...formats.doc_tokens import in_tables, tokens_of, tokens_of_examples, write_column
from ...formats.tokens import Tokens, Wanted
from ...models.base import Table
from .. import spacy_training, storage
from ..borrowing.loans import Borrow, checked_encoder
from ..encoders.encoder import TENSOR, Encoder
from ..keeping import with_kept
from ..options import Options

Self = TypeVar("Self", bound="Step")
_TOKENS_TO_ENCODE = 10_000
_SCORES = {"upos": "pos_acc", "xpos": "tag_acc", "lemmas": "lemma_acc", "feats": "morph_acc"}


class Step(ABC):
    """A new step says what it `reads` and `writes`, and has `learn` and `annotate`.

    This class makes a spaCy component of that, which `fit`, `parse` and `spacy train` all take.

    reads: The layers that it wants earlier steps to have filled in.
    writes: The layers that it fills in. In training they hold only what people gave.
    learnt: What `learn` last returned, or None before training. It is never changed in place.
    keep: It fills in only what is empty.
    activity: What a progress bar calls its training.
    """

    name: str
    reads: tuple[str, ...] = ()
    writes: tuple[str, ...]
    learnt: Any = None
    activity = "Learning"
    encoder: Encoder | None = None
    borrow: Borrow = None
    trust_guesses = keep = False
    is_trainable = False
    _error_handler: Callable[..., Any] = staticmethod(raise_error)

    @abstractmethod
    def learn(self, text: Iterable[Tokens], options: Options) -> Any:
        """Return what a text teaches, and change nothing. The text can be read once."""

    @abstractmethod
    def annotate(self, tokens: Tokens) -> Tokens:
        """Return the table with this step's layers filled in."""

    def run(self, tokens: Tokens) -> Tokens:
        """Annotate a table. With `keep`, what it has in this step's layers stays."""
        if self.is_idle or not len(tokens):
            return tokens
        filled = self.annotate(tokens)
        for layer in self.writes if self.keep else ():
            filled = with_kept(tokens, filled, layer, self.is_kept(tokens, layer))
        return filled

    @property
    def is_idle(self) -> bool:
        """Whether it has nothing to write."""
        return False

    def is_kept(self, tokens: Tokens, layer: str) -> np.ndarray:
        """Return which tokens have a value in a layer."""
        return getattr(tokens, layer) != 0

    def to_stored(self) -> dict[str, Any]:
        """Return `learnt` as strings, numbers, arrays, lists and dicts."""
        return {"learnt": self.learnt}

    def from_stored(self, stored: dict[str, Any], name: str) -> Any:
        """Undo `to_stored`, or raise ValueError. `name` is for messages."""
        return stored["learnt"]

    def notes(self) -> list[str]:
        """Say in a sentence or two what the last training learnt from."""
        return []

    def describe(self, top: int) -> list[Table]:
        """Return what was learnt, for `inspect`."""
        return []

    @property
    def wanted(self) -> Wanted:
        """What `annotate` needs of a reader."""
        is_whole = bool({"lemmas", "feats"} & {*self.reads, *self.writes * self.keep})
        tensor = self.encoder is not None and self.encoder.name == TENSOR
        return Wanted(only_gold=self.keep, tensor=tensor, whole=is_whole)

    @property
    def wanted_for_training(self) -> Wanted:
        return self.wanted | Wanted(
            only_gold=True, whole=bool({"lemmas", "feats"} & {*self.writes})
        )

    def chosen(self, text: Iterable[Tokens]) -> Iterable[Tokens]:
        """Return the part of a text that it learns from, before earlier steps have filled it in."""
        return text if self.trust_guesses else map(self._without_guesses, text)

    def _without_guesses(self, tokens: Tokens) -> Tokens:
        given: Any = {name: getattr(tokens, name) * ~tokens.is_guess(name) for name in self.writes}
        return replace(tokens, **given)

    def for_training(self: Self) -> Self:
        """Return the step that fills in the text of later ones."""
        return self

    @property
    def fingerprint(self) -> str:
        """That of the encoder, if the step has learnt to use it."""
        return getattr(self.learnt, "fingerprint", "")

    def open_encoder(self, *, afresh: bool) -> str:
        """Return its fingerprint. This comes before any training, so that its errors do."""
        if self.borrow:
            self.encoder = checked_encoder(self.borrow, self.encoder)
        return self.encoder.fingerprint("" if afresh else self.fingerprint) if self.encoder else ""

    def having(self: Self, learnt: Any) -> Self:
        """Return a step with the same settings that has learnt this instead."""
        other = copy.copy(self)
        other.learnt = learnt
        return other

    def fit(
        self,
        docs: Iterable[Doc | Tokens],
        *,
        on_pass: Callable[[], object] | None = None,
        afresh: bool = True,
    ) -> Any:
        """Learn from some Docs, which are read once. If that fails, nothing changes.

        on_pass (Callable | None): Called after each pass over the text.
        afresh (bool): If false, go on from what it has learnt.
        """
        tables = in_tables(docs, self.wanted_for_training | Wanted(heads=True))
        self.learnt = self.learn(self.chosen(tables), Options(afresh, on_pass))

    def initialize(
        self, get_examples: Callable[[], Iterable[Example]], *, nlp: Language | None = None
    ) -> None:
        """Learn all at once, so that later components have this one from their first update."""
        examples = list(get_examples())
        if spacy_training.is_placeholder([example.predicted for example in examples[:2]]):
            return
        if (self.reads or self.wanted.tensor) and nlp is not None:
            examples = spacy_training.through_earlier_components(examples, nlp, self.name)
        wanted = self.wanted_for_training | Wanted(heads=True)
        self.fit([tokens_of_examples(examples, wanted, self.writes)])

    def score(self, examples: Iterable[Example], **_: Any) -> dict[str, float | None]:
        """Return for each of its layers the share of the tokens with a gold value that got it."""
        examples, scores = list(examples), {}
        ours = tokens_of([each.predicted for each in examples], Wanted(whole=True))
        gold = tokens_of_examples(examples, Wanted(), self.writes)
        for name in self.writes:
            pairs = zip(
                ours.texts(getattr(ours, name)), gold.texts(getattr(gold, name)), strict=True
            )
            is_right = [found == wanted for found, wanted in pairs if wanted]
            scores[_SCORES[name]] = sum(is_right) / len(is_right) if is_right else None
        return scores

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
        if not self.is_idle:
            self.write(docs, self.run(tokens_of(docs, self.wanted)))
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

    def write(self, docs: Sequence[Doc], tokens: Tokens) -> None:
        """Copy its layers onto the Docs that the table was made of."""
        for name in self.writes:
            write_column(docs, tokens, name)

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        return storage.pack(self.to_stored())

    def _load(self, data: bytes, name: str) -> None:
        with storage.unpacking(data, name) as stored:
            if self.borrow and "encoder" in stored:  # The base named it, and may be gone.
                self.encoder = self.encoder or Encoder(str(stored["encoder"]["name"]))
            self.learnt = self.from_stored(stored, name)

    def from_bytes(self: Self, data: bytes, *, exclude: Iterable[str] = ()) -> Self:
        self._load(data, f"The stored model of '{self.name}'")
        return self

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        storage.write(Path(path), self.to_bytes())

    def from_disk(self: Self, path: str | Path, *, exclude: Iterable[str] = ()) -> Self:
        self._load(storage.read(Path(path)), str(Path(path) / storage.FILE_NAME))
        return self


def _few_tokens(docs: Iterable[Doc], most_docs: int) -> Iterator[list[Doc]]:
    some, size = [], 0
    for doc in docs:
        some.append(doc)
        if (size := size + len(doc)) >= _TOKENS_TO_ENCODE or len(some) >= most_docs:
            yield some
            some, size = [], 0
    if some:
        yield some

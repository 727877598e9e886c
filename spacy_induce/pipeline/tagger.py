"""The `induced_tagger` component."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from spacy.attrs import TAG
from spacy.language import Language
from spacy.strings import get_string_id
from spacy.tokens import Doc
from spacy.training import Example
from spacy.util import minibatch

from ..errors import InputError, require
from ..formats.brown import read_paths
from ..models.word_classes import WordClasses
from ..models.word_classes.model import MOST_CLASSES, classes_for
from ..models.word_classes.text import Text
from . import checks, storage
from .encode.coding import code_words
from .encode.tokens import DocTokens, FileTokens, Tokens, in_batches
from .scoring import score_classes

SPACE_TAG = "_SP"


class InducedTagger(storage.Stored):
    """Learns word classes from text alone, and writes them to `token.tag_`.

    docs/raw-text.md explains the arguments.

    model: The classes, or None before training.
    """

    is_trainable = False  # It learns all at once, in `fit` or `initialize`.

    def __init__(
        self,
        *,
        name: str = "induced_tagger",
        classes: int | None = None,
        paths: str | Path | None = None,
        seed: int = 0,
        max_passes: int = 20,
    ) -> None:
        is_count = classes is None or 2 <= classes <= MOST_CLASSES
        require(is_count, "classes", classes, f"from 2 to {MOST_CLASSES}, or null")
        require(seed >= 0, "seed", seed, "0 or more")
        require(max_passes >= 1, "max_passes", max_passes, "at least 1")
        self.name = name
        self.classes = classes
        self.paths = paths
        self.seed = seed
        self.max_passes = max_passes
        self.model: WordClasses | None = None

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(self.model.names[1:]) if self.model else ()

    def __call__(self, doc: Doc) -> Doc:
        self._tag([doc])
        return doc

    def pipe(self, docs: Iterable[Doc], *, batch_size: int = 1000) -> Iterator[Doc]:
        for some in minibatch(docs, batch_size):
            self._tag(some)
            yield from some

    def tag_file_tokens(self, tokens: FileTokens) -> FileTokens:
        tokens.set_tags([SPACE_TAG, *self.labels], self._classify(tokens))
        return tokens

    def _classify(self, tokens: Tokens) -> np.ndarray:
        if self.model is None:
            raise InputError(
                f"'{self.name}' has no word classes yet. Give its method fit Docs from "
                "nlp.make_doc, or use `spacy-induce train --recipe raw_text`."
            )
        text, is_space = code_words(tokens)
        classes = np.zeros(len(is_space), np.int64)
        classes[~is_space] = self.model.classify(text)[text.tokens > 0]
        return classes

    def _tag(self, docs: Sequence[Doc]) -> None:
        tokens, names = DocTokens(docs), [SPACE_TAG, *self.labels]
        classes = self._classify(tokens)
        for strings in {id(doc.vocab): doc.vocab.strings for doc in docs}.values():
            for name in names:
                strings.add(name)
        column: Any = np.array([get_string_id(name) for name in names], np.uint64)[classes, None]
        for doc, (start, end) in zip(docs, pairwise(tokens.offsets.tolist()), strict=True):
            if start < end:
                doc.from_array([TAG], column[start:end])

    def fit(
        self, docs: Iterable[Doc | Tokens], *, on_pass: Callable[[], object] | None = None
    ) -> None:
        """Learn new classes from the Docs' words. If that fails, the old ones stay.

        docs (Iterable[Doc]): Read once. Their tags are never read. With `paths` it may be empty.
        on_pass (Callable | None): Called after each pass over the vocabulary.
        """
        text, given = Text.join([code_words(some)[0] for some in in_batches(docs)]), None
        if self.paths is not None:
            n_classes = self.classes or classes_for(text.n_tokens or 10**9)
            given = read_paths(Path(self.paths), n_classes)
        self.model = WordClasses.learn(
            text,
            n_classes=self.classes,
            given=given,
            seed=self.seed,
            max_passes=self.max_passes,
            on_pass=on_pass,
        )

    def initialize(
        self, get_examples: Callable[[], Iterable[Example]], *, nlp: Language | None = None
    ) -> None:
        """Learn the classes, so that later components have them from their first update."""
        docs = [example.predicted for example in get_examples()]
        if not checks.is_placeholder(docs):
            self.fit(docs)
        elif self.paths is not None:
            self.fit([])

    def score(self, examples: Iterable[Example], **_: Any) -> dict[str, float | None]:
        """Return `induced_many_to_one` and `induced_v_measure`, or None without gold tags."""
        return score_classes(examples)

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        stored = self.model.to_dict() if self.model else None
        return storage.pack({"kind": WordClasses.kind, "model": stored})

    def _load(self, data: bytes, name: str) -> None:
        with storage.unpacking(data, name) as stored:
            if stored["kind"] != WordClasses.kind:
                raise InputError(f"{name} holds a {stored['kind']} grammar, not word classes.")
            self.model = WordClasses.from_dict(stored["model"]) if stored["model"] else None

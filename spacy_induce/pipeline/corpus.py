"""A corpus reader for `spacy train` that gives the parser its tags.

spaCy's own reader hands components bare text, and its converter makes every word of a sentence
without a tree into a sentence of its own.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from ..errors import InduceWarning, InputError
from ..formats.docs import make_doc, read_doc_bin, without_trees
from ..formats.reading import open_sources
from ..formats.sentence import Sentence
from .checks import plain_text_for


class Corpus:
    """Reads a file or a folder in any input format.

    Each example's `predicted` has the words, tags and sentence boundaries, and never a tree.

    heads: Whether `reference` gets the files' heads. For a supervised parser it always does, and
        it always gets their brackets and other spans.
    """

    def __init__(
        self,
        path: str | Path | None,
        *,
        heads: bool = True,
        input_format: str | None = None,
        encoding: str | None = None,
        pretokenized: bool = False,
    ) -> None:
        self.path = path
        self.heads = heads
        self.input_format = input_format
        self.encoding = encoding
        self.pretokenized = pretokenized
        self._has_warned = False
        self._examples: list[Example] = []

    def __call__(self, nlp: Language) -> Iterator[Example]:
        # spaCy asks for the dev corpus again at every evaluation, and copies what it changes.
        if not self._examples or self._examples[0].predicted.vocab is not nlp.vocab:
            self._examples = list(self._read(nlp))
        return iter(self._examples)

    def _read(self, nlp: Language) -> Iterator[Example]:
        if self.path is None:
            raise InputError("No corpus was given. Pass --paths.train FILE and --paths.dev FILE.")
        plain = plain_text_for(nlp, self.pretokenized)
        is_supervised = any(getattr(pipe, "supervised", False) for _, pipe in nlp.pipeline)
        for source in open_sources([Path(self.path)], self.input_format, self.encoding, plain):
            if source.format == "spacy":
                for doc in read_doc_bin(source.stream.read(), source.name, nlp.vocab):
                    reference = (
                        doc if self.heads or is_supervised else without_trees(doc, keep_spans=True)
                    )
                    yield Example(without_trees(doc), reference)
            else:
                for sentence in source.sentences():
                    predicted = make_doc(sentence, nlp.vocab)
                    yield Example(predicted, self._reference(sentence, predicted, is_supervised))

    def _reference(self, sentence: Sentence, predicted: Doc, is_supervised: bool) -> Doc:
        heads = None
        if is_supervised:
            heads = sentence.given_heads()
        elif self.heads and (sentence.has_heads or sentence.has_phrases):
            try:
                heads = sentence.given_heads()
            except InputError as error:
                # Heads only feed a displayed score, so broken ones must not end the training.
                if not self._has_warned:
                    self._has_warned = True
                    message = f"{error} This tree and any others like it are left out of dep_uas."
                    warnings.warn(message, InduceWarning, stacklevel=2)
        return make_doc(sentence, predicted.vocab, heads=heads, spans=sentence.spans)

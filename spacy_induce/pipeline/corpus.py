"""Files as Docs, and as examples for `spacy train` that give the parser its tags.

spaCy's own reader hands components bare text, and its converter makes every word of a sentence
without a tree into a sentence of its own.
"""

import operator
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field
from itertools import chain, islice
from pathlib import Path

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from ..errors import InputError, warn
from ..formats.docs import make_doc, without_trees
from ..formats.reading import InputOptions
from ..formats.sentence import Sentence
from .finding import open_text, wanted_for_training


def read_docs(
    nlp: Language,
    path: str | Path,
    *more_paths: str | Path,
    input_format: str | None = None,
    encoding: str | None = None,
    pretokenized: bool = False,
    columns: str | None = None,
    separator: str | None = None,
    tiers: str | None = None,
) -> Iterator[Doc]:
    """Return an unparsed Doc for each sentence of some files or folders, one at a time.

    A Doc has its words and tags, and gold trees only if the pipeline's parser learns from them.
    The other arguments are the command line's flags of the same names.
    """
    wanted = wanted_for_training(nlp)
    options = InputOptions(input_format, encoding, pretokenized, columns, separator, tiers=tiers)
    docs = (
        make_doc(
            each,
            nlp.vocab,
            heads=each.given_heads() if wanted.heads else None,
            spans=wanted.spans,
            whole=wanted.whole,
        )
        for source in open_text(nlp, [path, *more_paths], options)
        for each in source.sentences(wanted.only_gold)
    )
    return chain(list(islice(docs, 1)), docs)  # A wrong path or format is an error at once.


@dataclass(eq=False)
class Corpus:
    """Reads a file or a folder in any input format.

    Each example's `predicted` has the words, tags and sentence boundaries, and never a tree.

    heads: Whether `reference` gets the files' heads. For a supervised parser it always does, and
        it always gets their brackets and other spans.
    """

    path: str | Path | None
    _: KW_ONLY
    heads: bool = True
    input_format: str | None = None
    encoding: str | None = None
    pretokenized: bool = False
    columns: str | None = None
    separator: str | None = None
    tiers: str | None = None
    _has_warned: bool = field(default=False, init=False)
    _read_with: tuple[object, ...] = field(default=(), init=False, repr=False)
    _examples: list[Example] = field(default_factory=list, init=False, repr=False)

    def __call__(self, nlp: Language) -> Iterator[Example]:
        # spaCy asks for the dev corpus again at every evaluation, and copies what it changes.
        # Plain text is cut anew once the tokenizer has learnt.
        state = nlp.vocab, getattr(nlp.tokenizer, "learnt", None)
        if not self._examples or any(map(operator.is_not, state, self._read_with)):
            self._examples, self._read_with = list(self._read(nlp)), state
        return iter(self._examples)

    def _read(self, nlp: Language) -> Iterator[Example]:
        if self.path is None:
            raise InputError("No corpus was given. Pass --paths.train FILE and --paths.dev FILE.")
        is_supervised = any(getattr(pipe, "supervised", False) for _, pipe in nlp.pipeline)
        whole = wanted_for_training(nlp).whole
        options = InputOptions(
            self.input_format,
            self.encoding,
            self.pretokenized,
            self.columns,
            self.separator,
            tiers=self.tiers,
        )
        for source in open_text(nlp, [self.path], options):
            if source.format == "spacy":
                for doc in source.docs(nlp.vocab):
                    gold = (
                        doc if self.heads or is_supervised else without_trees(doc, keep_spans=True)
                    )
                    yield Example(without_trees(doc), gold)
            else:
                for sentence in source.sentences():
                    predicted = make_doc(sentence, nlp.vocab)
                    yield Example(
                        predicted, self._reference(sentence, predicted, is_supervised, whole)
                    )

    def _reference(
        self, sentence: Sentence, predicted: Doc, is_supervised: bool, whole: bool
    ) -> Doc:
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
                    warn(message)
        return make_doc(sentence, predicted.vocab, heads=heads, spans=sentence.spans, whole=whole)

"""Running a pipeline on the sentences of files. Docs are made only where they are needed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from spacy.language import Language
from spacy.tokens import Doc
from spacy.util import minibatch

from ..errors import InputError
from ..formats.doc_tokens import tokens_of
from ..formats.docs import make_doc
from ..formats.parsed import Parsed
from ..formats.sentence import Sentence
from ..formats.tokens import Tokens, Wanted
from .extensions.confidence import read_confidences
from .finding import find_parser
from .steps.base import Component, Tagger


def parse_sentences(
    nlp: Language, sentences: Iterable[Sentence], *, tags: bool = True
) -> Iterator[Parsed]:
    """Run the pipeline on each sentence's words, and its tags if `tags`."""
    key, ours = find_parser(nlp).spans_key, [p for _, p in nlp.pipeline if isinstance(p, Component)]
    for some in minibatch(sentences, nlp.batch_size):
        shown = some if tags else [replace(s, upos=[""] * len(s), xpos=[""] * len(s)) for s in some]
        if len(ours) == len(nlp.pipeline):
            tokens = Tokens.of(shown, Wanted(spans=sum((p.wanted.spans for p in ours), ())))
            tokens = parse_tokens(nlp, tokens)
        else:
            docs = [doc for doc, _ in parse_to_docs(nlp, shown)]
            wanted = Wanted(docs[0].has_annotation("DEP"), (key,) if key else ())
            tokens = replace(tokens_of(docs, wanted), confidences=read_confidences(docs))
        yield from Parsed.each(some, tokens, key, [p.column for p in ours if isinstance(p, Tagger)])


def parse_tokens(nlp: Language, tokens: Tokens) -> Tokens:
    """Run the pipeline's components that are ours."""
    for _, component in nlp.pipeline:
        if isinstance(component, Component):
            tokens = component.annotate(tokens)
    return tokens


@contextmanager
def with_confidence(nlp: Language, wanted: bool = True) -> Iterator[None]:
    """Have the parser give confidences within the block, if they are wanted."""
    parser = find_parser(nlp)
    before, parser.confidence = parser.confidence, wanted or parser.confidence
    try:
        yield
    finally:
        parser.confidence = before


def parse_to_docs(nlp: Language, sentences: Iterable[Sentence]) -> Iterator[tuple[Doc, Sentence]]:
    spans = find_parser(nlp).wanted.spans
    pairs = ((make_doc(each, nlp.vocab, spans=spans), each) for each in sentences)
    for doc, sentence in nlp.pipe(pairs, as_tuples=True):
        if len(doc) != len(sentence):
            raise InputError(
                f"{sentence.where()}: the pipeline made {len(doc)} tokens of these "
                f"{len(sentence)}, so its tree does not fit the file. Take out the component that "
                "merges or splits tokens."
            )
        yield doc, sentence

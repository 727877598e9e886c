"""Running a pipeline on tables. Docs are made only where they are needed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
from spacy.language import Language
from spacy.tokens import Doc

from ..errors import InputError
from ..formats.doc_tokens import tokens_of
from ..formats.docs import make_doc
from ..formats.rows import in_batches, sentences_in, table_of
from ..formats.sentence import JOINED, Sentence, is_joined
from ..formats.tokens import WHOLE, Tokens, Wanted
from ..formats.trees import GOLD_KEY
from .extensions.confidence import read_confidences
from .finding import find_parser, steps_of


def wanted_for_parsing(nlp: Language) -> Wanted:
    return reduce(or_, (step.wanted for step in steps_of(nlp)), WHOLE)


def written_by(nlp: Language) -> set[str]:
    return {layer for step in steps_of(nlp) if not step.is_idle for layer in step.writes}


def parse_tokens(nlp: Language, tokens: Tokens) -> Tokens:
    """Return a file's table as the pipeline fills it in, with the parser's brackets as GOLD_KEY."""
    steps, key = steps_of(nlp), find_parser(nlp).spans_key
    if len(steps) < len(nlp.pipeline):
        tokens = _through_docs(nlp, tokens, key)
    else:
        tokens = reduce(lambda table, step: step.run(table), steps, tokens)
    return replace(tokens, spans={GOLD_KEY: tokens.spans[key]} if key else {})


def _through_docs(nlp: Language, tokens: Tokens, key: str | None) -> Tokens:
    """Other people's components take only Docs. Of their work, we keep a tree."""
    docs = [doc for doc, _ in parse_to_docs(nlp, sentences_in(tokens))]
    found = tokens_of(
        docs,
        Wanted(
            docs[0].has_annotation("DEP"),
            (key,) if key else (),
            only_gold=wanted_for_parsing(nlp).only_gold,
            whole=True,
        ),
    )
    for layer in written_by(nlp) - {"tree", "phrases"}:
        tokens = tokens.with_guesses(layer, *found.distinct(getattr(found, layer)))
    if key:
        tokens = tokens.with_trees(None, {key: list(found.brackets_by_doc(key))}).marked("phrases")
    if found.heads is not None:
        tokens = tokens.with_guessed_tree(found.heads, *found.distinct(found.labels))
    if any(step.keep for step in steps_of(nlp)):  # Only the Docs know what was kept.
        tokens = replace(tokens, guessed=found.guessed)
    return replace(tokens, confidences=read_confidences(docs))


def parse_sentences(
    nlp: Language, sentences: Iterable[Sentence], *, tags: bool = True
) -> Iterator[tuple[Sentence, Sentence]]:
    """Yield each sentence beside its parse, which is from its words, and its tags if `tags`."""
    for some in in_batches(sentences):
        tokens = table_of(some, wanted_for_parsing(nlp))
        nothing = np.zeros_like(tokens.forms)
        if not tags:
            tokens = replace(tokens, upos=nothing, xpos=nothing)
        if "upos" in written_by(nlp):  # Our tagger would read the gold's own tags and glosses.
            cells, indices = tokens.distinct(tokens.misc)
            spaces = [JOINED * is_joined(cell) for cell in cells]
            tokens = replace(tokens, xpos=nothing).with_column("misc", spaces, indices)
        yield from zip(some, sentences_in(parse_tokens(nlp, tokens)), strict=True)


@contextmanager
def parser_set(nlp: Language, **settings: Any) -> Iterator[None]:
    """Give the parser other settings within the block."""
    parser = find_parser(nlp)
    before = {name: getattr(parser, name) for name in settings}
    vars(parser).update(settings)
    try:
        yield
    finally:
        vars(parser).update(before)


def parse_to_docs(nlp: Language, sentences: Iterable[Sentence]) -> Iterator[tuple[Doc, Sentence]]:
    wanted = find_parser(nlp).wanted
    pairs = (
        (
            make_doc(
                x,
                nlp.vocab,
                heads=x.given_heads() if wanted.heads else None,
                spans=wanted.spans,
                whole=True,
            ),
            x,
        )
        for x in sentences
    )
    for doc, sentence in nlp.pipe(pairs, as_tuples=True):
        if len(doc) != len(sentence):
            raise InputError(
                f"{sentence.where()}: the pipeline made {len(doc)} tokens of these "
                f"{len(sentence)}, so its tree does not fit the file. Take out the component that "
                "merges or splits tokens."
            )
        yield doc, sentence

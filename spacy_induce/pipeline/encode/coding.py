"""Docs to arrays: the words that a grammar sees, and where they stand among the tokens."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from spacy.tokens import Doc

from ...errors import InputError
from ...formats.docs import origin_of
from ...models.batch import Batch
from ...models.word_classes.text import BOUNDARY, Text
from ...tagsets import OLD_UPOS
from .constraints import Given, GivenSpans
from .punctuation import MARK, SPACE, UNDECIDED, WORD, kind_of_mark, kind_of_tag, kind_of_text
from .tokens import Tokens

# Returns a token's Doc and its index there.
Place = Callable[[], tuple[Doc, int]]


@dataclass(frozen=True)
class Coded:
    """Some Docs, with their tokens numbered through.

    batch: The words of the sentences that have any.
    word_tokens (int64[words]): The token that each word is.
    sentence_offsets, doc_offsets (int64): The first token of each, then the number of tokens.
    is_space (bool[tokens])
    sources: For "pos" and "tag", where the first word stands whose tag came from there.
    given: The spans that no bracket may cross, if any were asked for.
    """

    batch: Batch
    word_tokens: np.ndarray
    sentence_offsets: np.ndarray
    doc_offsets: np.ndarray
    is_space: np.ndarray
    sources: dict[str, Place]
    given: GivenSpans | None


def code_tokens(
    tokens: Tokens,
    *,
    tags: str,
    punctuation: str,
    forms: bool = False,
    as_written: bool = False,
    given: Callable[[Doc], Given] | None = None,
) -> Coded:
    """Code Docs for a grammar. With `tags="auto"`, each Doc is read by `pos` if it has any.

    as_written: Words keep their case, and may lack tags.
    """
    kinds = _token_kinds(tokens, punctuation)
    words = (kinds == WORD).nonzero()[0]

    by_pos = np.full(tokens.n_docs, tags == "pos")
    if tags == "auto":
        by_pos[tokens.doc_of[words[tokens.pos[words] != 0]]] = True
    by_pos = by_pos[tokens.doc_of]
    column = np.where(by_pos, tokens.pos, tokens.tag)
    if not as_written and len(untagged := words[column[words] == 0]):
        source = "pos" if by_pos[untagged[0]] else "tag"
        raise InputError(_no_tag(*tokens.locate(untagged[0]), source))
    names, word_tags = tokens.strings(column, words)
    # Renaming can merge two tags, but a tag set with both CONJ and CCONJ means one thing by them.
    renamed = [OLD_UPOS.get(name, name) for name in names]
    ids = {name: index for index, name in enumerate(dict.fromkeys(renamed))}
    word_tags = np.array([ids[name] for name in renamed], np.int32)[word_tags]

    sentence_offsets = tokens.sentence_offsets()
    offsets = np.unique(np.searchsorted(words, sentence_offsets))
    marks_so_far = np.cumsum(kinds == MARK)[words]
    marks = np.zeros(len(words), bool)
    marks[1:] = marks_so_far[1:] > marks_so_far[:-1]
    marks[offsets[:-1]] = False

    batch, spans = Batch(tuple(ids), word_tags, marks, offsets), None
    if forms:
        form_names, word_forms = tokens.strings(
            tokens.orth if as_written else tokens.lower(), words
        )
        batch = replace(batch, form_names=tuple(form_names), forms=word_forms.astype(np.int32))
    if given is not None:
        spans = GivenSpans.collect(
            tokens.docs, list(map(given, tokens.docs)), sentence_offsets, words
        )
        is_gold = np.zeros(len(batch), bool)
        is_gold[np.searchsorted(offsets, spans.words[spans.is_gold, 0], side="right") - 1] = True
        batch = replace(batch, given=spans.by_word(len(words)), is_gold=is_gold)

    by_source = {"pos": words[by_pos[words]], "tag": words[~by_pos[words]]}
    return Coded(
        batch=batch,
        word_tokens=words,
        sentence_offsets=sentence_offsets,
        doc_offsets=tokens.offsets,
        is_space=kinds == SPACE,
        sources={
            name: partial(tokens.locate, found[0])
            for name, found in by_source.items()
            if len(found)
        },
        given=spans,
    )


def code_words(tokens: Tokens) -> tuple[Text, np.ndarray]:
    """Return the text without whitespace, and which tokens are whitespace."""
    kinds = _token_kinds(tokens, "characters")
    kept = np.flatnonzero(kinds != SPACE)
    words, ids = tokens.strings(tokens.orth, kept)
    is_mark = np.ones(len(words) + 1, bool)
    is_mark[ids + 1] = kinds[kept] != WORD
    starts = np.unique(np.searchsorted(kept, tokens.sentence_offsets()))
    text = Text(["", *words], is_mark, np.insert(ids + 1, starts, BOUNDARY).astype(np.int32))
    return text, kinds == SPACE


def _token_kinds(tokens: Tokens, punctuation: str) -> np.ndarray:
    kinds = np.where(tokens.is_space, SPACE, UNDECIDED)

    def classify(column: np.ndarray, so_far: int, judge: Callable[[str], int]) -> None:
        if len(these := (kinds == so_far).nonzero()[0]):
            strings, inverse = tokens.strings(column, these)
            kinds[these] = np.array([judge(string) for string in strings])[inverse]

    if punctuation == "auto":
        classify(tokens.pos, UNDECIDED, kind_of_tag)
        classify(tokens.tag, UNDECIDED, kind_of_tag)
        classify(tokens.orth, MARK, kind_of_mark)
    classify(tokens.orth, UNDECIDED, kind_of_text)
    return kinds


def describe_token(doc: Doc, index: int) -> str:
    if origin := origin_of(doc):
        return f"{origin}: word {index + 1} ({doc[index].text!r})"
    return f"Token {index} ({doc[index].text!r}) of the Doc that starts {doc[:6].text!r}"


def _no_tag(doc: Doc, index: int, source: str) -> str:
    token = doc[index]
    if not token.pos and not token.tag:
        return (
            f"{describe_token(doc, index)} has no tag, but the induced parser works from "
            "part-of-speech tags. Give it tagged text (token.pos_ or token.tag_; UPOS or XPOS in "
            "a file), or add a tagger earlier in the pipeline, as the recipe raw_text does. For "
            "`spacy train`, read the corpus with spacy_induce.Corpus.v1: spaCy's own reader "
            "withholds the tags."
        )
    names = {"pos": "token.pos_ (UPOS)", "tag": "token.tag_ (XPOS)"}
    other = "tag" if source == "pos" else "pos"
    return (
        f"{describe_token(doc, index)} has no {names[source]}, which this parser reads. Fill "
        f'that in, or train a parser with tags = "{other}" to use {names[other]}.'
    )

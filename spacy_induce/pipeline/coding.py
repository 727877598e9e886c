"""Docs to arrays: the words that a grammar sees, and where they stand among the tokens."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from spacy.attrs import IS_SPACE, LOWER, ORTH, POS, SENT_START, TAG
from spacy.tokens import Doc
from spacy.util import minibatch

from ..errors import InputError
from ..formats.docs import guess_sentence_starts, has_boundaries, origin_of
from ..models.batch import Batch, offsets_of
from ..models.classes.text import BOUNDARY, Text
from ..tagsets import OLD_UPOS
from .constraints import Given, GivenSpans
from .punctuation import MARK, SPACE, UNDECIDED, WORD, kind_of_mark, kind_of_tag, kind_of_text

_COLUMNS = [ORTH, POS, TAG, SENT_START, IS_SPACE, LOWER]
DOCS_AT_A_TIME = 4000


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
    sources: dict[str, tuple[Doc, int]]
    given: GivenSpans | None


class _Tokens:
    """The attributes of all tokens of some Docs, one array each."""

    def __init__(self, docs: Sequence[Doc]) -> None:
        for doc in docs:
            if not isinstance(doc, Doc):
                raise TypeError(f"Expected spaCy Docs, but got a {type(doc).__name__}.")
        self.docs = docs
        lengths = [len(doc) for doc in docs]
        self.offsets = offsets_of(lengths)
        self.doc_of = np.repeat(np.arange(len(docs)), lengths)
        rows = [doc.to_array(_COLUMNS) for doc in docs if len(doc)]
        table = np.concatenate(rows) if rows else np.empty((0, len(_COLUMNS)), np.uint64)
        self.orth, self.pos, self.tag, self.sent_start, self.is_space, self.lower = table.T

    def locate(self, token: int) -> tuple[Doc, int]:
        doc = self.doc_of[token]
        return self.docs[doc], int(token - self.offsets[doc])

    def strings(self, column: np.ndarray, tokens: np.ndarray) -> tuple[list[str], np.ndarray]:
        """Return the distinct strings of a column at some tokens, and each token's index there."""
        keys, inverse = np.unique(column[tokens], return_inverse=True)
        owners = np.empty(len(keys), np.int64)
        owners[inverse] = self.doc_of[tokens]
        pairs = zip(keys.tolist(), owners.tolist(), strict=True)
        return [self.docs[owner].vocab.strings[key] for key, owner in pairs], inverse

    def classify(
        self, column: np.ndarray, where: np.ndarray, kinds: np.ndarray, judge: Callable[[str], int]
    ) -> None:
        """Set `kinds` at the tokens of a mask, by their strings in a column."""
        if len(tokens := where.nonzero()[0]):
            strings, inverse = self.strings(column, tokens)
            kinds[tokens] = np.array([judge(string) for string in strings])[inverse]


def code_docs(
    docs: Sequence[Doc],
    *,
    tags: str,
    punctuation: str,
    forms: bool = False,
    given: Callable[[Doc], Given] | None = None,
) -> Coded:
    """Code Docs for a grammar. With `tags="auto"`, each Doc is read by `pos` if it has any."""
    tokens = _Tokens(docs)
    kinds = _token_kinds(tokens, punctuation)
    words = (kinds == WORD).nonzero()[0]

    by_pos = np.full(len(docs), tags == "pos")
    if tags == "auto":
        by_pos[tokens.doc_of[words[tokens.pos[words] != 0]]] = True
    by_pos = by_pos[tokens.doc_of]
    column = np.where(by_pos, tokens.pos, tokens.tag)
    if len(untagged := words[column[words] == 0]):
        source = "pos" if by_pos[untagged[0]] else "tag"
        raise InputError(_no_tag(*tokens.locate(untagged[0]), source))
    names, word_tags = tokens.strings(column, words)
    # Renaming can merge two tags, but a tag set with both CONJ and CCONJ means one thing by them.
    renamed = [OLD_UPOS.get(name, name) for name in names]
    ids = {name: index for index, name in enumerate(dict.fromkeys(renamed))}
    word_tags = np.array([ids[name] for name in renamed], np.int32)[word_tags]

    sentence_offsets = _sentence_offsets(tokens)
    offsets = np.unique(np.searchsorted(words, sentence_offsets))
    marks_so_far = np.cumsum(kinds == MARK)[words]
    marks = np.zeros(len(words), bool)
    marks[1:] = marks_so_far[1:] > marks_so_far[:-1]
    marks[offsets[:-1]] = False

    batch, spans = Batch(tuple(ids), word_tags, marks, offsets), None
    if forms:
        form_names, word_forms = tokens.strings(tokens.lower, words)
        batch = replace(batch, form_names=tuple(form_names), forms=word_forms.astype(np.int32))
    if given is not None:
        spans = GivenSpans.collect(docs, list(map(given, docs)), sentence_offsets, words)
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
        sources={name: tokens.locate(found[0]) for name, found in by_source.items() if len(found)},
        given=spans,
    )


def code_words(docs: Sequence[Doc]) -> tuple[Text, np.ndarray, np.ndarray]:
    """Return the Docs' text without whitespace, which tokens that is, and where each Doc starts."""
    tokens = _Tokens(docs)
    kinds = _token_kinds(tokens, "characters")
    kept = np.flatnonzero(kinds != SPACE)
    words, ids = tokens.strings(tokens.orth, kept)
    is_mark = np.ones(len(words) + 1, bool)
    is_mark[ids + 1] = kinds[kept] != WORD
    starts = np.unique(np.searchsorted(kept, _sentence_offsets(tokens)))
    text = Text(["", *words], is_mark, np.insert(ids + 1, starts, BOUNDARY).astype(np.int32))
    return text, kinds == SPACE, tokens.offsets


class CorpusCoder:
    """Collects training text. It keeps arrays, not Docs, and reads all tags from one attribute."""

    def __init__(self, *, tags: str, punctuation: str, forms: bool = False) -> None:
        self._tags = tags
        self._code = partial(code_docs, tags=tags, punctuation=punctuation, forms=forms)
        self._batches = [self._code([]).batch]
        self._sources: dict[str, tuple[Doc, int]] = {}
        self.n_docs = 0

    def add(self, docs: Iterable[Doc], given: Callable[[Doc], Given] | None = None) -> None:
        for some in minibatch(docs, DOCS_AT_A_TIME):
            coded = self._code(some, given=given)
            self._sources = coded.sources | self._sources
            if len(self._sources) > 1:
                raise InputError(
                    f"{_describe(*self._sources['tag'])} has no UPOS tag, but other training "
                    'sentences have them. Give all of them UPOS, or set tags = "tag" to learn '
                    "from token.tag_ (XPOS) throughout."
                )
            self._batches.append(coded.batch)
            self.n_docs += len(some)

    @property
    def source(self) -> str:
        """The attribute that the tags came from."""
        return next(iter(self._sources), self._tags)

    def batch(self) -> Batch:
        return Batch.join(self._batches)


def _token_kinds(tokens: _Tokens, punctuation: str) -> np.ndarray:
    kinds = np.where(tokens.is_space != 0, SPACE, UNDECIDED)
    if punctuation == "auto":
        tokens.classify(tokens.pos, kinds == UNDECIDED, kinds, kind_of_tag)
        tokens.classify(tokens.tag, kinds == UNDECIDED, kinds, kind_of_tag)
        tokens.classify(tokens.orth, kinds == MARK, kinds, kind_of_mark)
    tokens.classify(tokens.orth, kinds == UNDECIDED, kinds, kind_of_text)
    return kinds


def _sentence_offsets(tokens: _Tokens) -> np.ndarray:
    is_start = np.append(tokens.sent_start == 1, True)
    is_start[tokens.offsets] = True
    for index in np.unique(tokens.doc_of[tokens.sent_start == 0]).tolist():
        doc = tokens.docs[index]
        if not has_boundaries(doc):
            is_start[tokens.offsets[index] + np.array(guess_sentence_starts(doc))] = True
    return is_start.nonzero()[0]


def _describe(doc: Doc, index: int) -> str:
    if origin := origin_of(doc):
        return f"{origin}: word {index + 1} ({doc[index].text!r})"
    return f"Token {index} ({doc[index].text!r}) of the Doc that starts {doc[:6].text!r}"


def _no_tag(doc: Doc, index: int, source: str) -> str:
    token = doc[index]
    if not token.pos and not token.tag:
        return (
            f"{_describe(doc, index)} has no tag, but the induced parser works from "
            "part-of-speech tags. Give it tagged text (token.pos_ or token.tag_; UPOS or XPOS in "
            "a file), or add a tagger earlier in the pipeline, as the recipe raw_text does. "
            "For `spacy train`, read the corpus "
            "with spacy_induce.Corpus.v1: spaCy's own reader withholds the tags."
        )
    names = {"pos": "token.pos_ (UPOS)", "tag": "token.tag_ (XPOS)"}
    other = "tag" if source == "pos" else "pos"
    return (
        f"{_describe(doc, index)} has no {names[source]}, which this parser reads. Fill that in, "
        f'or train a parser with tags = "{other}" to use {names[other]}.'
    )

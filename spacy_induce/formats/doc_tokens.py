"""spaCy Docs to a table of tokens, and that table's columns back onto them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from spacy.attrs import DEP, HEAD, LEMMA, LENGTH, MORPH, ORTH, POS, SENT_START, SPACY, TAG
from spacy.tokens import Doc, Span
from spacy.training import Example
from spacy.util import minibatch

from ..arrays import Numbering, offsets_of, representatives
from .docs import (
    brackets_of,
    in_ud_order,
    origin_of,
    sentence_bounds,
    sentence_starts_of,
    spans_named,
)
from .layers import LAYERS, bits
from .multiword import hidden_words
from .predicted import (
    BRACKETS_ALONE,
    WITH_HEADS,
    guessed_tokens,
    mark_layers,
    record_of,
    set_predicted,
    set_record,
)
from .sentence import JOINED
from .tokens import WORDS_AND_TAGS, Tokens, Wanted, join_tensors
from .trees import Bracket, Tree

_DOCS_AT_A_TIME = 4000


def tokens_of(docs: Sequence[Doc], wanted: Wanted = WORDS_AND_TAGS) -> Tokens:
    for doc in docs:
        if not isinstance(doc, Doc):
            raise TypeError(f"Expected spaCy Docs, but got a {type(doc).__name__}.")
    lengths = [len(doc) for doc in docs]
    offsets, doc_of = offsets_of(lengths), np.repeat(np.arange(len(docs)), lengths)
    attributes = [ORTH, POS, TAG, MORPH, SENT_START, DEP, HEAD, *[LEMMA, SPACY] * wanted.whole]
    rows = [doc.to_array(attributes) for doc in docs if len(doc)]
    table = np.concatenate([np.empty((0, len(attributes)), np.uint64), *rows]).T
    stores = [doc.vocab.strings for doc in docs]

    def read(column: np.ndarray) -> tuple[list[str], np.ndarray]:
        if not column.any():
            return [""], np.zeros(len(column), np.int64)
        places, inverse = representatives(column)
        # Docs may differ in their vocabularies.
        pairs = zip(column[places].tolist(), doc_of[places].tolist(), strict=True)
        return [stores[doc][key] for key, doc in pairs], inverse

    is_start = np.append(table[4] == 1, True)
    is_start[offsets] = True
    is_open = (table[4] == 0) | (is_start[:-1] & (table[5] != 0) & (table[6] == 0))
    is_open[offsets[:-1][np.diff(offsets) > 0]] = False
    for index in np.unique(doc_of[is_open]).tolist():
        is_start[offsets[index] : offsets[index + 1]] = sentence_starts_of(docs[index])
    origin, (features, by_features) = [origin_of(doc) for doc in docs].__getitem__, read(table[3])
    tokens = Tokens.new([""], is_start.nonzero()[0], doc_offsets=offsets, origin=origin)
    for name, column in zip(("forms", "upos", "xpos"), table, strict=False):
        tokens = tokens.with_column(name, *read(column))
    tokens = _with_full_forms(tokens, docs)
    tokens = tokens.with_column("feats", list(map(in_ud_order, features)), by_features)
    if wanted.whole:
        tokens = tokens.with_column("lemmas", *read(table[7]))
        tokens = tokens.with_column("misc", [JOINED, ""], table[8].astype(np.int64))
    if wanted.only_gold:
        by_doc = (np.flatnonzero(is_start[i : j + 1]) for i, j in pairwise(offsets.tolist()))
        guessed = [np.empty(0, np.uint8), *map(guessed_tokens, docs, by_doc)]
        tokens = replace(tokens, guessed=np.concatenate(guessed))
    if wanted.tensor:
        tokens = replace(tokens, tensor=join_tensors([(len(doc), doc.tensor) for doc in docs]))
    return tokens.with_trees(
        list(map(_tree_in, docs)) if wanted.heads else None,
        {
            name: [brackets_of(spans_named(doc, name, wanted.only_gold)) for doc in docs]
            for name in wanted.spans
        },
    )


def _with_full_forms(tokens: Tokens, docs: Sequence[Doc]) -> Tokens:
    forms = {
        start + token.i: token.norm_
        for start, doc in zip(tokens.doc_offsets.tolist(), docs, strict=False)
        if doc.user_data
        for first, size in hidden_words(doc).items()
        for token in doc[first : first + size]
    }
    if not forms:
        return tokens
    (words, indices), names = tokens.distinct(tokens.forms), Numbering()
    numbers = names.number(words)[indices]
    numbers[list(forms)] = names.number(list(forms.values()))
    return tokens.with_column("forms", names.names, numbers)


def tokens_of_examples(
    examples: Sequence[Example], wanted: Wanted, gold: Iterable[str] = ()
) -> Tokens:
    """Take trees, spans and the `gold` layers from `reference`, and all else from `predicted`."""

    def tree(example: Example) -> Tree:
        heads, labels = example.get_aligned_parse(projectivize=False)
        return _known_heads(heads, labels), labels

    def brackets(example: Example, name: str) -> list[Bracket]:
        spans = spans_named(example.reference, name, wanted.only_gold)
        return brackets_of(example.get_aligned_spans_y2x(spans, allow_overlap=True))

    tokens = tokens_of(
        [each.predicted for each in examples], Wanted(tensor=wanted.tensor, whole=wanted.whole)
    )
    if wanted.only_gold:
        guessed = np.concatenate([np.empty(0, np.uint8), *map(_guessed_in, examples)])
        tokens = replace(tokens, guessed=guessed)
    for layer in gold:
        (attribute,), names = LAYERS[layer].attributes, Numbering()
        values = [x or "" for each in examples for x in each.get_aligned(attribute, as_string=True)]
        numbers = names.number(list(map(in_ud_order, values)) if layer == "feats" else values)
        tokens = tokens.with_column(layer, names.names, numbers)
    return tokens.with_trees(
        list(map(tree, examples)) if wanted.heads else None,
        {name: [brackets(example, name) for example in examples] for name in wanted.spans},
    )


def _guessed_in(example: Example) -> np.ndarray:
    """Return which layers of the reference are our guesses, for each predicted token."""
    gold = example.reference
    guessed = guessed_tokens(gold, np.array([0, *(end for _, end in sentence_bounds(gold))]))
    if not guessed.any():
        return np.zeros(len(example.predicted), np.uint8)
    aligned = example.alignment.x2y
    return np.append(guessed[aligned.data], np.uint8(0))[offsets_of(aligned.lengths)[:-1]]


def _tree_in(doc: Doc) -> Tree:
    labels = [token.dep_ for token in doc]
    return _known_heads([token.head.i for token in doc], labels), labels


def _known_heads(heads: Sequence[int | None], labels: Sequence[str | None]) -> list[int | None]:
    """A head counts if it has a label. `spacy convert` makes a word without one a root named _."""
    pairs = enumerate(zip(heads, labels, strict=True))
    return [head if label and (head, label) != (i, "_") else None for i, (head, label) in pairs]


def in_tables(
    text: Iterable[Doc | Tokens] | Doc, wanted: Wanted = WORDS_AND_TAGS
) -> Iterator[Tokens]:
    """Yield the tables among the text as they are, and its Docs as tables."""
    items: Iterable[Any] = [text] if isinstance(text, Doc) else text
    for are_tables, run in groupby(items, key=lambda item: isinstance(item, Tokens)):
        yield from (
            run if are_tables else (tokens_of(s, wanted) for s in minibatch(run, _DOCS_AT_A_TIME))
        )


def _hashes(
    docs: Sequence[Doc], tokens: Tokens, keys: np.ndarray, is_morph: bool = False
) -> np.ndarray:
    """Add some of a table's strings to the Docs' vocabularies, and return spaCy's keys for them."""
    (names, inverse), hashes = tokens.distinct(keys), []
    for vocab in {id(doc.vocab): doc.vocab for doc in docs}.values():
        hashes = list(map((vocab.morphology if is_morph else vocab.strings).add, names))
    return np.array(hashes, np.uint64)[inverse]


def _write(
    docs: Sequence[Doc],
    tokens: Tokens,
    columns: dict[Any, np.ndarray],
    layer: str | None = None,
) -> None:
    """layer: What the columns are, so that the Docs can say which values are our guesses."""
    # One `from_array` for a Doc is many times faster than the token setters, and unlike them it
    # rebuilds the sentence boundaries only once, from finished trees.
    table: Any = np.stack([column.astype(np.uint64) for column in columns.values()], axis=1)
    lengths = np.concatenate(
        [np.empty(0, np.uint64), *(doc.to_array(LENGTH) for doc in docs if len(doc))]
    )
    record = record_of(lengths, table.T)
    if layer:
        record[~tokens.is_guess(layer), 2] = 0
    for doc, (start, end) in zip(docs, pairwise(tokens.doc_offsets.tolist()), strict=True):
        if start < end:
            doc.from_array(list(columns), table[start:end])
            if layer:
                set_record(doc, layer, record[start:end])


def write_column(docs: Sequence[Doc], tokens: Tokens, name: str) -> None:
    """Write a layer of one column."""
    values = _hashes(docs, tokens, getattr(tokens, name), name == "feats")
    _write(docs, tokens, {LAYERS[name].attributes[0]: values}, name)


def write_pos(docs: Sequence[Doc], tokens: Tokens) -> None:
    """Write UPOS tags that only spell out what the Docs' own tags mean."""
    _write(docs, tokens, {POS: _hashes(docs, tokens, tokens.upos)})


def write_heads(docs: Sequence[Doc], tokens: Tokens) -> None:
    """Write the heads and labels; or if the table has none, the sentences."""
    if tokens.heads is None:
        starts = np.full(len(tokens), -1, np.int64)
        starts[tokens.offsets[:-1]] = 1
        _write(docs, tokens, {SENT_START: starts})
    else:
        relative = tokens.heads - np.arange(len(tokens))
        _write(docs, tokens, {HEAD: relative, DEP: _hashes(docs, tokens, tokens.labels)}, "tree")
        if (guessed := tokens.guessed & bits("labels")).any():
            for doc, own in zip(docs, np.split(guessed, tokens.doc_offsets[1:-1]), strict=True):
                mark_layers(doc, own)


def write_spans(docs: Sequence[Doc], tokens: Tokens, name: str) -> None:
    spans, mark = tokens.spans[name], BRACKETS_ALONE if tokens.heads is None else WITH_HEADS
    labels = iter(_hashes(docs, tokens, spans[:, 2]).tolist())
    for doc, brackets in zip(docs, tokens.brackets_by_doc(name), strict=True):
        key = doc.vocab.strings.add(mark)
        group = [Span(doc, i, j, next(labels), span_id=key) for i, j, _ in brackets]
        set_predicted(doc, name, group, mark)

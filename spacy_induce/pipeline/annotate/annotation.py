"""Parses to Docs: heads, labels, sentence boundaries and brackets."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from spacy.attrs import DEP, HEAD, SENT_START
from spacy.strings import get_string_id
from spacy.tokens import Doc, Span

from ...formats.docs import CONFIDENCE_KEY, has_boundaries
from ...formats.trees import NO_LABEL
from ...models.parses import Parses
from ..encode.coding import Coded
from .confidence import write_confidences
from .noun_chunks import noun_chunks

ROOT_LABEL, ARC_LABEL, MARK_LABEL = "ROOT", "dep", "punct"

# Some labels, and each word's index among them.
Relations = tuple[list[str], np.ndarray]


def annotate(
    docs: Sequence[Doc],
    coded: Coded,
    parses: Parses,
    spans_key: str | None,
    relations: Relations | None,
) -> None:
    """Write each sentence's heads if there are any, and its brackets unless `spans_key` is None."""
    from ...kernels import trees  # Imports numba.

    labels = [] if parses.labels is None else np.unique(parses.labels).tolist()
    for strings in {id(doc.vocab): doc.vocab.strings for doc in docs}.values():
        for label in (
            ROOT_LABEL,
            ARC_LABEL,
            MARK_LABEL,
            NO_LABEL,
            *labels,
            *set(relations[0] if relations else ()),
        ):
            strings.add(label)
    brackets = parses.brackets
    if parses.heads is None:
        _write_boundaries(docs, coded)
    else:
        firsts, lasts = np.empty_like(parses.heads), np.empty_like(parses.heads)
        trees.find_subtrees(parses.heads, firsts, lasts)
        heads = np.empty(len(coded.is_space), np.int64)
        trees.attach_tokens(
            parses.heads, lasts, coded.word_tokens, coded.sentence_offsets, coded.is_space, heads
        )
        _write_heads(docs, coded, heads, relations)
        if parses.confidences is not None:
            write_confidences(docs, coded, parses)
        if brackets is None:
            brackets = np.stack([firsts, lasts], axis=1)[firsts < lasts]
    if spans_key is not None and brackets is not None:
        keys = np.full(len(brackets), get_string_id(NO_LABEL), np.uint64)
        for label in labels:
            keys[parses.labels == label] = get_string_id(label)
        _write_brackets(docs, coded, brackets, keys, spans_key)


def _write_heads(
    docs: Sequence[Doc], coded: Coded, heads: np.ndarray, relations: Relations | None
) -> None:
    # One `from_array` for a Doc is many times faster than the token setters, and unlike them it
    # rebuilds the sentence boundaries only once, from finished trees.
    relative = heads - np.arange(len(heads))
    columns: Any = np.empty((len(heads), 2), np.uint64)
    columns[:, 0] = relative.view(np.uint64)
    columns[:, 1] = get_string_id(ARC_LABEL)
    if relations is not None:
        keys = np.array([get_string_id(name) for name in relations[0]], np.uint64)
        columns[~coded.is_space, 1] = get_string_id(MARK_LABEL)
        columns[coded.word_tokens, 1] = keys[relations[1]]
    columns[relative == 0, 1] = get_string_id(ROOT_LABEL)
    for doc, (start, end) in zip(docs, pairwise(coded.doc_offsets.tolist()), strict=True):
        if start < end:
            doc.from_array([HEAD, DEP], columns[start:end])
        doc.noun_chunks_iterator = noun_chunks  # type: ignore[attr-defined]
        doc.user_data.pop(CONFIDENCE_KEY, None)


def _write_boundaries(docs: Sequence[Doc], coded: Coded) -> None:
    column: Any = np.full((len(coded.is_space), 1), -1, np.int64)
    column[coded.sentence_offsets[:-1]] = 1
    for doc, (start, end) in zip(docs, pairwise(coded.doc_offsets.tolist()), strict=True):
        if start < end and not has_boundaries(doc):
            doc.from_array([SENT_START], column[start:end].view(np.uint64))


def _write_brackets(
    docs: Sequence[Doc], coded: Coded, brackets: np.ndarray, labels: np.ndarray, spans_key: str
) -> None:
    """Write the phrases, and each sentence of two tokens or more with its outer punctuation."""
    tokens = coded.word_tokens[brackets] + [0, 1]
    if coded.given is not None:
        coded.given.widen(brackets, tokens, coded.word_tokens)
    edges, is_edge = coded.sentence_offsets, np.zeros(coded.batch.n_words + 1, bool)
    is_edge[coded.batch.offsets] = True
    is_top = is_edge[brackets[:, 0]] & is_edge[brackets[:, 1] + 1]
    sentences = np.searchsorted(edges, tokens[is_top, 0], side="right") - 1
    tokens[is_top] = np.stack([edges[sentences], edges[sentences + 1]], axis=1)
    lacks_top = edges[1:] - edges[:-1] > 1
    lacks_top[sentences] = False
    starts = np.concatenate([edges[:-1][lacks_top], tokens[:, 0]])
    ends = np.concatenate([edges[1:][lacks_top], tokens[:, 1]])
    labels = np.concatenate([np.full(lacks_top.sum(), get_string_id(NO_LABEL), np.uint64), labels])

    order = np.lexsort((-ends, starts))
    cuts = np.searchsorted(starts[order], coded.doc_offsets)
    shifts = np.repeat(coded.doc_offsets[:-1], cuts[1:] - cuts[:-1])
    columns = starts[order] - shifts, ends[order] - shifts, labels[order]
    spans = list(zip(*(column.tolist() for column in columns), strict=True))
    for doc, (first, last) in zip(docs, pairwise(cuts.tolist()), strict=True):
        doc.spans[spans_key] = [Span(doc, i, j, label) for i, j, label in spans[first:last]]

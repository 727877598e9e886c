"""Parses to Docs: heads, labels and brackets."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from spacy.attrs import DEP, HEAD
from spacy.strings import get_string_id
from spacy.tokens import Doc, Span

from ..charts.axes import NO_HEAD
from ..models.batch import Parses
from .coding import Coded

ROOT_LABEL, ARC_LABEL, BRACKET_LABEL = "ROOT", "dep", "X"


def annotate(docs: Sequence[Doc], coded: Coded, parses: Parses, spans_key: str | None) -> None:
    """Write one tree for each sentence, and its subtrees' spans unless `spans_key` is None."""
    from ..charts import trees  # Imports numba.

    firsts, lasts = np.empty_like(parses.heads), np.empty_like(parses.heads)
    trees.find_subtrees(parses.heads, firsts, lasts)
    heads = np.empty(len(coded.is_space), np.int64)
    trees.attach_tokens(
        parses.heads, lasts, coded.word_tokens, coded.sentence_offsets, coded.is_space, heads
    )
    for strings in {id(doc.vocab): doc.vocab.strings for doc in docs}.values():
        for label in (ROOT_LABEL, ARC_LABEL, BRACKET_LABEL):
            strings.add(label)
    _write_heads(docs, coded, heads)
    if spans_key is not None:
        inner = (firsts < lasts) & (parses.heads != NO_HEAD)
        _write_brackets(docs, coded, firsts[inner], lasts[inner], spans_key)


def _write_heads(docs: Sequence[Doc], coded: Coded, heads: np.ndarray) -> None:
    # One `from_array` for a Doc is many times faster than the token setters, and unlike them it
    # rebuilds the sentence boundaries only once, from finished trees.
    relative = heads - np.arange(len(heads))
    columns: Any = np.empty((len(heads), 2), np.uint64)
    columns[:, 0] = relative.view(np.uint64)
    columns[:, 1] = get_string_id(ARC_LABEL)
    columns[relative == 0, 1] = get_string_id(ROOT_LABEL)
    for doc, (start, end) in zip(docs, pairwise(coded.doc_offsets.tolist()), strict=True):
        if start < end:
            doc.from_array([HEAD, DEP], columns[start:end])


def _write_brackets(
    docs: Sequence[Doc], coded: Coded, firsts: np.ndarray, lasts: np.ndarray, spans_key: str
) -> None:
    """Write the phrases between the given words, and each sentence of two tokens or more."""
    sentences = coded.sentence_offsets
    is_long = sentences[1:] - sentences[:-1] > 1
    starts = np.concatenate([sentences[:-1][is_long], coded.word_tokens[firsts]])
    ends = np.concatenate([sentences[1:][is_long], coded.word_tokens[lasts] + 1])
    order = np.lexsort((-ends, starts))
    starts, ends = starts[order], ends[order]
    cuts = np.searchsorted(starts, coded.doc_offsets)
    shifts = np.repeat(coded.doc_offsets[:-1], cuts[1:] - cuts[:-1])
    spans = list(zip((starts - shifts).tolist(), (ends - shifts).tolist(), strict=True))
    label = get_string_id(BRACKET_LABEL)
    for doc, (first, last) in zip(docs, pairwise(cuts.tolist()), strict=True):
        doc.spans[spans_key] = [Span(doc, start, end, label) for start, end in spans[first:last]]

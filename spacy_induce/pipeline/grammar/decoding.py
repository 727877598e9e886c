"""Parsing a table of tokens: heads, labels and brackets for all its tokens, marks included."""

from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ...errors import warn
from ...formats.head_rules import find_heads
from ...formats.tokens import Tokens
from ...formats.trees import NO_LABEL, nest, share_out
from ...kernels.axes import NO_HEAD
from ...models.batch import Batch
from ...models.learnt.labels.tidy import fitting_label
from ...models.learnt.vectors.probe import vector_shape
from ...models.parses import Parses
from ...models.styles.function_heads import Relations, as_trees
from ...training import passes
from .coding import Coded
from .reading import Reading, warn_of_lacking_tags
from .styles import restyled
from .tag_maps import PENN

if TYPE_CHECKING:
    from ..parser import InducedParser

_PLAIN_LABELS = ["ROOT", "dep", "punct"]
_ROOT, _ARC, _MARK = range(3)


def with_parses(parser: "InducedParser", tokens: Tokens) -> Tokens:
    reading, written = Reading.of(parser), tokens.forms
    if parser.report is None and parser.tag_map and len(tokens):
        reading = replace(Reading.chosen_for(parser, tokens, training=False), model=parser.model)
    tokens, lacking = reading.mapped(tokens)
    warn_of_lacking_tags(parser.watch.new_among(lacking), reading.mapping)
    model, coded = parser.model, reading.code(parser, tokens)
    (parser.watch.check_seen if parser.report else parser.watch.check_upos)(model, coded.batch)
    if parser.encoder and (shape := vector_shape(model, parser.labeller)):
        vectors = parser.encoder.encode(tokens, parser.fingerprint, shape)[coded.word_tokens]
        coded = replace(coded, batch=replace(coded.batch, vectors=vectors))
    parses = passes.parse(
        model,
        coded.batch,
        parser.n_threads,
        confidence=parser.confidence,
        brackets=parser.spans_key is not None,
    )
    if parses.fallbacks:
        warn(
            f"The grammar of '{parser.name}' cannot derive {parses.fallbacks:,} of "
            f"{len(coded.batch):,} sentences, so they get right-branching trees."
        )
    if model.heads_by_rule:
        parses = replace(parses, heads=_heads_by_rule(coded.batch, parses))
    if parses.heads is not None:
        relations = _relations(parser, tokens, coded, parses.heads)
        is_penn = reading.mapping is not None and reading.mapping.name == PENN
        parses, relations = restyled(parser, coded.batch, parses, relations, is_penn)
        tokens = _with_heads(tokens, coded, parses, relations)
    tokens = replace(tokens, forms=written)
    return _with_brackets(tokens, coded, parses, parser.spans_key) if parser.spans_key else tokens


def _relations(
    parser: "InducedParser", tokens: Tokens, coded: Coded, heads: np.ndarray
) -> Relations | None:
    if parser.labeller is None or not parser.labeller.suits(coded.batch):
        return None
    names, labels = parser.labeller.label_all(coded.batch, heads, tuple(parser.model.word_order))
    if parser.labeller.is_tidy and tokens.outer_upos is not None:
        outer, names = tokens.outer_upos[coded.word_tokens], list(names)
        is_head = np.bincount(heads[heads != NO_HEAD], minlength=len(heads)) > 0
        for word in np.flatnonzero(outer).tolist():
            label = fitting_label(names[labels[word]], tokens.strings[outer[word]])
            # The plain labels are those of function words, which may not have dependents.
            names.append("dep" if label != names[labels[word]] and is_head[word] else label)
            labels[word] = len(names) - 1
    return names, labels


def _with_heads(
    tokens: Tokens, coded: Coded, parses: Parses, relations: Relations | None
) -> Tokens:
    from ...kernels.trees import attach_tokens  # Imports numba.

    assert parses.heads is not None
    words, heads, labels = (
        coded.word_tokens,
        np.empty(len(tokens), np.int64),
        np.full(len(tokens), _ARC, np.int64),
    )
    attach_tokens(
        parses.heads, as_trees(parses.heads).lasts, words, tokens.offsets, coded.is_space, heads
    )
    if relations is not None:
        labels[~coded.is_space] = _MARK
        labels[words] = len(_PLAIN_LABELS) + relations[1]
    labels[heads == np.arange(len(heads))] = _ROOT
    confidences = None
    if parses.confidences is not None:
        confidences = np.tile([np.nan, 0.0], (len(tokens), 1))
        confidences[words] = parses.confidences
    tokens = tokens.with_column(
        "labels", _PLAIN_LABELS + (relations[0] if relations else []), labels
    )
    return replace(tokens, heads=heads, confidences=confidences)


def _heads_by_rule(batch: Batch, parses: Parses) -> np.ndarray:
    assert parses.brackets is not None
    assert parses.labels is not None
    assert parses.tags is not None
    bounds, heads = list(pairwise(batch.offsets.tolist())), np.empty(batch.n_words, np.int64)
    pairs = zip(parses.brackets.tolist(), parses.labels.tolist(), strict=True)
    by_sentence = share_out([(first, last + 1, label) for (first, last), label in pairs], bounds)
    for (start, end), brackets in zip(bounds, by_sentence, strict=True):
        found = find_heads(nest(brackets, 0, end - start), parses.tags[start:end].tolist())
        heads[start:end] = [NO_HEAD if head < 0 else start + head for head in found]
    return heads


def _with_brackets(tokens: Tokens, coded: Coded, parses: Parses, key: str) -> Tokens:
    """Add the phrases, and each sentence of two tokens or more with its outer punctuation."""
    brackets, edges = parses.brackets, tokens.offsets
    assert brackets is not None
    bounds = coded.word_tokens[brackets] + [0, 1]
    if coded.given is not None:
        coded.given.widen(brackets, bounds, coded.word_tokens)
    is_edge = np.zeros(coded.batch.n_words + 1, bool)
    is_edge[coded.batch.offsets] = True
    is_top = is_edge[brackets[:, 0]] & is_edge[brackets[:, 1] + 1]
    whole = np.stack([edges[:-1], edges[1:]], axis=1)
    sentences = np.searchsorted(edges, bounds[is_top, 0], side="right") - 1
    bounds[is_top], lacks_top = whole[sentences], np.diff(edges) > 1
    lacks_top[sentences] = False

    spans = np.full((lacks_top.sum() + len(bounds), 3), len(tokens.strings), np.int64)
    spans[:, :2], strings = np.concatenate([whole[lacks_top], bounds]), [*tokens.strings, NO_LABEL]
    if parses.labels is not None:
        names, labels = np.unique(parses.labels, return_inverse=True)
        spans[lacks_top.sum() :, 2] += 1 + labels
        strings += names.tolist()
    spans = spans[np.lexsort((-spans[:, 1], spans[:, 0]))]
    return replace(tokens, strings=strings, spans={**tokens.spans, key: spans})

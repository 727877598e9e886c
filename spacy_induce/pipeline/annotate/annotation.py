"""Parsing a table of tokens: heads, labels and brackets for all its tokens, marks included."""

import warnings
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InduceWarning
from ...formats.head_rules import find_heads
from ...formats.tokens import Tokens
from ...formats.trees import NO_LABEL, nest, share_out
from ...kernels.axes import NO_HEAD
from ...models.batch import Batch
from ...models.parses import Parses
from ...training import passes
from ..encode.coding import Coded, code_tokens

if TYPE_CHECKING:
    from ..parser import InducedParser

_PLAIN_LABELS = ["ROOT", "dep", "punct"]
_ROOT, _ARC, _MARK = range(3)


def with_parses(parser: "InducedParser", tokens: Tokens) -> Tokens:
    from ...kernels import trees  # Imports numba.

    model, labeller = parser.model, parser.labeller
    reading = parser.tag_source, parser.punctuation, parser.constraints
    coded = code_tokens(tokens, model, *reading, forms=parser.labels_read_words)
    batch, words = coded.batch, coded.word_tokens
    (parser.watch.check_seen if parser.report else parser.watch.check_upos)(model, batch)
    parses = passes.parse(model, batch, parser.n_threads, confidence=parser.confidence)
    if parses.fallbacks:
        warnings.warn(
            f"The grammar of '{parser.name}' cannot derive {parses.fallbacks:,} of "
            f"{len(batch):,} sentences, so they get right-branching trees.",
            InduceWarning,
            stacklevel=5,
        )
    found = _heads_by_rule(batch, parses) if model.heads_by_rule else parses.heads
    if found is not None:
        firsts, lasts = np.empty((2, len(found)), np.int64)
        trees.find_subtrees(found, firsts, lasts)
        if parses.brackets is None:
            parses = replace(parses, brackets=np.stack([firsts, lasts], axis=1)[firsts < lasts])
        heads = np.empty(len(tokens), np.int64)
        names = list[str]()
        labels = np.full(len(tokens), _ARC)
        trees.attach_tokens(found, lasts, words, tokens.offsets, coded.is_space, heads)
        if labeller is not None and labeller.suits(batch):
            names, relations = labeller.label_all(batch, found, tuple(model.word_order))
            labels[~coded.is_space] = _MARK
            labels[words] = len(_PLAIN_LABELS) + relations
        labels[heads == np.arange(len(heads))] = _ROOT
        confidences = None
        if parses.confidences is not None:
            confidences = np.tile([np.nan, 0.0], (len(tokens), 1))
            confidences[words] = parses.confidences
        tokens = tokens.with_column("labels", [*_PLAIN_LABELS, *names], labels)
        tokens = replace(tokens, heads=heads, confidences=confidences)
    return _with_brackets(tokens, coded, parses, parser.spans_key) if parser.spans_key else tokens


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

    spans = np.full((lacks_top.sum() + len(bounds), 3), len(tokens.strings))
    spans[:, :2], strings = np.concatenate([whole[lacks_top], bounds]), [*tokens.strings, NO_LABEL]
    if parses.labels is not None:
        names, labels = np.unique(parses.labels, return_inverse=True)
        spans[lacks_top.sum() :, 2] += 1 + labels
        strings += names.tolist()
    spans = spans[np.lexsort((-spans[:, 1], spans[:, 0]))]
    return replace(tokens, strings=strings, spans={**tokens.spans, key: spans})

"""Parsing a table of tokens: heads, labels and brackets for all its tokens, marks included."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...errors import warn
from ...formats.head_rules import find_heads
from ...formats.sentence import OUTER_TAG
from ...formats.tokens import Tokens
from ...formats.trees import NO_LABEL, nest, share_out
from ...kernels.axes import NO_HEAD
from ...models.batch import Batch
from ...models.dependency.projective import make_projective
from ...models.learnt.labels.tidy import fitting_label
from ...models.learnt.vectors.probe import vector_shape
from ...models.parses import Draws, Parses
from ...models.styles.function_heads import Relations, as_trees
from ...training import passes
from .coding import Coded
from .gold_heads import with_gold_heads
from .learnt import Learnt, warn_of_lacking_tags
from .marks import move_marks
from .settings import Settings
from .styles import restyled
from .tag_maps import PENN
from .watch import TagWatch

_PLAIN_LABELS = ["ROOT", "dep", "punct"]
_ROOT, _ARC, _MARK = range(3)


def _coded(settings: Settings, learnt: Learnt, tokens: Tokens) -> Coded:
    model, coded = learnt.model, learnt.code(settings, tokens)
    if settings.encoder and (shape := vector_shape(model, learnt.labeller)):
        vectors = settings.encoder.encode(coded.tokens, learnt.fingerprint, shape)
        coded = replace(coded, batch=replace(coded.batch, vectors=vectors[coded.word_tokens]))
    if settings.keep and model.supervision == "heads" and settings.head_style == "content":
        coded = _within_given_heads(coded, model.max_length)
    return coded


def with_drawn_trees(
    settings: Settings, learnt: Learnt, tokens: Tokens, draws: Draws
) -> Iterator[Tokens]:
    """Yield the table with random heads and labels, again and again."""
    coded = _coded(settings, learnt, tokens)
    pieces = coded.batch.in_pieces(learnt.model.max_length)
    for parses in learnt.model.draw(pieces, draws):
        parses = parses if pieces is coded.batch else parses.with_pieces_joined(coded.batch)
        yield _with_tree(settings, learnt, tokens, coded, parses, draws)[0]


def with_parses(settings: Settings, learnt: Learnt, watch: TagWatch, tokens: Tokens) -> Tokens:
    model, coded = learnt.model, _coded(settings, learnt, tokens)
    warn_of_lacking_tags(watch.new_among(coded.lacking), learnt.mapping)
    (watch.check_seen if learnt.report else watch.check_upos)(model, coded.batch)
    key, threads = settings.spans_key, settings.n_threads
    parses = passes.parse(
        model, coded.batch, threads, confidence=settings.confidence, brackets=key is not None
    )
    if parses.fallbacks:
        warn(
            f"The grammar of '{settings.name}' cannot derive {parses.fallbacks:,} of "
            f"{len(coded.batch):,} sentences, so they get right-branching trees."
        )
    if model.heads_by_rule:
        parses = replace(parses, heads=_heads_by_rule(coded.batch, parses))
    if parses.heads is not None:
        tokens, parses = _with_tree(settings, learnt, tokens, coded, parses)
    return _with_brackets(tokens, coded, parses, key).marked("phrases") if key else tokens


def _with_tree(
    settings: Settings,
    learnt: Learnt,
    tokens: Tokens,
    coded: Coded,
    parses: Parses,
    draws: Draws | None = None,
) -> tuple[Tokens, Parses]:
    relations = _relations(learnt, tokens, coded, parses, draws)
    is_penn, order = (
        learnt.mapping is not None and learnt.mapping.name == PENN,
        learnt.model.word_order,
    )
    parses, relations = restyled(settings, order, coded.batch, parses, relations, is_penn)
    return _with_heads(learnt, tokens, coded, parses, relations), parses


def _within_given_heads(coded: Coded, max_length: int) -> Coded:
    """The chart's trees are projective, so it is bound to as many of the heads as one can have."""
    if not coded.tokens.has_heads().any():
        return coded
    pieces = with_gold_heads(coded.tokens, coded)[0].in_pieces(max_length)
    return replace(coded, batch=replace(coded.batch, heads=make_projective(pieces)[0].heads))


def _relations(
    learnt: Learnt, tokens: Tokens, coded: Coded, parses: Parses, draws: Draws | None
) -> Relations | None:
    if (labeller := learnt.labeller) is None or not labeller.suits(coded.batch):
        return None
    heads, order = np.asarray(parses.heads), tuple(learnt.model.word_order)
    hints = None if parses.label_scores is None else (learnt.model.label_names, parses.label_scores)
    names, labels = labeller.label_with(coded.batch, heads, order, hints, draws)
    # The feature ExtPos says what tag a word has to its head. Our own tag outdates it.
    features, indices = tokens.distinct(
        (tokens.feats * ~tokens.is_guess("upos"))[coded.word_tokens]
    )
    tags = [each.partition(OUTER_TAG)[2].partition("|")[0] for each in features]
    if labeller.is_tidy and any(tags):
        outer, names = np.array(tags, object)[indices], list(names)
        is_head = np.bincount(heads[heads != NO_HEAD], minlength=len(heads)) > 0
        for word in np.flatnonzero(outer).tolist():
            label = fitting_label(names[labels[word]], outer[word])
            # The plain labels are those of function words, which may not have dependents.
            names.append("dep" if label != names[labels[word]] and is_head[word] else label)
            labels[word] = len(names) - 1
    return names, labels


def _with_heads(
    learnt: Learnt, tokens: Tokens, coded: Coded, parses: Parses, relations: Relations | None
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
    names = _PLAIN_LABELS + (relations[0] if relations else [])
    if learnt.marks:
        move_marks(learnt.marks, coded, parses.heads, names, labels, heads)
    return replace(tokens.with_guessed_tree(heads, names, labels), confidences=confidences)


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

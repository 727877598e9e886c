"""For grammars over labelled phrases: gold trees into a batch, and heads from their parses."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from spacy.tokens import Doc

from ...errors import InputError
from ...evaluation.brackets import subtree_brackets
from ...formats.columns import Numbering
from ...formats.head_rules import find_heads
from ...formats.trees import (
    GOLD_KEY,
    NO_LABEL,
    Bracket,
    base_label,
    nest,
    share_out,
    without_tokens,
)
from ...kernels.axes import NO_HEAD
from ...models.batch import Batch
from ...models.fragments.treebank.trees import spell_tree_word
from ...models.parses import Parses
from .coding import Coded, describe_token


def phrases_in(doc: Doc) -> list[Bracket]:
    """Return a Doc's gold brackets; or else its subtrees, each named after its head's tag."""
    if doc.spans.get(GOLD_KEY) or not doc.has_annotation("DEP", require_complete=True):
        return [(span.start, span.end, span.label_) for span in doc.spans.get(GOLD_KEY, ())]
    heads = [-1 if token.head.i == token.i else token.head.i for token in doc]
    subtrees = subtree_brackets(heads, [f"{token.pos_ or token.tag_}P" for token in doc])
    return [each for each in subtrees if each[1] - each[0] > 1 or len(doc) == 1]


def with_gold_phrases(coded: Coded, docs: Sequence[Doc], phrases: Sequence[list[Bracket]]) -> Batch:
    """Return the batch with the trees in its forms, as `models.treebank.trees` reads them."""
    batch, starts = coded.batch, coded.doc_offsets.tolist()
    assert batch.forms is not None
    is_word = np.isin(np.arange(len(coded.is_space)), coded.word_tokens).tolist()
    shifted = (
        (i + at, j + at, label)
        for at, each in zip(starts, phrases, strict=False)
        for i, j, label in each
    )
    bounds = list(pairwise(batch.offsets.tolist()))
    by_sentence = share_out(without_tokens(shifted, is_word), bounds)
    forms = [batch.form_names[form] for form in batch.forms.tolist()]
    for (start, end), brackets in zip(bounds, by_sentence, strict=True):
        try:
            nodes = list(nest(brackets, 0, end - start).top_down()) if brackets else []
        except ValueError:
            doc = int(np.searchsorted(starts, token := coded.word_tokens[start], side="right")) - 1
            where = describe_token(docs[doc], int(token - starts[doc]))
            raise InputError(f"{where} starts a sentence whose gold brackets cross.") from None
        opens: list[list[str]] = [[] for _ in range(start, end)]
        closes = [0] * (end - start)
        for node in nodes:
            opens[node.start].append("_".join(base_label(node.label).split()) or NO_LABEL)
            closes[node.end - 1] += 1
        if nodes:
            forms[start:end] = map(spell_tree_word, forms[start:end], opens, closes)
    numbering = Numbering()
    ids, is_gold = (
        numbering.number(forms).astype(np.int32),
        np.array(list(map(bool, by_sentence)), bool),
    )
    return replace(batch, form_names=tuple(numbering.names), forms=ids, is_gold=is_gold)


def with_heads_by_rule(batch: Batch, parses: Parses) -> Parses:
    assert parses.brackets is not None
    assert parses.labels is not None
    assert parses.tags is not None
    bounds, heads = list(pairwise(batch.offsets.tolist())), np.empty(batch.n_words, np.int64)
    pairs = zip(parses.brackets.tolist(), parses.labels.tolist(), strict=True)
    by_sentence = share_out([(first, last + 1, label) for (first, last), label in pairs], bounds)
    for (start, end), brackets in zip(bounds, by_sentence, strict=True):
        found = find_heads(nest(brackets, 0, end - start), parses.tags[start:end].tolist())
        heads[start:end] = [NO_HEAD if head < 0 else start + head for head in found]
    return replace(parses, heads=heads)

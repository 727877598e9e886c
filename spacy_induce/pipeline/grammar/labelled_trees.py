"""Gold trees of labelled phrases: from tokens to the words that a grammar sees."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ...evaluation.brackets import subtree_brackets
from ...formats.tokens import UNKNOWN_HEAD, Tokens
from ...formats.trees import (
    GOLD_KEY,
    NO_LABEL,
    Bracket,
    base_label,
    nest,
    share_out,
    without_tokens,
)
from ...models.batch import NO_TREE, Batch, PhraseEdges, ids_of
from .coding import Coded


def _phrases(tokens: Tokens) -> Iterator[Bracket]:
    """Yield each Doc's gold brackets; or else its subtrees, each named after its head's tag."""
    assert tokens.heads is not None
    tags = [f"{tag}P" for tag in tokens.texts(np.where(tokens.upos, tokens.upos, tokens.xpos))]
    bounds = pairwise(tokens.doc_offsets.tolist())
    for (start, end), brackets in zip(bounds, tokens.brackets_by_doc(GOLD_KEY), strict=True):
        if not brackets and UNKNOWN_HEAD not in (above := tokens.heads[start:end].tolist()):
            heads = [
                -1 if head == token else head - start for token, head in enumerate(above, start)
            ]
            subtrees = subtree_brackets(heads, tags[start:end])
            brackets = [each for each in subtrees if each[1] - each[0] > 1 or len(heads) == 1]
        yield from ((start + i, start + j, label) for i, j, label in brackets)


def with_gold_phrases(tokens: Tokens, coded: Coded) -> Batch:
    batch, bounds = coded.batch, list(pairwise(coded.batch.offsets.tolist()))
    is_word = np.isin(np.arange(len(tokens)), coded.word_tokens).tolist()
    by_sentence, edges = share_out(without_tokens(_phrases(tokens), is_word), bounds), []
    for (start, end), brackets in zip(bounds, by_sentence, strict=True):
        try:
            nodes = list(nest(brackets, 0, end - start).top_down()) if brackets else []
        except ValueError:
            where = tokens.describe(coded.word_tokens[start])
            raise InputError(f"{where} starts a sentence whose gold brackets cross.") from None
        opens: list[tuple[str, ...]] = [()] * (end - start)
        closes = [0] * (end - start)
        for node in nodes:
            opens[node.start] += ("_".join(base_label(node.label).split()) or NO_LABEL,)
            closes[node.end - 1] += 1
        edges += list(map(PhraseEdges, opens, closes)) if nodes else [NO_TREE] * (end - start)
    ids, is_gold = ids_of(edges), np.array(list(map(bool, by_sentence)), bool)
    phrases = np.array([ids[each] for each in edges], np.int32)
    return replace(batch, phrase_names=tuple(ids), phrases=phrases, is_gold=is_gold)

"""Gold heads: from tokens to the words that a grammar sees."""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...formats.tokens import UNKNOWN_HEAD, Tokens
from ...models.batch import NOT_GIVEN, Batch
from ...models.learnt.labels.labeller import LabelledTrees
from .coding import Coded


def with_gold_heads(tokens: Tokens, coded: Coded) -> tuple[Batch, LabelledTrees]:
    """Return the batch with its `heads`, and the sentences that have any with their labels.

    A word that hangs from punctuation gets the nearest word above that.
    """
    assert tokens.heads is not None
    batch, n = coded.batch, len(tokens)
    # Token n stands for "not given".
    tops = heads = np.append(np.where(tokens.heads == UNKNOWN_HEAD, n, tokens.heads), n)
    for _ in range(n.bit_length()):
        tops = tops[tops]
    if len(looping := np.flatnonzero(heads[tops] != tops)):
        raise InputError(f"{tokens.describe(tops[looping[0]])} is in a cycle of gold heads.")

    word_of, words = np.full(n + 1, -1), np.arange(batch.n_words)
    word_of[coded.word_tokens] = words
    targets = heads[coded.word_tokens]
    while (climbs := (word_of[targets] < 0) & (heads[targets] != targets)).any():
        targets[climbs] = heads[targets[climbs]]
    offsets = np.where(word_of[targets] < 0, 0, word_of[targets] - words)
    offsets[targets == n] = NOT_GIVEN
    batch = replace(batch, heads=offsets.astype(np.int32)).with_heads_inside()

    trees = batch.select(sentences := np.flatnonzero(batch.has_heads))
    assert trees.heads is not None
    is_arc = (trees.heads != 0) & (trees.heads != NOT_GIVEN)
    labels = tokens.texts(tokens.labels[coded.word_tokens[batch.words_of(sentences)]] * is_arc)
    known = ["" if label in ("_", "dep", "ROOT", "root") else label for label in labels]
    return batch, LabelledTrees.of(trees.without_unused_names(), known)

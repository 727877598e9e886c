"""Gold heads: from tokens to the words that a grammar sees."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...formats.tokens import UNKNOWN_HEAD, Tokens
from ...kernels.axes import NO_HEAD
from ...models.batch import NOT_GIVEN, Batch
from ...models.labels.arcs import Arc, arc_keys, read_arc
from .coding import Coded


def with_gold_heads(tokens: Tokens, coded: Coded) -> tuple[Batch, Counter[tuple[Arc, str]]]:
    """Return the batch with its `heads`, and how often each kind of arc has each label.

    A word that hangs from punctuation gets the nearest word above that.
    """
    assert tokens.heads is not None
    assert tokens.labels is not None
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

    assert batch.heads is not None
    is_arc = (batch.heads != 0) & (batch.heads != NOT_GIVEN)
    keys = arc_keys(batch, np.where(is_arc, words + batch.heads, NO_HEAD))[is_arc].tolist()
    pairs = Counter(zip(keys, tokens.texts(tokens.labels[coded.word_tokens[is_arc]]), strict=True))
    return batch, Counter(
        {
            (read_arc(key, batch.tag_names), label): count
            for (key, label), count in pairs.items()
            if label and label not in ("_", "dep", "ROOT", "root")
        }
    )

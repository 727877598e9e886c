"""Gold heads: from the tokens of Docs to the words that a grammar sees."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from spacy.tokens import Doc

from ...errors import InputError
from ...kernels.axes import NO_HEAD
from ...models.batch import NOT_GIVEN, Batch
from ...models.labels.arcs import Arc, arc_keys, read_arc
from .coding import Coded, describe_token

# Each token's head in its Doc, where a root is its own, and its label. None is for no head.
Tree = tuple[Sequence[int | None], Sequence[str | None]]


def tree_in(doc: Doc) -> Tree:
    return [token.head.i if token.dep else None for token in doc], [token.dep_ for token in doc]


def with_gold_heads(
    coded: Coded, docs: Sequence[Doc], trees: Sequence[Tree]
) -> tuple[Batch, Counter[tuple[Arc, str]]]:
    """Return the batch with its `heads`, and how often each kind of arc has each label.

    A word that hangs from punctuation gets the nearest word above that.
    """
    batch, n = coded.batch, len(coded.is_space)
    labels = [label for _, each in trees for label in each]
    above = [
        n if head is None else start + head
        for start, (heads, _) in zip(coded.doc_offsets.tolist(), trees, strict=False)
        for head in heads
    ]
    # Token n stands for "not given". `spacy convert` makes such a word a root labelled "_".
    heads = np.array([n if h == i and labels[i] == "_" else h for i, h in enumerate(above)] + [n])
    tops = heads
    for _ in range(n.bit_length()):
        tops = tops[tops]
    if len(looping := np.flatnonzero(heads[tops] != tops)):
        doc = int(np.searchsorted(coded.doc_offsets, token := tops[looping[0]], side="right")) - 1
        where = describe_token(docs[doc], int(token - coded.doc_offsets[doc]))
        raise InputError(f"{where} is in a cycle of gold heads.")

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
    pairs = Counter(zip(keys, (labels[token] for token in coded.word_tokens[is_arc]), strict=True))
    return batch, Counter(
        {
            (read_arc(key, batch.tag_names), label): count
            for (key, label), count in pairs.items()
            if label and label not in ("_", "dep", "ROOT", "root")
        }
    )

"""The heads of punctuation: from a table of tokens to what `models.learnt.marks` sees, and back."""

from collections.abc import Sequence

import numpy as np

from ...formats.tokens import Tokens, hashed
from ...kernels.axes import NO_HEAD
from ...models.batch import NOT_GIVEN
from ...models.learnt.hashed import HashedWeights
from ...models.learnt.marks import NO_WORD, MarkedTrees, choose_heads, examples_of
from .coding import Coded
from .gold_heads import with_gold_heads


def _marked(
    coded: Coded, heads: np.ndarray, names: Sequence[str], labels: np.ndarray
) -> tuple[MarkedTrees, np.ndarray]:
    """Return also the token that each mark is. Sentences without words have none."""
    tokens, words = coded.tokens, coded.word_tokens
    sentence_of, is_mark = np.repeat(np.arange(tokens.n_sentences), tokens.lengths), ~coded.is_word
    marks = np.flatnonzero(is_mark & (tokens.in_sentence(~is_mark) > 0)[sentence_of])
    sentences, after = sentence_of[marks], np.searchsorted(words, marks)
    of_words = np.append(sentence_of[words], -1)  # The last stands for none, at either end.
    beside = (np.where(of_words[x] == sentences, x, NO_WORD) for x in (after - 1, after))
    tags = hashed(coded.batch.tag_names, coded.batch.tags)
    labels = hashed([name.partition(":")[0] for name in names], labels)
    forms = hashed(*tokens.distinct(tokens.forms[marks]))
    return MarkedTrees(heads, tags, labels, forms, sentences, *beside), marks


def mark_examples(tokens: Tokens, coded: Coded) -> list[tuple[np.ndarray, ...]]:
    """Return what the sentences teach in which every word has a gold head."""
    if not tokens.has_heads().any() or coded.is_word.all() or not coded.is_word.any():
        return []
    words, offsets = coded.word_tokens, with_gold_heads(tokens, coded)[0].heads
    assert offsets is not None
    assert tokens.heads is not None
    places, lacks_head = np.arange(len(words)), np.zeros(len(tokens), bool)
    lacks_head[words] = offsets == NOT_GIVEN
    heads = np.where(lacks_head[words] | (offsets == 0), NO_HEAD, places + offsets)
    trees, marks = _marked(coded, heads, *tokens.distinct(tokens.labels[words]))
    word_of = np.full(len(tokens) + 1, NO_WORD)  # The last place takes heads that are not given.
    word_of[words] = places
    is_whole = tokens.in_sentence(lacks_head)[trees.sentences] == 0
    gold = np.where(is_whole & ~coded.is_space[marks], word_of[tokens.heads[marks]], NO_WORD)
    return [examples_of(trees, gold)] if len(marks) else []


def move_marks(
    weights: HashedWeights,
    coded: Coded,
    word_heads: np.ndarray,
    names: Sequence[str],
    labels: np.ndarray,
    token_heads: np.ndarray,
) -> None:
    """Write the heads of punctuation and whitespace. `labels` index `names`, for each token."""
    trees, marks = _marked(coded, word_heads, names, labels[coded.word_tokens])
    if len(marks):
        token_heads[marks] = coded.word_tokens[choose_heads(weights, trees)]

"""From trees over words to what a Doc needs: subtree spans, and heads for punctuation."""

import numpy as np

from .axes import NO_HEAD
from .jit import kernel


@kernel
def find_subtrees(heads: np.ndarray, firsts: np.ndarray, lasts: np.ndarray) -> None:
    """Write the first and last word of each word's subtree. The trees are projective.

    A word's left dependents come before it, so its own left edge is final when it is reached.
    """
    for word in range(len(heads)):
        firsts[word] = lasts[word] = word
    for word in range(len(heads)):
        if heads[word] > word:
            firsts[heads[word]] = min(firsts[heads[word]], firsts[word])
    for word in range(len(heads) - 1, -1, -1):
        if NO_HEAD < heads[word] < word:
            lasts[heads[word]] = max(lasts[heads[word]], lasts[word])


@kernel
def attach_tokens(
    heads: np.ndarray,
    lasts: np.ndarray,
    word_tokens: np.ndarray,
    sentence_offsets: np.ndarray,
    is_space: np.ndarray,
    token_heads: np.ndarray,
) -> None:
    """Write every token's head to `token_heads`, where a root is its own head.

    A token between two words hangs from their lowest common ancestor, and one at the edge of a
    sentence from its root. Either way no arcs cross. A sentence without words is headed by its
    first token that is not whitespace.
    """
    word = 0
    for sentence in range(len(sentence_offsets) - 1):
        start, end = sentence_offsets[sentence], sentence_offsets[sentence + 1]
        root = start
        while root < end - 1 and is_space[root]:
            root += 1
        first = word
        while word < len(heads) and word_tokens[word] < end:
            if heads[word] == NO_HEAD:
                root = word_tokens[word]
            word += 1
        for token in range(start, end):
            token_heads[token] = root
        for this in range(first, word):
            if heads[this] != NO_HEAD:
                token_heads[word_tokens[this]] = word_tokens[heads[this]]
            if this + 1 < word and word_tokens[this] + 1 < word_tokens[this + 1]:
                ancestor = this
                while lasts[ancestor] == this:
                    ancestor = heads[ancestor]
                for token in range(word_tokens[this] + 1, word_tokens[this + 1]):
                    token_heads[token] = word_tokens[ancestor]

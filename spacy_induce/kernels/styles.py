"""Rewriting projective trees. Each kernel walks a head's dependents from the inside out."""

from typing import Any, NamedTuple

import numpy as np

from .axes import LEFT, NO_HEAD, RIGHT
from .jit import kernel, small_subroutine

# In `ranks`, a function word has its turn to become the head. Other words have these.
CONTENT, ADVERB, SUBJECT, AUXILIARY = -3, -2, -1, 0
_NONE = -1


class Trees(NamedTuple):
    heads: np.ndarray
    firsts: np.ndarray  # Of each word's subtree.
    lasts: np.ndarray


@small_subroutine
def _next_dependent(trees: Trees, head: int, after: int, step: Any) -> int:
    """Return the head's dependent beyond one of them, or beyond the head itself, or _NONE."""
    edges = trees.lasts if step > 0 else trees.firsts
    word = head if after == head else edges[after]
    if word == edges[head]:
        return _NONE
    word += step
    while trees.heads[word] != head:
        word = trees.heads[word]
    return word


@small_subroutine
def _next_function_word(trees: Trees, ranks: np.ndarray, head: int, after: int, step: Any) -> int:
    word = _next_dependent(trees, head, after, step)
    while word != _NONE and ranks[word] < AUXILIARY:
        word = _next_dependent(trees, head, word, step)
    return word


@kernel
def raise_function_words(
    trees: Trees, ranks: np.ndarray, heads: np.ndarray, sources: np.ndarray, owners: np.ndarray
) -> None:
    """Make each function word the head of what is built so far, and of the dependents beyond it.

    ranks (int[words]): Function words are leaves. Of two on different sides, the lower goes first.
    heads, sources (int64[words]): Get the new heads, and the word whose old label each now has.
    owners (int64[words]): Room.
    """
    back, ahead = np.intp(-1), np.intp(1)  # Literals would compile the subroutines twice.
    for head in range(len(heads)):
        if trees.heads[head] == NO_HEAD:
            owners[head] = NO_HEAD
        for step in (back, ahead):
            owner, word = head, _next_dependent(trees, head, head, step)
            while word != _NONE:
                beyond = _next_dependent(trees, head, word, step)
                if ranks[word] >= AUXILIARY:
                    owner = word
                elif ranks[word] == ADVERB and beyond != _NONE and ranks[beyond] == AUXILIARY:
                    owner = beyond  # As in "did not go".
                elif ranks[word] == SUBJECT and owner == head:
                    # A subject belongs to an auxiliary just beyond it, or on the other side.
                    other = _next_function_word(trees, ranks, head, head, -step)
                    if beyond != _NONE and ranks[beyond] == AUXILIARY:
                        owner = beyond
                    elif other != _NONE and ranks[other] == AUXILIARY:
                        inner = _next_function_word(trees, ranks, head, word, step)
                        owner = other if inner == _NONE or ranks[inner] > AUXILIARY else head
                owners[word], word = owner, beyond
    for head in range(len(heads)):
        if ranks[head] >= AUXILIARY:
            continue
        top = head
        left = _next_function_word(trees, ranks, head, head, back)
        right = _next_function_word(trees, ranks, head, head, ahead)
        while left != _NONE or right != _NONE:
            if right == _NONE or (left != _NONE and ranks[left] < ranks[right]):
                word, left = left, _next_function_word(trees, ranks, head, left, back)
            else:
                word, right = right, _next_function_word(trees, ranks, head, right, ahead)
            heads[top], sources[top], top = word, word, word
        heads[top], sources[top] = owners[head], head


@kernel
def project(trees: Trees, tags: np.ndarray, stages: np.ndarray, phrases: np.ndarray) -> None:
    """Let each head take its dependents one at a time, and write the phrase that each one ends.

    stages (int[head's tag, side, dependent's tag]): Of the next dependent on each side, that with
        the lower stage is taken. Dependents that follow each other in one odd stage are sisters.
    phrases (int64[words, 2]): For each dependent, the first and last word, or -1.
    """
    back, ahead = np.intp(-1), np.intp(1)
    for head in range(len(tags)):
        own, first, last, before, stage_before = stages[tags[head]], head, head, _NONE, 0
        left, right = (
            _next_dependent(trees, head, head, back),
            _next_dependent(trees, head, head, ahead),
        )
        while left != _NONE or right != _NONE:
            if right == _NONE or (
                left != _NONE and own[LEFT, tags[left]] < own[RIGHT, tags[right]]
            ):
                word, first, stage = left, trees.firsts[left], own[LEFT, tags[left]]
                left = _next_dependent(trees, head, left, back)
            else:
                word, last, stage = right, trees.lasts[right], own[RIGHT, tags[right]]
                right = _next_dependent(trees, head, right, ahead)
            if stage == stage_before and stage % 2:
                phrases[before, 0] = phrases[before, 1] = -1
            phrases[word, 0], phrases[word, 1], before, stage_before = first, last, word, stage

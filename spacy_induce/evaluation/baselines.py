"""Trees that need no grammar. Each is the heads of `n` words (-1 for the root), or their spans."""

import random
from itertools import accumulate

from .brackets import Spans


def next_word(n: int) -> list[int]:
    return [*range(1, n), -1][:n]


def previous_word(n: int) -> list[int]:
    return list(range(-1, n - 1))


def random_tree(n: int, rng: random.Random) -> list[int]:
    """Join random neighbouring phrases until one is left, with a coin toss for each head."""
    heads, tops = [-1] * n, list(range(n))
    while len(tops) > 1:
        left, side = rng.randrange(len(tops) - 1), rng.randrange(2)
        dependent = tops.pop(left + side)
        heads[dependent] = tops[left]
    return heads


def left_branching(n: int) -> Spans:
    return {(0, end) for end in range(2, n + 1)}


def right_branching(n: int) -> Spans:
    return {(start, n) for start in range(n - 1)}


def random_brackets(n: int, rng: random.Random) -> Spans:
    """Draw a binary tree, each with the same chance.

    A tree is n shifts and n - 1 joins. Of the rotations of any order of them, exactly one never
    joins with too little on the stack (the cycle lemma).
    """
    steps = [1] * n + [-1] * (n - 1)
    rng.shuffle(steps)
    heights = [0, *accumulate(steps)]
    turn = len(steps) - heights[::-1].index(min(heights))
    starts, end, spans = [], 0, set()
    for step in steps[turn:] + steps[:turn]:
        if step == 1:
            starts.append(end)
            end += 1
        else:
            starts.pop()
            spans.add((starts[-1], end))
    return spans

"""Trees that need no grammar. Each is the heads of `n` words, with -1 for the root."""

import random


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

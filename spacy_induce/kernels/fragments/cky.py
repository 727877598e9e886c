"""The forest of a sentence under a binarised treebank grammar, pruned by that grammar's posteriors.

A word gets a tag, and over it perhaps one phrase. Wider spans are binary, and START is unary.
"""

from typing import NamedTuple

import numpy as np

from ..jit import kernel
from .forests import Forests
from .records import EDGE, LEAF, NO_SYMBOL

START = 0
_FIRST_EDGES = 50_000


class Words(NamedTuple):
    """The rules that may generate each word."""

    starts: np.ndarray  # int64[words + 1]
    rules: np.ndarray


class Grammar(NamedTuple):
    rules: np.ndarray  # `records.RULE`. The binary ones come first, by left child; then the unary.
    first_binary: np.ndarray  # int64[symbols + 1]
    end_of_unary: int


def build(grammar: Grammar, words: Words, threshold: float) -> tuple[Forests, np.ndarray] | None:
    """Return the forest of edges with at least this posterior, and each node's first and last word.

    If those make no tree, the threshold falls. None means that the grammar has no tree at all.
    """
    n, n_symbols = len(words.starts) - 1, len(grammar.first_binary) - 1
    values, derivatives = np.zeros((2, n, n, n_symbols))
    if not _inside_outside(grammar, words, values, derivatives):
        return None
    size = _FIRST_EDGES
    while True:
        edges, owners = np.empty(size, EDGE), np.empty(size, np.int64)
        count = _list_edges(
            grammar,
            words,
            values,
            derivatives,
            threshold,
            np.zeros(values.shape, bool),
            edges,
            owners,
        )
        if count == size:
            size *= 4
        elif count and owners[count - 1] == (n - 1) * n_symbols + START:
            break
        else:
            threshold /= 100

    # Number the nodes in the order of their last edges, which is from the bottom up.
    edges, owners = edges[:count], owners[:count]
    cells, from_end = np.unique(owners[::-1], return_index=True)
    cells = cells[np.argsort(-from_end)]
    numbers = np.zeros(values.size + 1, np.int64)
    numbers[cells] = np.arange(1, len(cells) + 1)
    edges["left"], edges["right"] = numbers[edges["left"]], numbers[edges["right"]]
    order = np.argsort(numbers[owners], kind="stable")
    first_edges = np.searchsorted(numbers[owners][order], np.arange(len(cells) + 2))
    spans = np.stack(np.divmod(np.append(LEAF, cells) // n_symbols, n), axis=1)
    return Forests(np.array([0, len(cells) + 1]), first_edges, edges[order]), spans


@kernel
def _inside_outside(
    grammar: Grammar, words: Words, values: np.ndarray, derivatives: np.ndarray
) -> bool:
    """Each word's tags are scaled to sum to 10, which keeps a long sentence's total in range."""
    rules, n = grammar.rules, len(values)
    unary = rules[grammar.first_binary[-1] : grammar.end_of_unary]
    for j in range(n):
        total = 0.0
        for rule in words.rules[words.starts[j] : words.starts[j + 1]]:
            total += rules[rule].base
        for rule in words.rules[words.starts[j] : words.starts[j + 1]]:
            values[j, j, rules[rule].symbol] = 10 * rules[rule].base / total
        for each in unary:
            if each.symbol != START:
                values[j, j, each.symbol] += each.base * values[j, j, each.left]
        for i in range(j - 1, -1, -1):
            for k in range(i, j):
                for symbol in range(values.shape[2]):
                    left, right = values[i, k, symbol], values[k + 1, j]
                    if left:
                        for each in rules[
                            grammar.first_binary[symbol] : grammar.first_binary[symbol + 1]
                        ]:
                            values[i, j, each.symbol] += each.base * left * right[each.right]
    top, d_top = values[0, n - 1], derivatives[0, n - 1]
    for each in unary:
        if each.symbol == START:
            top[START] += each.base * top[each.left]
    if not 1e-300 < top[START] < 1e300:
        return False
    d_top[START] = 1 / top[START]
    for each in unary:
        if each.symbol == START:
            d_top[each.left] += each.base * d_top[START]
    for j in range(n - 1, -1, -1):
        for i in range(j):
            for k in range(i, j):
                for symbol in range(values.shape[2]):
                    left, right = values[i, k, symbol], values[k + 1, j]
                    if left:
                        for each in rules[
                            grammar.first_binary[symbol] : grammar.first_binary[symbol + 1]
                        ]:
                            pull = each.base * derivatives[i, j, each.symbol]
                            derivatives[i, k, symbol] += pull * right[each.right]
                            derivatives[k + 1, j, each.right] += pull * left
        for each in unary:
            if each.symbol != START:
                derivatives[j, j, each.left] += each.base * derivatives[j, j, each.symbol]
    return True


@kernel
def _list_edges(
    grammar: Grammar,
    words: Words,
    values: np.ndarray,
    derivatives: np.ndarray,
    threshold: float,
    exists: np.ndarray,
    edges: np.ndarray,
    owners: np.ndarray,
) -> int:
    """Write the edges whose children exist, with cells' flat indices for nodes, and count them."""
    rules, (n, _, width), count = grammar.rules, values.shape, 0
    for j in range(n):
        for i in range(j, -1, -1):
            # The steps are the tags, the phrases over them, each split, and START.
            for k in range(i - 2, j + 1):
                is_top = k == j and i == 0 and j == n - 1
                if k == i - 2 and i == j:
                    first, end = words.starts[j], words.starts[j + 1]
                elif is_top or (k == i - 1 and i == j):
                    first, end = grammar.first_binary[-1], grammar.end_of_unary
                else:
                    first, end = 0, grammar.first_binary[-1] if i <= k < j else 0
                for index in range(first, end):
                    number = words.rules[index] if k == i - 2 else index
                    rule, left, right = rules[number], -1, -1
                    posterior = derivatives[i, j, rule.symbol]
                    if rule.left == NO_SYMBOL:
                        posterior *= values[i, j, rule.symbol]
                    else:
                        last = j if rule.right == NO_SYMBOL else k
                        posterior *= (
                            rule.base * values[i, last, rule.left] * exists[i, last, rule.left]
                        )
                        left = (i * n + last) * width + rule.left
                    if rule.right != NO_SYMBOL:
                        posterior *= values[k + 1, j, rule.right] * exists[k + 1, j, rule.right]
                        right = ((k + 1) * n + j) * width + rule.right
                    if posterior > threshold and (rule.symbol == START) == is_top:
                        if count == len(edges):
                            return count
                        edge, owners[count] = edges[count], (i * n + j) * width + rule.symbol
                        edge.rule, edge.left, edge.right, edge.weight = number, left, right, 1.0
                        exists[i, j, rule.symbol], count = True, count + 1
    return count

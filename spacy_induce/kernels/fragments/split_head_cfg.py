"""DMV as a context-free grammar over `t` terminals: table 8 of Cohn et al. It needs no numba.

On the left side, with the right as its mirror image, and H and C for a head and a dependent:

    S       -> L[H] R[H]        H is the root
    L[H]    -> H | L1[H]        BARE: H has no dependent on this side, or some
    L*[H]   -> H | L1[H]        STARRED: H has no more of them, or more
    L1[H]   -> L[C] M[C, H]     MORE: CHOOSE C as the outermost that is left
    M[C, H] -> R[C] L*[H]       JOIN C's inner half to the dependents nearer to H

The rules are numbered in that order, so the rule for the root H is H.
"""

from typing import Any

import numpy as np

from ..axes import LEFT, RIGHT
from .records import NO_SYMBOL, RULE

START = 0
BARE, STARRED, MORE = range(3)
CHOOSE, JOIN = range(2)
NO_ARC = -1


def half_symbol(t: int, kind: int, side: int, head: Any) -> Any:
    return 1 + (2 * kind + side) * t + head


def middle_symbol(t: int, side: int, head: Any, child: Any) -> Any:
    return 1 + 6 * t + (side * t + head) * t + child


def valence_rule(t: int, kind: int, side: int, head: Any, goes_on: bool) -> Any:
    return t + 2 * ((2 * kind + side) * t + head) + goes_on


def pair_rule(t: int, kind: int, side: int, head: Any, child: Any) -> Any:
    return 9 * t + ((2 * kind + side) * t + head) * t + child


def count_nodes(lengths: np.ndarray) -> np.ndarray:
    return 4 * lengths**2 + 2


def count_edges(lengths: np.ndarray) -> np.ndarray:
    return 2 * (lengths**3 - lengths) // 3 + 2 * lengths * (lengths + 1) + lengths


def count_rules_in_tree(lengths: Any) -> Any:
    return 5 * lengths - 2


def make_rules(t: int) -> np.ndarray:
    """Return the rules, equally likely for each symbol.

    The last terminal stands for all that training did not see, and is not counted in that.
    """
    rules, share = np.empty(9 * t + 4 * t * t, RULE), 1 / max(t - 1, 2)

    def fill(numbers: np.ndarray, *columns: Any) -> None:
        for name, column in zip(("symbol", "left", "right", "base"), columns, strict=True):
            rules[name][numbers] = column

    words = np.arange(t)
    head, child = np.meshgrid(words, words, indexing="ij")
    fill(words, START, *(half_symbol(t, BARE, side, words) for side in (LEFT, RIGHT)), share)
    for side, order in ((LEFT, 1), (RIGHT, -1)):
        for kind in (BARE, STARRED):
            half, more = half_symbol(t, kind, side, words), half_symbol(t, MORE, side, words)
            fill(valence_rule(t, kind, side, words, False), half, NO_SYMBOL, NO_SYMBOL, 0.5)
            fill(valence_rule(t, kind, side, words, True), half, more, NO_SYMBOL, 0.5)
        middle, more = middle_symbol(t, side, head, child), half_symbol(t, MORE, side, head)
        chosen = half_symbol(t, BARE, side, child), middle
        fill(pair_rule(t, CHOOSE, side, head, child), more, *chosen[::order], share)
        joined = half_symbol(t, BARE, 1 - side, child), half_symbol(t, STARRED, side, head)
        fill(pair_rule(t, JOIN, side, head, child), middle, *joined[::order], 1.0)
    return rules


def name_symbol(symbol: int, terminals: list[str]) -> str:
    t = len(terminals)
    if symbol == START:
        return "S"
    if symbol <= 6 * t:
        kind_and_side, head = divmod(symbol - 1, t)
        kind, side = divmod(kind_and_side, 2)
        return f"{'LR'[side]}{('', '*', '1')[kind]}[{terminals[head]}]"
    side, head, child = map(int, np.unravel_index(symbol - 1 - 6 * t, (2, t, t)))
    pair = terminals[child], f"{terminals[head]}*"
    return f"M[{' '.join(pair if side == LEFT else pair[::-1])}]"


def read_rule(rule: int, terminals: list[str]) -> str:
    """Return what a rule says of a dependency tree. Arrows point to dependents."""
    t = len(terminals)
    if rule < t:
        return f"{terminals[rule]} is the root"
    if rule < 9 * t:
        kind, side, head, goes_on = map(int, np.unravel_index(rule - t, (2, 2, t, 2)))
        amount = (("nothing", "something"), ("no more", "more"))[kind][goes_on]
        return f"{terminals[head]} has {amount} on its {('left', 'right')[side]}"
    kind, side, head, child = map(int, np.unravel_index(rule - 9 * t, (2, 2, t, t)))
    if kind == JOIN:
        return ""
    pair = terminals[head], terminals[child]
    return " <- ".join(pair[::-1]) if side == LEFT else " -> ".join(pair)

"""The record types of the fragment grammars' arrays. Importing this needs no numba.

Every integer is 64 bits wide, since numba would compile a subroutine again for each width.
"""

from typing import Any

import numpy as np


def _record(integers: str, floats: str = "") -> np.dtype:
    fields = [(name, np.int64) for name in integers.split()]
    return np.dtype([*fields, *((name, np.float64) for name in floats.split())], align=True)


# `restaurants.Seating`
RESTAURANT = _record("customers tables", "discount strength")
DISH = _record("customers tables first_table")
TABLE = _record("restaurant dish size next")
MOVE = _record("restaurant dish table change")
SEATING_STATE = _record("free_table moves")

# A context-free rule: `symbol` becomes at most two other symbols, or only words. `left` is filled
# first. `base` is its probability before any is seen.
RULE = _record("symbol left right", "base")
NO_SYMBOL = -1

# A connected piece of a tree: a rule, and the part that goes on below each of its children. A
# fragment is a part that has customers. `size` counts its rules, and `uses` the parts and
# derivations that hold it. `log_base` is its P_E, which only a grammar for parsing keeps.
# `next` and `before` link the parts of its rule, and `alike` those of its bucket.
PART = _record("rule left right size uses next before alike", "log_base")
# Part 0 stands for a substitution site, or for no child at all. It also ends linked lists.
FRONTIER = 0


def bucket_of(rule: Any, left: Any, right: Any, n_buckets: int) -> Any:
    """n_buckets: A power of two, since a division would cost more than the rest of a look-up."""
    return (rule * 1_000_003 + left + right * 754_974_729) & (n_buckets - 1)


# One way to build a node of a forest. Its children are earlier nodes of its sentence.
EDGE = _record("rule left right", "weight")
# Node 0 of each forest stands for no child.
LEAF = 0

# A node's sums in `fragment_chart`, all to be multiplied by 2 ** exponent. Then its items.
CELL = _record("symbol exponent first end", "site base child d_site d_child")
ITEM = _record("part", "value derivative")

# A node of a derivation, top down and left to right: its edge, and whether a fragment starts there.
STEP = _record("edge is_site")

# An edge of a corpus's forests, for `all_subtrees`. The weights of its children as sites may be 0.
WAY = _record("part left right", "left_site right_site weight")

"""Phrase trees as flat lists of brackets, and as nested nodes."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate

# The first token, the token after the last, and a label.
Bracket = tuple[int, int, str]
# Each token's head in its Doc, where a root is its own, and its label. None is for no head.
Tree = tuple[Sequence[int | None], Sequence[str | None]]

GOLD_KEY = "brackets"
NO_LABEL = "X"


@dataclass
class Node:
    """A phrase. Each child is a phrase or the index of a token."""

    start: int
    end: int
    label: str
    children: list["Node | int"] = field(default_factory=list)

    def top_down(self) -> Iterator["Node"]:
        """Yield the phrase and all within it. It does not recurse, since trees can be deep."""
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            stack.extend(child for child in reversed(node.children) if isinstance(child, Node))


def nest(brackets: Iterable[Bracket], start: int, end: int) -> Node:
    """Return the tree over some tokens. Of brackets with one span, the earlier is the outer."""
    stack = [top := Node(start, end, NO_LABEL)]
    position = start

    def advance(to: int) -> None:
        nonlocal position
        while True:
            stack[-1].children.extend(range(position, min(to, stack[-1].end)))
            position = min(to, stack[-1].end)
            if len(stack) == 1 or position < stack[-1].end:
                return
            stack.pop()

    for bracket in sorted(brackets, key=lambda bracket: (bracket[0], -bracket[1])):
        advance(bracket[0])
        node = Node(*bracket)
        if not start <= node.start < node.end <= stack[-1].end:
            raise ValueError(f"The bracket over tokens {node.start} to {node.end} crosses another.")
        stack[-1].children.append(node)
        stack.append(node)
    advance(end)
    only = top.children[0] if len(top.children) == 1 else None
    return only if isinstance(only, Node) else top


def share_out(
    brackets: Iterable[Bracket], bounds: Sequence[tuple[int, int]]
) -> list[list[Bracket]]:
    """Return for each sentence the parts of the brackets that lie in it, counted from its start."""
    starts = [start for start, _ in bounds]
    shares: list[list[Bracket]] = [[] for _ in bounds]
    for i, j, label in brackets:
        for sentence in range(max(bisect_right(starts, i) - 1, 0), bisect_left(starts, j)):
            start, end = bounds[sentence]
            shares[sentence].append((max(i, start) - start, min(j, end) - start, label))
    return shares


def without_tokens(
    brackets: Iterable[Bracket], is_kept: Sequence[bool], least_width: int = 1
) -> list[Bracket]:
    """Return the brackets over the kept tokens alone, unless they end up too narrow."""
    before = [0, *accumulate(is_kept)]
    moved = ((before[start], before[end], label) for start, end, label in brackets)
    return [bracket for bracket in moved if bracket[1] - bracket[0] >= least_width]


def base_label(label: str) -> str:
    """Return a label without function tags and indices: NP for NP-SBJ-1, NP=2 or NP|PP."""
    for index, char in enumerate(label):
        if char in "-=|" and not label.startswith("-"):
            return label[:index] or label
    return label

"""Dependency trees as text."""

from collections.abc import Sequence

# The box-drawing character for the directions in which lines leave a cell.
_UP, _DOWN, _LEFT, _RIGHT = 1, 2, 4, 8
_BOXES = " │││─┘┐┤─└┌├─┴┬┼"
_ASCII = str.maketrans("│─►┘┐┤└┌├┴┬┼", "|->+++++++++")


def draw_tree(labels: Sequence[str], heads: Sequence[int], *, ascii_only: bool = False) -> str:
    """Draw a projective tree with one word a line, and arrows from heads to dependents.

    heads: Each word's head, or -1 for the root.
    """
    arcs = [(head, word) for word, head in enumerate(heads) if head >= 0]
    # A head's arcs on one side share a column, to the left of all arcs that they enclose.
    reach: dict[tuple[int, bool], tuple[int, int]] = {}
    for head, word in arcs:
        top, bottom = reach.get((head, word > head), (head, head))
        reach[head, word > head] = min(top, word), max(bottom, word)
    depths: dict[tuple[int, bool], int] = {}
    for fan, (top, bottom) in sorted(reach.items(), key=lambda item: item[1][1] - item[1][0]):
        inner = [
            depth
            for other, depth in depths.items()
            if other[0] != fan[0] and top <= other[0] <= bottom
        ]
        depths[fan] = 1 + max(inner, default=0)

    width = 2 * max(depths.values(), default=0)
    cells = [[0] * width for _ in heads]
    for head, word in arcs:
        column = width - 2 * depths[head, word > head]
        for row in range(min(head, word), max(head, word)):
            cells[row][column] |= _DOWN
            cells[row + 1][column] |= _UP
        for row in (head, word):
            cells[row][column] |= _RIGHT
            for position in range(column + 1, width):
                cells[row][position] |= _LEFT | _RIGHT
    lines = []
    for line, head, label in zip(cells, heads, labels, strict=True):
        arrows = "".join(_BOXES[cell] for cell in line) + ("►" if head >= 0 else "─")
        lines.append(f"{arrows.translate(_ASCII) if ascii_only else arrows} {label}")
    return "\n".join(lines)

"""One sentence as SVG: arcs above its words, and phrases below.

displaCy would do for short sentences, but it turns right-to-left labels upside down, and gives
every word the width of the longest.
"""

import unicodedata
from collections.abc import Mapping, Sequence
from html import escape
from itertools import accumulate

from .trees import NO_LABEL, Bracket, Node, nest

# In pixels. A browser lays out the text, so its width is a generous guess.
_LETTER, _SMALL_LETTER, _GAP, _ARC_STEP, _PHRASE_STEP, _ROW = 9, 7, 14, 20, 9, 14

STYLE = """
section text { text-anchor: middle; unicode-bidi: plaintext }
.tag, .label { font-size: 11px; fill: #5b6478 }
.label { stroke: #fff; stroke-width: 4px; paint-order: stroke; fill: #b4451f }
.marked { font-weight: 700; fill: #0a58ca; text-decoration: underline }
.arc, .phrase { fill: none; stroke: #1d2330; stroke-linejoin: round }
.phrase { stroke: #3b6fd4; stroke-width: 2 }
"""


def draw_sentence(
    words: Sequence[str],
    rows: Sequence[Sequence[str]],
    tree: tuple[Sequence[int], Sequence[str]] | None,
    brackets: Sequence[Bracket],
    right_to_left: bool,
    marks: Mapping[int, str],
) -> str:
    """rows: What stands under the words, such as their tags. marks: Names for some words."""
    rows = [*rows, *[[marks.get(word, "") for word in range(len(words))]] * bool(marks)]
    heads, labels = tree or ([], [""] * len(words))
    sizes = [
        _GAP
        + max(_LETTER * _letters(word), _SMALL_LETTER * max(map(_letters, [f"{label} ", *cells])))
        for word, label, *cells in zip(words, labels, *rows, strict=True)
    ]
    edges = [0, *accumulate(sizes)]
    width, way = edges[-1], -1 if right_to_left else 1
    edges = [width - edge for edge in edges] if right_to_left else edges
    middles = [(edges[word] + edges[word + 1]) // 2 for word in range(len(words))]

    levels = _levels(heads)
    ground, shapes, texts = _ARC_STEP * max(levels, default=0) + 12, [], []
    for word, (head, level) in enumerate(zip(heads, levels, strict=True)):
        end, top = middles[word], ground - _ARC_STEP * level
        start = end if head < 0 else middles[head] + (5 if end > middles[head] else -5)
        rise = f"M{end},{top}" if head < 0 else f"M{start},{ground} V{top} H{end}"
        shapes.append(f'<path class="arc" d="{rise} V{ground} l-3,-6 h6 l-3,6"/>')
        texts.append(_text((start + end) // 2, top + 3, labels[word], "label"))
    for word, (middle, form, *cells) in enumerate(zip(middles, words, *rows, strict=True)):
        texts.append(_text(middle, ground + 18, form, "word marked" if word in marks else "word"))
        texts += [_text(middle, ground + 34 + _ROW * n, x, "tag") for n, x in enumerate(cells) if x]
    ground += _ROW * (len(rows) - 1)

    has_labels = any(label != NO_LABEL for *_, label in brackets)
    bottoms: dict[int, int] = {}
    for node in reversed(list(nest(brackets, 0, len(words)).top_down())) if brackets else ():
        inner = (bottoms[id(child)] for child in node.children if isinstance(child, Node))
        y = bottoms[id(node)] = max(inner, default=ground + 36) + _PHRASE_STEP * (1 + has_labels)
        start, end = edges[node.start] + 3 * way, edges[node.end] - 3 * way
        shapes.append(f'<path class="phrase" d="M{start},{y - 5} V{y} H{end} v-5"/>')
        shapes += [_text((start + end) // 2, y - 3, node.label, "tag")] * has_labels
    height = max(bottoms.values(), default=ground + 36) + 6
    return f'<svg width="{width}" height="{height}">{"".join(shapes + texts)}</svg>'


def _levels(heads: Sequence[int]) -> list[int]:
    """Return each word's arc's height: above all the arcs that it spans. The root's is on top."""
    over_gap, levels = [0] * len(heads), [0] * len(heads)
    spans = [
        (0, len(heads)) if head < 0 else sorted((word, head)) for word, head in enumerate(heads)
    ]
    for word in sorted(range(len(heads)), key=lambda word: spans[word][1] - spans[word][0]):
        first, last = spans[word]
        levels[word] = max(over_gap[first:last]) + 1
        over_gap[first:last] = [levels[word]] * (last - first)
    return levels


def _letters(word: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in word)


def _text(x: int, y: int, text: str, kind: str) -> str:
    return f'<text class="{kind}" x="{x}" y="{y}">{escape(text)}</text>'

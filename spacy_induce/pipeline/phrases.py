"""Moving through the brackets on a Doc, and the `induced_*` extensions that do it.

The names have a prefix because benepar refuses to load if `children` and its like are taken.
Each function reads the group `key`; by default, that of the latest parser that the Doc has.
"""

from bisect import bisect_left
from collections.abc import Callable
from itertools import chain
from typing import Any

from spacy.tokens import Doc, Span, Token

from ..errors import InputError
from ..formats.penn import format_tree
from ..formats.predicted import is_predicted
from ..formats.trees import GOLD_KEY, Node, nest
from .extensions.mending import mend_brackets

_keys = [GOLD_KEY]


def children(span: Span, key: str | None = None) -> list[Span]:
    """Return the phrases and single tokens right below a phrase."""
    node = _path_to(span, key)[-1]
    return [_span(span.doc, child) for child in node.children] if _is_phrase(node) else []


def parent(span: Span | Token, key: str | None = None) -> Span | None:
    """Return the phrase right above a phrase or token, or None for a sentence."""
    if isinstance(span, Token):
        span = span.doc[span.i : span.i + 1]
    above = [node for node in _path_to(span, key) if _bounds(node) != (span.start, span.end)]
    return _span(span.doc, above[-1]) if above else None


def constituents(span: Span, key: str | None = None) -> list[Span]:
    """Return a phrase and all phrases and tokens in it, each before its children."""
    found, stack = [], [_path_to(span, key)[-1]]
    while stack:
        found.append(_span(span.doc, node := stack.pop()))
        stack += reversed(node.children) if _is_phrase(node) else ()
    return found


def parse_string(span: Span | Doc, key: str | None = None) -> str:
    """Return a phrase in Penn's notation, on one line. A Doc gives one line for each sentence."""
    if isinstance(span, Doc):
        _group(span, key)
        return "\n".join(parse_string(sentence, key) for sentence in span.sents)
    path = _path_to(span, key)
    top = next(node for node in path if _bounds(node) == (span.start, span.end))
    words, tags = [token.text for token in span], [token.tag_ or token.pos_ for token in span]
    return format_tree(top, words, tags, span.start)


def register_extensions(key: str) -> None:
    """Add the getters, unless they are there, and let them read this span group first."""
    _keys[:] = dict.fromkeys([key, *_keys])
    getters: list[tuple[Any, Callable[..., Any]]] = [
        *((Span, getter) for getter in (children, parent, constituents, parse_string)),
        (Token, parent),
        (Doc, parse_string),
    ]
    for owner, getter in getters:
        if not owner.has_extension(name := f"induced_{getter.__name__}"):
            owner.set_extension(name, getter=getter)


def _group(doc: Doc, key: str | None) -> Any:
    mend_brackets(doc)
    ours = (name for name, group in doc.spans.items() if is_predicted(group))
    for name in chain(_keys, ours) if key is None else [key]:
        if name in doc.spans:
            return doc.spans[name]
    raise InputError(
        f"The Doc has no brackets in doc.spans[{key or _keys[0]!r}]. Run an induced_parser on it "
        "whose spans_key is not null."
    )


def _path_to(span: Span, key: str | None) -> list[Any]:
    """Return the nodes from the sentence down to the lowest that has just the span's tokens."""
    group, sentence = _group(span.doc, key), span.doc[span.start : span.start + 1].sent
    # The parser sorts the group by start, so a call costs a sentence, not the whole Doc.
    first, end = (
        bisect_left(group, token, key=lambda bracket: bracket.start)
        for token in (sentence.start, sentence.end)
    )
    brackets = [(group[i].start, group[i].end, group[i].label_) for i in range(first, end)]
    path: list[Any] = []
    try:
        below: list[Node | int] = [nest(brackets, sentence.start, sentence.end)]
    except ValueError:
        raise InputError(
            f"The brackets do not fit the sentence {sentence.text[:60]!r}. Retokenising or another "
            "component has moved its bounds since it was parsed, so parse the Doc again."
        ) from None
    while holders := [n for n in below if _bounds(n)[0] <= span.start < span.end <= _bounds(n)[1]]:
        path.append(holders[0])
        below = holders[0].children if isinstance(holders[0], Node) else []
    if not path or _bounds(path[-1]) != (span.start, span.end):
        raise InputError(
            f"{span.text[:60]!r} (tokens {span.start}:{span.end}) is no phrase of its sentence's "
            "tree. Start from a sentence, a bracket or a single token."
        )
    return path


def _is_phrase(node: Node | int) -> bool:
    return isinstance(node, Node) and node.end - node.start > 1


def _bounds(node: Node | int) -> tuple[int, int]:
    return (node.start, node.end) if isinstance(node, Node) else (node, node + 1)


def _span(doc: Doc, node: Node | int) -> Span:
    return Span(doc, *_bounds(node), node.label if isinstance(node, Node) else "")

"""How a Doc shows that its trees are a parser's of ours, and not gold.

Each bracket that we write has a mark as its `id_`, which travels wherever the span does. If there
is no bracket to carry the mark of our heads, `user_data` has it.
"""

from collections.abc import Sequence
from typing import Any

from spacy.tokens import Doc, Span

from ..errors import warn
from .trees import GOLD_KEY

WITH_HEADS, BRACKETS_ALONE = "induced", "induced_brackets"
# Where a Doc's own brackets go when a parser writes under their name.
GOLD_PREFIX = "gold_"


def anchored(name: str, offset: int = 0) -> Any:
    """Return a key of `user_data` that spaCy moves with the token at a character offset."""
    return "._.", f"spacy_induce.{name}", offset, None


def _mark(group: Any) -> str:
    try:
        return group.attrs.get(WITH_HEADS) or (group[0].id_ if len(group) else "")
    except IndexError:  # Retokenising has left the span outside the Doc.
        return ""


def is_predicted(group: Any) -> bool:
    return _mark(group) in (WITH_HEADS, BRACKETS_ALONE)


def has_our_heads(doc: Doc) -> bool:
    return any(_mark(group) == WITH_HEADS for group in doc.spans.values()) or any(
        isinstance(key, tuple) and key[:2] == anchored("heads")[:2] for key in doc.user_data
    )


def mark_heads(doc: Doc) -> None:
    doc.user_data[anchored("heads")] = True


def set_predicted(doc: Doc, name: str, spans: Sequence[Span], mark: str) -> None:
    """Write brackets, which have the mark already. Any that the Doc came with are kept."""
    if (old := doc.spans.get(name)) and not is_predicted(old):
        old.name = GOLD_PREFIX + name
        doc.spans[old.name] = old
    elif old is not None and _mark(old) == WITH_HEADS != mark:
        mark_heads(doc)
    doc.spans[name] = spans
    if not spans:
        doc.spans[name].attrs[WITH_HEADS] = mark


def gold_brackets(doc: Doc) -> Sequence[Span]:
    """Return the brackets that the Doc came with, and warn if it has only a parser's."""
    group = doc.spans.get(GOLD_KEY, ())
    if not group or not is_predicted(group):
        return group
    if GOLD_PREFIX + GOLD_KEY not in doc.spans:
        warn(
            f'The brackets in doc.spans["{GOLD_KEY}"] are guesses of an induced parser, so they '
            f'do not count as gold. To learn from them, copy them to doc.spans["{GOLD_PREFIX}'
            f'{GOLD_KEY}"].'
        )
    return doc.spans.get(GOLD_PREFIX + GOLD_KEY, ())

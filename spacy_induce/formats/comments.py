"""Comments of the form `# name = value`, in all of a table's sentences at once."""

import re
from collections.abc import Sequence
from dataclasses import replace

from .tokens import Tokens


def _pattern(name: str) -> re.Pattern[str]:
    return re.compile(rf"^#[ \t]*{name}[ \t]*=(.*)\n", re.MULTILINE)


def comment_values(tokens: Tokens, name: str) -> list[str | None]:
    if name not in "".join(tokens.comments):
        return [None] * tokens.n_sentences
    return [found and found[1].strip() for found in map(_pattern(name).search, tokens.comments)]


def with_comments(tokens: Tokens, name: str, values: Sequence[object] | None = None) -> Tokens:
    """Return the table without the comments of this name, and with a last one for each value."""
    comments = tokens.comments or [""] * tokens.n_sentences
    if name in "".join(comments):
        comments = [_pattern(name).sub("", each) for each in comments]
    if values is not None:
        pairs = zip(comments, values, strict=True)
        comments = [each if x in (None, "") else f"{each}# {name} = {x}\n" for each, x in pairs]
    return replace(tokens, comments=comments)

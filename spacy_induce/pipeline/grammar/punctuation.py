"""Which tokens are words, and which are marks that the grammars see only as gaps."""

import unicodedata
from collections.abc import Callable

import numpy as np

from ...formats.plain.characters import are_blank
from ...formats.tokens import Tokens
from ...tagsets import OLD_UPOS, PENN_PUNCTUATION, PENN_WORDS, UPOS

# JOINER is punctuation that says little about phrase boundaries.
UNDECIDED, WORD, SPACE, MARK, JOINER = range(5)

_JOINERS = frozenset("- ‐ ‑ / \" ' · ・ ፡ $ #".split())  # noqa: RUF001
# Unicode counts these as punctuation, but they are read out as words.
_SPOKEN = frozenset("% ‰ ％ & @ §".split())  # noqa: RUF001
_PENN_ESCAPES = frozenset("-LRB- -RRB- -LCB- -RCB- -LSB- -RSB- ` ``".split())


def kind_of_tag(tag: str) -> int:
    """Return WORD, SPACE or MARK for a UPOS or Penn tag, and UNDECIDED for any other."""
    if tag == "PUNCT" or tag in PENN_PUNCTUATION:
        return MARK
    if tag in ("SPACE", "_SP"):
        return SPACE
    return WORD if tag in UPOS or tag in OLD_UPOS or tag in PENN_WORDS else UNDECIDED


def kind_of_text(text: str) -> int:
    """Return WORD, MARK or JOINER from the characters of a token that is no whitespace."""
    if text.isalnum() or text in _SPOKEN:
        return WORD
    if text in _PENN_ESCAPES or all(unicodedata.category(char)[0] == "P" for char in text):
        return kind_of_mark(text)
    return WORD


def kind_of_mark(text: str) -> int:
    """Return MARK or JOINER for a token that is known to be punctuation."""
    return JOINER if text in _JOINERS else MARK


def token_kinds(tokens: Tokens, punctuation: str) -> np.ndarray:
    """Return each token's kind: by its tags if `punctuation` is "auto", and else by its text."""
    kinds = np.full(len(tokens), UNDECIDED)

    def classify(column: np.ndarray, so_far: int, judge: Callable[[str], int]) -> None:
        if len(these := (kinds == so_far).nonzero()[0]):
            strings, inverse = tokens.distinct(column[these])
            kinds[these] = np.array([judge(string) for string in strings])[inverse]

    kinds[are_blank(tokens.strings)[tokens.forms]] = SPACE
    if punctuation == "auto":
        classify(tokens.upos, UNDECIDED, kind_of_tag)
        classify(tokens.xpos, UNDECIDED, kind_of_tag)
        classify(tokens.forms, MARK, kind_of_mark)
    classify(tokens.forms, UNDECIDED, kind_of_text)
    return kinds

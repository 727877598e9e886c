"""Which tokens are words, and which are marks that the grammars see only as gaps."""

import unicodedata

from ...tagsets import OLD_UPOS, PENN_PUNCTUATION, PENN_WORDS, UPOS

# JOINER is punctuation that says little about phrase boundaries.
UNDECIDED, WORD, SPACE, MARK, JOINER = range(5)

_JOINERS = frozenset("- ‐ ‑ / \" ' · ・ $ #".split())  # noqa: RUF001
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
    """Return WORD, SPACE, MARK or JOINER from a token's characters."""
    if text.isspace():
        return SPACE
    if text in _SPOKEN:
        return WORD
    if text in _PENN_ESCAPES or all(unicodedata.category(char)[0] == "P" for char in text):
        return kind_of_mark(text)
    return WORD


def kind_of_mark(text: str) -> int:
    """Return SPACE, MARK or JOINER for a token that is known not to be a word."""
    if text.isspace():
        return SPACE
    return JOINER if text in _JOINERS else MARK

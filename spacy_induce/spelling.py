"""One spelling of each word, whatever its Unicode form or its language's capitals."""

import unicodedata
from collections.abc import Collection
from enum import Enum

# They steer the direction of writing, or allow a line break. The zero-width joiners are not among
# them, since those belong to the spelling of a word.
INVISIBLE = "\u061c\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufeff"
_DOTLESS_LANGUAGES = ("az", "crh", "gag", "tr")
_DOTLESS, _DOTTED_CAPITAL = "\u0131", "\u0130"
# Turkish has one of those two letters in about every third word, and other text in a few names.
_LEAST_SHARE = 0.05


def composed(text: str) -> str:
    """Return text in Unicode's form NFC, where a letter and its accent are one character."""
    return unicodedata.normalize("NFC", text)


def plainly(word: str) -> str:
    """Return a word in NFC, without invisible marks at its edges."""
    return composed(word.strip(INVISIBLE) or word)


def is_plain(text: str) -> bool:
    return text.isascii() or (
        unicodedata.is_normalized("NFC", text) and not any(x in text for x in INVISIBLE)
    )


class Spelling(Enum):
    """How a model reads words. It is stored with the model.

    COMPOSED: In NFC.
    DOTLESS: The same, where I is the capital of the i without a dot, as in Turkish.
    AS_WRITTEN: Unchanged, for a stored model that may have learnt words in other forms.
    """

    COMPOSED, DOTLESS, AS_WRITTEN = "composed", "dotless", "as written"

    @staticmethod
    def suiting(words: Collection[str], lang: str = "") -> "Spelling":
        """Return the spelling for a text with these different words."""
        rare = (composed(word) for word in words if not word.isascii())
        n_dotless = sum(_DOTLESS in word or _DOTTED_CAPITAL in word for word in rare)
        is_dotless = lang in _DOTLESS_LANGUAGES or n_dotless > _LEAST_SHARE * len(words)
        return Spelling.DOTLESS if is_dotless else Spelling.COMPOSED

    def lower(self, word: str) -> str:
        if self is Spelling.DOTLESS:
            word = word.replace("I", _DOTLESS)
        if _DOTTED_CAPITAL in word and self is not Spelling.AS_WRITTEN:
            word = word.replace(_DOTTED_CAPITAL, "i")  # Python would give it a second dot.
        return word.lower()

    def vocabulary(self, words: Collection[str]) -> set[str]:
        """Return what a sheet's words are sought in: each word folded, also with a dotted i."""
        return {fold(word) for fold in {self.folded, Spelling.COMPOSED.folded} for word in words}

    def folded(self, word: str) -> str:
        """Return the form by which a word is found in a list, whatever its case."""
        return self.lower(composed(word))


def shared_start(one: str, other: str) -> int:
    """Return how many of their first characters are the same."""
    pairs = enumerate(zip(one, other, strict=False))
    return next((n for n, (a, b) in pairs if a != b), min(len(one), len(other)))

"""What Unicode says of the characters that end sentences and words, and our exceptions to it."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import regex

from ...spelling import INVISIBLE as INVISIBLE
from ...spelling import composed

ZERO_WIDTH_SPACE = "\u200b"
# Ethiopic writes this where other scripts have a space.
WORD_SEPARATOR = "\u1361"

# Unicode's Sentence_Terminal, with the Tibetan shad and the Greek question mark. The Burmese little
# section and the Armenian middle dot are left out, since they stand within sentences.
TERMINAL = r"[[\p{Sentence_Terminal}\u0f0d-\u0f12\u037e]--[\u104a\u2024]]"
# Marks that may stand at a word's edge as part of it: apostrophes, hyphens, the Hebrew geresh, the
# Tibetan tsheg, and Armenian's marks of stress and question.
_PART_OF_A_WORD = r"[\p{Word_Break=MidLetter}\p{Word_Break=ALetter}\p{Pd}\u2019\u05f3\u0f0b\u0f0c]"
MARK_BESIDE_A_WORD = rf"[[[\p{{P}}--\p{{ASCII}}]--{_PART_OF_A_WORD}]{TERMINAL}]"

# A token that has this much of a script without spaces is probably several words.
SEVERAL_WORDS = regex.compile(
    r"[\p{Han}\p{Hiragana}\p{Katakana}]{3}|\p{Line_Break=SA}{11}|\p{Tibetan}{16}"
)
_LAST_LETTER = 0x1FFFF  # Beyond it are only more ideographs.


def pattern(text: str) -> regex.Pattern[str]:
    """Compile an expression with Unicode's properties, and differences between sets."""
    return regex.compile(text, regex.VERSION1)


# Unicode's annex 29 looks through these when it seeks the end of a sentence, and so do we.
_UNSEEN = pattern(r"\p{Default_Ignorable_Code_Point}+")


def as_seen(text: str) -> str:
    """Return text in NFC, without the characters that show nothing."""
    return text if text.isascii() else composed(_UNSEEN.sub("", text))


def is_unseen(token: str) -> bool:
    return not token.isascii() and bool(_UNSEEN.fullmatch(token))


def is_blank(token: str) -> bool:
    """Return whether a token shows nothing."""
    return token.isspace() or (token != "" and not token.strip(INVISIBLE))


def are_blank(tokens: Sequence[str]) -> np.ndarray:
    text = "".join(tokens)
    test = is_blank if any(char in text for char in INVISIBLE) else str.isspace
    return np.fromiter(map(test, tokens), bool, len(tokens))


@cache
def spelt_out(character_class: str) -> str:
    """Return a class beyond ASCII in the notation of `re`, which spaCy's tokenizer is stored in."""
    everything = "".join(map(chr, range(0x80, _LAST_LETTER)))
    runs = pattern(f"{character_class}+").findall(everything)
    return "[" + "".join(f"{run[0]}-{run[-1]}" for run in runs) + "]"

"""What is known of a word before its spelling or its context is looked at."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....spelling import Spelling, composed
from ...word_classes.text import Text
from ..regression import normalized
from .tags import TAG_IDS, TAGS, K

# Before a word, this says that it was only seen where every word has a capital.
OPENING = "\n"

# The odds of each tag for a word that nobody has tagged. Such a word is rare, so of an open class.
_ODDS = {"NOUN": 0.45, "VERB": 0.35, "ADJ": 0.14, "ADV": 0.04, "PROPN": 0.02, "NUM": 0.01}
_ODDS |= {"PRON": 0.008, "X": 0.003, "SYM": 0.001, "PUNCT": 0.0001}
_CLOSED_ODDS = 0.002
# The share of tokens with a capital of their own: in a script with case, and in German.
_HAS_CASE, _NOUNS_HAVE_CAPITALS = 0.01, 0.22
_NOUN, _PROPN = TAG_IDS["NOUN"], TAG_IDS["PROPN"]


def is_number(word: str) -> bool:
    return any(map(str.isdigit, word)) and not any(map(str.isalpha, word))


def as_types(text: Text, inner_counts: Mapping[str, int]) -> Text:
    """Give each word its own case, and mark those whose case the training text does not show."""
    text = text.with_own_case(inner_counts)
    is_unsure = np.array([w != w.lower() and w not in inner_counts for w in text.words])
    marked = text.openings() & is_unsure[text.tokens]
    words, numbers = np.unique(text.tokens[marked], return_inverse=True)
    tokens = text.tokens.copy()
    tokens[marked] = len(text.words) + numbers
    names = [*text.words, *(OPENING + text.words[word] for word in words)]
    return Text(names, np.append(text.is_mark, text.is_mark[words]), tokens, text.spelling)


@dataclass(frozen=True)
class Lexicon:
    """listed: The word list, with each word's commonest tag first.
    counts: How often each word of the training text occurs.
    """

    listed: Mapping[str, Sequence[str]]
    counts: Mapping[str, int]
    spelling: Spelling

    @cached_property
    def _entries(self) -> dict[str, list[str]]:
        entries: dict[str, list[str]] = {}
        for word in sorted(self.listed):
            entries.setdefault(self.spelling.folded(word), []).append(word)
        return entries

    @cached_property
    def _odds(self) -> dict[str, np.ndarray]:
        """The odds of the tags by a word's case. A capital inside a sentence marks a name."""
        capitals = sum(n for w, n in self.counts.items() if w != w.lower() and w[0] != OPENING)
        share = capitals / max(sum(self.counts.values()), 1)
        lower, upper, opening = np.tile([_ODDS.get(tag, _CLOSED_ODDS) for tag in TAGS], (3, 1))
        lower[_PROPN] *= 0.05 if share > _HAS_CASE else 2
        opening[_PROPN] *= 8
        upper[_PROPN] *= 100
        if share > _NOUNS_HAVE_CAPITALS:
            lower[_NOUN] *= 0.03
            upper[[_NOUN, _PROPN]] *= 30, 0.15
        return {"lower": lower, "upper": upper, "opening": opening}

    def look_up(self, words: Sequence[str], is_mark: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each word's log-odds by its looks, and the shares that the list gives its tags."""
        odds, listed = np.zeros((2, len(words), K))
        for row, name in enumerate(words):
            word = name.removeprefix(OPENING)
            case = "opening" if word != name else "lower" if word == word.lower() else "upper"
            odds[row] = self._odds[case]
            if is_mark[row]:
                odds[row, TAG_IDS["PUNCT"]] = 300
            elif not any(map(str.isalpha, word)):
                odds[row, TAG_IDS["NUM" if is_number(word) else "SYM"]] = 100
            if entries := self._entries.get(self.spelling.folded(word)):
                own = composed(word)
                entry = own if own in entries else entries[-1]
                tags = [TAG_IDS[tag] for tag in self.listed[entry]]
                # Beside a listed "bill", a rarer "Bill" may be another word.
                if case != "opening" and self.counts.get(entry, 0) > self.counts.get(name, 0):
                    odds[row] = normalized(odds[row])
                    odds[row, tags] += 1
                else:
                    listed[row, tags] = 1 / np.arange(1, len(tags) + 1)
        return np.log(normalized(odds)), normalized(listed)

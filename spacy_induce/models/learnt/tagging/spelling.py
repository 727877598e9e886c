"""The features of a word's spelling, and of the other words that share its stem."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import cache

from .lexicon import OPENING

_LONGEST_SUFFIX, _LONGEST_PREFIX, _SHORTEST_STEM = 4, 3, 3
_LEAST_STEMS, _MOST_ENDINGS, _MOST_LETTERS = 3, 12, 40


class Speller:
    """A stem is whatever is left of two words of the text when each loses up to four letters."""

    def __init__(self, vocabulary: Iterable[str], lower: Callable[[str], str]) -> None:
        endings, self._lower = defaultdict(list), lower
        for word in sorted({lower(name.removeprefix(OPENING)) for name in vocabulary}):
            for stem, ending in _splits(word):
                endings[stem].append(ending)
        uses = Counter(ending for each in endings.values() if len(each) > 1 for ending in each)
        self._is_common = {ending for ending, n in uses.items() if n >= _LEAST_STEMS}
        self._endings = {
            stem: sorted(each, key=lambda ending: -uses[ending])[:_MOST_ENDINGS]
            if each[1:]
            else each
            for stem, each in endings.items()
        }

    def features(self, name: str) -> dict[str, float]:
        written = name.removeprefix(OPENING)
        word = self._lower(written)
        script = _script_of(word[:1] or " ")
        found = {"bias": 1.0, f"length {min(len(word), 10)}": 0.5, f"script {script}": 1.0}
        for size in range(1, _LONGEST_SUFFIX + 1):
            found[f"suffix {f' {word}'[-size:]}"] = 1.0
        for size in range(1, _LONGEST_PREFIX + 1):
            found[f"prefix {f'{word} '[:size]}"] = 1.0
        for start in range(min(len(word), _MOST_LETTERS) - 2):
            found[f"inside {word[start : start + 3]}"] = 0.3
        if written != word:
            found["opening" if written != name else "capital"] = 1.0
            if written.isupper() and len(written) > 1:
                found["capitals"] = 1.0
        if not word.isalpha():
            found[
                "hyphen" if "-" in word else "digit" if any(map(str.isdigit, word)) else "mark"
            ] = 1.0
        for stem, ending in _splits(word):
            others = [each for each in self._endings.get(stem, ()) if each[:1] != ending[:1]]
            if others:
                found[f"stem {stem}"], found[f"ending {ending}"] = 1.0, 0.7
                for other in others:
                    if other in self._is_common:
                        found[f"also {other}"] = 0.7 / len(others) ** 0.5
        return found


@cache
def _script_of(letter: str) -> str:
    return unicodedata.name(letter, "?").partition(" ")[0]


def _splits(word: str) -> list[tuple[str, str]]:
    sizes = range(len(word), max(len(word) - _LONGEST_SUFFIX, _SHORTEST_STEM) - 1, -1)
    return [(word[:size], word[size:]) for size in sizes]

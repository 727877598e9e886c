"""One class for each word of the training text, and a guess for any other word."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...errors import InputError
from ...spelling import Spelling
from ..base import Table
from ..stored import read_array, read_strings
from .pairs import Pairs, add_up
from .spelling import Spellings
from .text import BOUNDARY, Text

LEAST_TOKENS = 1000
MOST_CLASSES = 1000

_FULL_CLASSES, _FULL_TOKENS = 45, 1_000_000
_CLASSES_FOR_EACH_OF_MARKS = 9
# Clustering has converged when a pass moves less than this share of the words.
_SETTLED = 0.002
_WORDS_AT_A_TIME = 5000


def classes_for(n_tokens: int) -> int:
    """Return the number of classes that suits a text of this size."""
    return min(max(round(_FULL_CLASSES * (n_tokens / _FULL_TOKENS) ** 0.35), 8), _FULL_CLASSES)


@dataclass(frozen=True)
class WordClasses:
    """names: Those of the classes. Class 0, "", is the boundary of a sentence.
    words: By falling frequency, after the boundary "".
    classes, counts, inner_counts (int64[words]): Each word's class and frequency, and its
        frequency where capitals are its own.
    transitions (int64[classes, classes]): How often one class came before another.
    objectives: What clustering maximises, a token, after each pass over all words.
    """

    names: list[str]
    words: list[str]
    classes: np.ndarray
    counts: np.ndarray
    inner_counts: np.ndarray
    transitions: np.ndarray
    objectives: list[float]
    spelling: Spelling

    kind = "WordClasses"

    @staticmethod
    def learn(
        text: Pairs,
        *,
        n_classes: int | None = None,
        given: Mapping[str, str] | None = None,
        seed: int = 0,
        max_passes: int = 20,
        on_pass: Callable[[], object] | None = None,
    ) -> "WordClasses":
        """Cluster a text's words. With `given` classes, only the other words are placed."""
        from .clustering import Clustering  # Imports numba, which loading a model must not.

        if not given and text.n_tokens < LEAST_TOKENS:
            raise InputError(
                f"There is too little text to learn word classes from: {text.n_tokens:,} tokens. "
                f"It takes at least {LEAST_TOKENS:,}, and 20,000 or more for usable classes."
            )
        inner = text.inner_counts
        counts = np.bincount(text.later, text.counts, len(text.words)).astype(np.int64).tolist()
        counts[BOUNDARY] += 1  # The first follows nothing.
        found = {word: count for word, count in zip(text.words, counts, strict=True) if count}
        words = sorted(found, key=lambda word: (word != "", -found[word], word))
        words += [word for word in given or () if word not in found]
        ids = {word: index for index, word in enumerate(words)}
        numbers = np.array([ids.get(word, BOUNDARY) for word in text.words], np.int64)
        keys, sizes = add_up(numbers[text.earlier] * len(words) + numbers[text.later], text.counts)
        earlier, later = np.divmod(keys, len(words))

        if given:
            names, choices = _given_choices(words, given)
        else:
            is_mark = np.zeros(len(words), bool)
            is_mark[numbers] = text.is_mark
            names, choices = _free_choices(is_mark, n_classes or classes_for(text.n_tokens))
        clustering, objectives = (
            Clustering((earlier, later, sizes), Spellings(words), choices, seed),
            [],
        )
        clustering.settle_frequent_words()
        for _ in range(max_passes):
            moves = clustering.visit(len(words))
            objectives.append(clustering.objective() / max(text.n_tokens, 1))
            if on_pass:
                on_pass()
            if moves <= _SETTLED * len(words):
                break

        classes = clustering.classes
        cells = np.bincount(classes[earlier] * len(names) + classes[later], sizes, len(names) ** 2)
        transitions = cells.astype(np.int64).reshape(len(names), -1)
        sizes, inner_sizes = (np.array([x.get(word, 0) for word in words]) for x in (found, inner))
        return WordClasses(
            names, words, classes, sizes, inner_sizes, transitions, objectives, text.spelling
        )

    def classify(self, text: Text) -> np.ndarray:
        """Return each token's class. An unseen word's is the likeliest by spelling and context."""
        text = text.with_own_case(self._inner_counts)
        by_word = np.array([self._class_of.get(word, -1) for word in text.words])
        classes = by_word[text.tokens]
        unseen = np.flatnonzero(classes < 0)
        if not len(unseen):
            return classes
        # A neighbour that is unseen too has the class -1, whose row says nothing.
        after, before = self._log_neighbours
        guesses = np.empty(len(unseen), np.int64)
        for first in range(0, len(unseen), _WORDS_AT_A_TIME):
            some = unseen[first : first + _WORDS_AT_A_TIME]
            words, inverse = np.unique(text.tokens[some], return_inverse=True)
            scores = self._fit_of(words, text)[inverse]
            scores += after[classes[some + 1]] + before[classes[some - 1]]
            guesses[first : first + _WORDS_AT_A_TIME] = 1 + scores[:, 1:].argmax(axis=1)
        classes[unseen] = guesses
        return classes

    def _fit_of(self, words: np.ndarray, text: Text) -> np.ndarray:
        """Return log P(class, spelling) for new words. Classes with many words get more."""
        spellings, tally, sizes = self._spellings
        scores = spellings.log_likelihoods([text.words[word] for word in words], tally, sizes)
        scores += np.log(sizes + 1e-9)
        for_marks = np.array([name.startswith("P") for name in self.names])
        if for_marks.any():
            scores[text.is_mark[words, None] != for_marks] = -np.inf
        return scores

    @cached_property
    def _spellings(self) -> tuple[Spellings, np.ndarray, np.ndarray]:
        spellings, n = Spellings(self.words), len(self.names)
        return spellings, spellings.tally(self.classes, n), np.bincount(self.classes, minlength=n)

    @cached_property
    def _log_neighbours(self) -> list[np.ndarray]:
        """Return log P(neighbour's class | class) as [neighbour, class], for each side."""
        tables = self.transitions.T + 0.5, self.transitions + 0.5
        return [np.log(np.vstack([each / each.sum(axis=0), np.ones(len(each))])) for each in tables]

    @cached_property
    def _class_of(self) -> dict[str, int]:
        return dict(zip(self.words, self.classes.tolist(), strict=True))

    @cached_property
    def _inner_counts(self) -> dict[str, int]:
        return dict(zip(self.words, self.inner_counts.tolist(), strict=True))

    def describe(self, top: int) -> Table:
        rows, total = [], max(self.counts[1:].sum(), 1)
        for number, name in enumerate(self.names[1:], 1):
            members = np.flatnonzero(self.classes == number)
            typical = " ".join(self.words[word] for word in members[:top])
            rows.append([name, 100 * self.counts[members].sum() / total, len(members), typical])
        return Table(["Class", "% of tokens", "words", "Most frequent"], rows)

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__} | {
            "spelling": self.spelling.value
        }

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "WordClasses":
        names, words = read_strings(stored, "names"), read_strings(stored, "words")
        k, n, any_count = len(names), len(words), (0, 2**53)
        if k < 2 or words[BOUNDARY]:
            raise ValueError("it has no classes, or no boundary")
        return WordClasses(
            names,
            words,
            read_array(stored, "classes", np.int64, (n,), (0, k - 1)),
            read_array(stored, "counts", np.int64, (n,), any_count),
            read_array(stored, "inner_counts", np.int64, (n,), any_count),
            read_array(stored, "transitions", np.int64, (k, k), any_count),
            [float(value) for value in stored["objectives"]],
            Spelling(stored["spelling"]),
        )


def _free_choices(is_mark: np.ndarray, n_classes: int) -> tuple[list[str], np.ndarray]:
    """Return the classes' names and each word's choices. Words and punctuation never share."""
    n_marks, n_words = int(is_mark[1:].sum()), int((~is_mark[1:]).sum())
    for_marks = min(n_marks, max(n_classes // _CLASSES_FOR_EACH_OF_MARKS, 1))
    for_words = n_classes - for_marks
    if n_words < for_words:
        raise InputError(
            f"There is too little text to learn word classes from: {n_words:,} different words, "
            f"and {n_classes} classes take at least {for_words}. Add text, or set fewer classes."
        )
    names = [f"W{n + 1}" for n in range(for_words)] + [f"P{n + 1}" for n in range(for_marks)]
    choices = np.where(is_mark[:, None], [1 + for_words, 1 + n_classes], [1, 1 + for_words])
    choices[BOUNDARY] = 0, 1
    return ["", *names], choices


def _given_choices(words: list[str], given: Mapping[str, str]) -> tuple[list[str], np.ndarray]:
    names = ["", *sorted(set(given.values()))]
    only = {name: (number, number + 1) for number, name in enumerate(names)}
    choices = [only[given[word]] if word in given else (1, len(names)) for word in words[1:]]
    return names, np.array([only[""], *choices])

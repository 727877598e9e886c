"""Learning the tagger. Spelling and context teach each other, starting from the tagged words.

A round has three steps. The spellings of tagged words, and of words that the last round guessed,
train a regression. Each kind of context is weighed by how much more often each tag stands in it
than the neighbour's tag alone would make one expect. The chain of tags then tags the text anew.
A token never sees its own share of any count, or it would only confirm its first guess.
"""

import copy
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ....arrays import Numbering
from ....errors import InputError
from ...word_classes.model import WordClasses, classes_for
from ...word_classes.pairs import Pairs
from ...word_classes.text import BOUNDARY, Text
from ..regression import Features, normalized, softmax
from .lexicon import OPENING, Lexicon, as_types
from .model import (
    ENDING_LETTERS,
    LISTED_COUNT,
    LISTED_FEATURE,
    ON_LAST,
    ON_NEXT,
    OWN,
    PosModel,
    neighbours,
    own_weights,
    pair_keys,
    stored_logs,
    sum_over_tags,
)
from .spelling import Speller
from .stems import Stems, lift_of
from .tags import NO_TAG, K

_PENALTY, _WEIGHT_OF_A_GUESS, _WEIGHT_OF_A_STEM = 0.2, 0.3, 0.5
# Each source of evidence is raised to a power below 1, since they overlap. A context's
# smoothing is in tokens.
_MOVE_POWER, _MOVE_SMOOTHING, _OTHER_TOKENS_POWER = 0.8, 20.0, 0.3
_BY_WORD, _BY_ENDING, _BY_PAIR = (0.7, 10.0), (0.5, 20.0), (0.3, 20.0)
_RARE_COUNT, _LEAST_CLASSES = 3, 20
# No single token's context rules a tag out, and some of a word's uses are unlike the others.
_LEAST_FIT, _UNLIKE_USES = 0.02, 0.05


@dataclass(frozen=True)
class Evidence:
    """text: The words, in their canonical order.
    tags (int[tokens]): Each token's given tag, or NO_TAG.
    hints (int[tokens]): The same for tags that are only likely.
    listed: The word list.
    earlier: For some words, how often an earlier text gave them each tag.
    borrowed: The same from a base, for words as `folded` has them. No person has said these.
    stems: A dictionary's entries in the same form, with their tags.
    """

    text: Text
    tags: np.ndarray
    hints: np.ndarray
    listed: Mapping[str, Sequence[str]]
    earlier: Mapping[str, np.ndarray] = field(default_factory=dict)
    borrowed: Mapping[str, np.ndarray] = field(default_factory=dict)
    stems: Mapping[str, Sequence[str]] = field(default_factory=dict)


def sum_by(keys: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """Add up the rows that have the same key."""
    cells = (keys.astype(np.int64) * values.shape[1])[:, None] + np.arange(values.shape[1])
    return np.bincount(cells.ravel(), values.ravel(), size * values.shape[1]).reshape(size, -1)


class Learner:
    """The vocabulary of a text with its features, from which taggers can be learnt."""

    def __init__(self, evidence: Evidence, seed: int) -> None:
        self.evidence, self._seed = evidence, seed
        self._inner_counts = evidence.text.inner_counts()
        self._inner_counts.pop("", None)
        text = as_types(evidence.text, self._inner_counts)
        text = text.sorted(also=[*evidence.earlier, *evidence.borrowed])
        self._words, self._size = text.words, len(text.words)
        self._offsets, self._near = neighbours(text)
        self._counts = np.bincount(self._near[0], minlength=self._size)
        self._is_mark, self._classes = text.is_mark, _classes_of(text, seed)
        self._stems, self._by_stem = self._learn_stems()
        self._describe_words()
        endings = Numbering()
        ends = endings.number([text.spelling.lower(word)[-ENDING_LETTERS:] for word in text.words])
        self._endings = endings.names
        self._ends = np.where(self._counts <= _RARE_COUNT, ends, BOUNDARY)

    def _learn_stems(self) -> tuple[Stems | None, np.ndarray]:
        """Return also each word's chance of each tag, by being a form of an entry that has it."""
        if not self.evidence.stems:
            return None, np.zeros((self._size, K))
        folded, forms = self.evidence.text.spelling.folded, Numbering()
        numbers = forms.number([folded(word.removeprefix(OPENING)) for word in self._words])
        counts = np.bincount(numbers, self._counts).astype(int).tolist()
        by_form = dict(zip(forms.names, counts, strict=True))
        near = numbers[np.stack([self._near[x] for x in (0, -1, 1)])]
        stems, found = Stems.learn(self.evidence.stems, by_form, near)
        return stems, found.tags[numbers] * ~self._is_mark[:, None]

    def with_list(self, listed: Mapping[str, Sequence[str]]) -> "Learner":
        """Return a learner for the same text and another word list."""
        other = copy.copy(self)
        other.evidence = replace(self.evidence, listed=listed)
        other._describe_words()
        return other

    def with_borrowed(self, borrowed: Mapping[str, np.ndarray]) -> "Learner":
        """Return a learner that also has these words of a base. Those that it has already stay."""
        evidence = replace(self.evidence, borrowed={**borrowed, **self.evidence.borrowed})
        return Learner(evidence, self._seed)

    def _describe_words(self) -> None:
        counts = dict(zip(self._words, self._counts.tolist(), strict=True))
        spelling = self.evidence.text.spelling
        self.lexicon = Lexicon(self.evidence.listed, counts, spelling)
        self._odds, self._listed = self.lexicon.look_up(self._words, self._is_mark)
        self._borrowed = np.zeros((self._size, K))
        for number, word in enumerate(self._words if self.evidence.borrowed else ()):
            folded = spelling.folded(word.removeprefix(OPENING))
            self._borrowed[number] = self.evidence.borrowed.get(folded, 0)
        speller = Speller(self._words, spelling.lower)
        spellings = [speller.features(word) for word in self._words]
        for found, count, number, is_listed in zip(
            spellings, self._counts.tolist(), self._classes, self._listed.sum(axis=1), strict=True
        ):
            if count > 1:
                found["frequency"], found[f"class {number}"] = 0.8 * np.log(count), 0.5
            if is_listed:
                found[LISTED_FEATURE] = 1.0
        # A feature of one word alone says nothing of any other, unless that word has a tag.
        uses = Counter(name for found in spellings for name in found)
        for known in np.flatnonzero((self._tagged(self.evidence.tags) + self._listed).any(axis=1)):
            uses.update(spellings[known].keys())
        self._names = [name for name, count in uses.items() if count > 1]
        self._features = Features.named(spellings, {n: i for i, n in enumerate(self._names)})

    def _tagged(self, tags: np.ndarray) -> np.ndarray:
        tagged, hints = np.zeros((self._size, K)), self.evidence.hints
        for given, weight in ((tags, 1.0), (hints, 0.3)):
            np.add.at(tagged, (self._near[0][given != NO_TAG], given[given != NO_TAG]), weight)
        for number, word in enumerate(self._words if self.evidence.earlier else ()):
            tagged[number] = np.maximum(tagged[number], self.evidence.earlier.get(word, 0))
        return tagged

    def learn(
        self, tags: np.ndarray, rounds: int, on_round: Callable[[], object] | None = None
    ) -> tuple[PosModel, np.ndarray]:
        """Return a tagger, and its posteriors for the text.

        tags: Those of the evidence, or some of them.
        """
        tokens, by_people, listed = self._near[0], self._tagged(tags), self._listed
        is_given, is_said = tags != NO_TAG, (by_people + listed).any(axis=1)
        tagged = by_people + self._borrowed * ~is_said[:, None]
        is_known = (tagged + listed).any(axis=1)
        of_known = np.where(is_said, 1.0, _WEIGHT_OF_A_GUESS)
        targets, damping = (
            normalized(tagged + LISTED_COUNT * listed),
            1.0 / np.sqrt(self._counts.clip(1)),
        )
        by_stem, lift = self._by_stem.sum(axis=1), lift_of(self._by_stem, self._odds)
        is_derived = ~is_known & (by_stem > 0)
        targets[is_derived] = normalized(self._by_stem[is_derived])
        fits, fit_sums = np.zeros((len(tokens), K)), np.zeros((self._size, K))
        for done in range(rounds):
            of_guess = np.maximum(_WEIGHT_OF_A_GUESS * (done > 0), _WEIGHT_OF_A_STEM * by_stem)
            importance = np.where(is_known, of_known, of_guess * (self._counts > 0))
            weights = self._features.fit(
                len(self._names), targets, importance, self._odds, _PENALTY, self._seed
            )
            spelt = self._features.scores(weights, self._odds) + lift
            others = (fit_sums[tokens] - fits) * damping[tokens, None]
            own = own_weights(_guess(spelt[tokens], others), tagged[tokens], listed[tokens])
            own[is_given] = np.eye(K)[tags[is_given]]
            if not done:
                posteriors, counts = sum_over_tags(
                    own, np.ones((K + 1, K + 1)), self._offsets, counts=True
                )
            by_word = normalized(sum_by(tokens, posteriors, self._size) + 1e-3 * softmax(spelt))
            moves, rows, ending_rows, pairs, context = self._contexts(posteriors, by_word, counts)
            posteriors, counts = sum_over_tags(own * context, moves, self._offsets, counts=True)
            fits = normalized(posteriors / np.maximum(own, 1e-200))
            fits = np.log(fits * K * (1 - _LEAST_FIT) + _LEAST_FIT) * ~is_given[:, None]
            fit_sums = sum_by(tokens, fits, self._size)
            targets[~is_known] = normalized(sum_by(tokens, posteriors, self._size))[~is_known]
            if on_round:
                on_round()
        rows[:, OWN] = own_weights(_guess(spelt, fit_sums * damping[:, None]), tagged, listed)
        model = PosModel(
            {word: list(each) for word, each in sorted(self.evidence.listed.items())},
            self._words,
            self._counts,
            np.array([self._inner_counts.get(word, 0) for word in self._words], np.int64),
            by_people.astype(np.float32),
            stored_logs(rows),
            self._endings,
            stored_logs(ending_rows),
            self._names,
            weights.astype(np.float16),
            pairs,
            moves,
            self.evidence.text.spelling,
            self._stems,
        )
        return model, posteriors

    def _contexts(
        self, posteriors: np.ndarray, by_word: np.ndarray, counts: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """Return the model's moves, rows, ending rows and pairs, and each token's weights."""
        shares = posteriors.mean(axis=0) + 1e-4
        with_edge = np.append(shares, 0.05)
        counts = counts + _MOVE_SMOOTHING * np.outer(with_edge, with_edge)
        moves = (counts * counts.sum() / np.outer(counts.sum(1), counts.sum(0))) ** _MOVE_POWER
        by_word = np.pad(by_word, ((0, 0), (0, 1)))
        by_word[BOUNDARY] = np.arange(K + 1) == K
        context = np.ones_like(posteriors)

        def weigh(
            keys: np.ndarray, size: int, expected: np.ndarray, how: tuple[float, float]
        ) -> np.ndarray:
            (power, smoothing), seen, usual = (
                how,
                *(sum_by(keys, x, size) for x in (posteriors, expected)),
            )
            prior = smoothing * normalized(usual + 1e-3 * shares)
            ratios = np.maximum(seen[keys] - posteriors, 0) + prior[keys]
            context[:] *= (ratios / (np.maximum(usual[keys] - expected, 0) + prior[keys])) ** power
            return ((seen + prior) / (usual + prior)) ** power

        rows, ending_rows = np.ones((self._size, 3, K)), np.ones((len(self._endings), 3, K))
        expected = []
        for row, side, table in ((ON_NEXT, -1, counts), (ON_LAST, 1, counts.T)):
            words = self._near[side]
            expected.append(
                normalized(np.einsum("wu,ut->wt", by_word, normalized(table)[:, :K]))[words]
            )
            ending_rows[:, row] = weigh(
                self._ends[words], len(self._endings), expected[-1], _BY_ENDING
            )
            rows[:, row] = (
                weigh(words, self._size, expected[-1], _BY_WORD) * ending_rows[self._ends, row]
            )
        expected.append(normalized(expected[0] * expected[1] / shares))
        keys = pair_keys(by_word.argmax(axis=1), self._near)
        pairs = [weigh(k, (K + 1) ** 2, e, _BY_PAIR) for k, e in zip(keys, expected, strict=True)]
        return moves, rows, ending_rows, np.stack(pairs), context


def _guess(spelt: np.ndarray, fits: np.ndarray) -> np.ndarray:
    """Return P(tag) by a word's spelling, and by how each tag fits where its tokens stand."""
    both = softmax(spelt + _OTHER_TOKENS_POWER * fits)
    return (1 - _UNLIKE_USES) * both + _UNLIKE_USES * softmax(spelt) + 1e-12


def _classes_of(text: Text, seed: int) -> list[int]:
    """Return each word's induced class, or all 0 if the text is too short to have any."""
    numbering = Numbering()
    lowered = numbering.number(
        [text.spelling.lower(word.removeprefix(OPENING)) for word in text.words]
    )
    is_mark = np.bincount(lowered, text.is_mark) > 0
    plain = Text(numbering.names, is_mark, lowered[text.tokens].astype(np.int32))
    n_classes = max(classes_for(text.n_tokens), _LEAST_CLASSES)
    try:
        found = WordClasses.learn(Pairs.of([plain]), n_classes=n_classes, seed=seed, max_passes=3)
    except InputError:
        return [0] * len(text.words)
    class_of = dict(zip(found.words, found.classes.tolist(), strict=True))
    return [class_of.get(plain.words[word], 0) for word in lowered.tolist()]

"""The tagger: a chain of tags, where each token's weights come from its word and its neighbours."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ....spelling import Spelling
from ...base import Table
from ...stored import read_array, read_strings
from ...word_classes.text import BOUNDARY, Text
from ..regression import Features, normalized, softmax
from .lexicon import OPENING, Lexicon, as_types
from .spelling import Speller
from .stems import Stems, lift_of
from .tags import TAG_IDS, TAGS, K

# The three rows of weights that a word has: for its own tag, the next token's and the last one's.
OWN, ON_NEXT, ON_LAST = range(3)
# The places of the two neighbours whose usual tags, as a pair, weigh a token's own.
PAIRS = ((-2, -1), (2, 1), (-1, 1))
ENDING_LETTERS = 2
LISTED_FEATURE = "listed"
# How many tagged tokens a row of the word list is worth, and how many the model's own guess.
LISTED_COUNT, _GUESS_COUNT = 20.0, 0.5
_MOST_REMEMBERED = 200_000
_GREATEST_LOG = 40.0


def own_weights(guess: np.ndarray, tagged: np.ndarray, listed: np.ndarray) -> np.ndarray:
    """Return P(tag | word). A listed word has only the tags that someone gave it."""
    is_possible = (tagged + listed > 0) | ~listed.any(axis=1, keepdims=True)
    return normalized(tagged + LISTED_COUNT * listed + _GUESS_COUNT * guess * is_possible)


def neighbours(text: Text) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """Return the sentences' offsets, and the word at each distance from each token, up to 2."""
    places = np.flatnonzero(text.tokens)
    padded = np.pad(text.tokens, 1)
    near = {distance: padded[places + 1 + distance] for distance in range(-2, 3)}
    for side in (-1, 1):
        near[2 * side] = np.where(near[side] == BOUNDARY, BOUNDARY, near[2 * side])
    return np.append(np.flatnonzero(near[-1] == BOUNDARY), len(places)), near


def pair_keys(usual: np.ndarray, near: dict[int, np.ndarray]) -> list[np.ndarray]:
    """usual (int[words]): Each word's likeliest tag, or K for the boundary."""
    return [usual[near[one]] * (K + 1) + usual[near[other]] for one, other in PAIRS]


def sum_over_tags(
    weights: np.ndarray, moves: np.ndarray, offsets: np.ndarray, *, counts: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Return each token's posteriors, and if asked the expected moves from tag to tag."""
    from ....kernels import chain  # Imports numba, which loading a model must not.

    posteriors, found = np.empty_like(weights), np.zeros(((K + 1) * counts, K + 1))
    chain.sum_over_tags(weights, moves, offsets, posteriors, found, np.empty((2, K)))
    return posteriors, found


@dataclass(frozen=True)
class PosModel:
    """listed: The word list.
    words: Those of the training text, after the boundary "".
    counts, inner_counts (int64[words]): How often each occurs, and where capitals are its own.
    tagged (float32[words, K]): How often each was given each tag.
    rows (float16[words, 3, K]): The logarithms of each one's weights.
    endings, ending_rows (float16[endings, 3, K]): What any other word says of its neighbours.
    features, weights (float16[features, K]): What its spelling says of its own tag.
    pairs (float64[PAIRS, (K + 1)^2, K]), moves (float64[K + 1, K + 1])
    stems: A dictionary's, and how the text inflects them.
    """

    listed: dict[str, list[str]]
    words: list[str]
    counts: np.ndarray
    inner_counts: np.ndarray
    tagged: np.ndarray
    rows: np.ndarray
    endings: list[str]
    ending_rows: np.ndarray
    features: list[str]
    weights: np.ndarray
    pairs: np.ndarray
    moves: np.ndarray
    spelling: Spelling
    stems: Stems | None = None

    kind = "PosModel"

    def posteriors(self, text: Text, factors: np.ndarray | None = None) -> np.ndarray:
        """Return P(tag) for each token. `factors` are more weights, in the same shape."""
        text = as_types(text, self._inner_counts)
        rows, (offsets, near) = self._rows_of(text), neighbours(text)
        usual = rows[:, OWN].argmax(axis=1)
        usual[BOUNDARY] = K
        weights = rows[near[0], OWN].astype(np.float64)
        weights *= rows[near[-1], ON_NEXT] * rows[near[1], ON_LAST]
        for table, keys in zip(self.pairs, pair_keys(usual, near), strict=True):
            weights *= table[keys]
        return sum_over_tags(
            weights if factors is None else weights * factors, self.moves, offsets
        )[0]

    def _rows_of(self, text: Text) -> np.ndarray:
        """Return the weights of each of a text's words. A new word's are worked out only once."""
        numbers = np.array([self._ids.get(word, -1) for word in text.words])
        rows, remembered = self._rows[numbers], self._remembered
        occurs = np.bincount(text.tokens, minlength=len(numbers)) > 0
        unseen = np.flatnonzero((numbers < 0) & occurs).tolist()
        found = [remembered.get(text.words[word]) for word in unseen]
        if new := [word for word, row in zip(unseen, found, strict=True) if row is None]:
            names = [text.words[word] for word in new]
            rows[new] = guessed = self._guess(names, text.is_mark[new])
            if len(remembered) > _MOST_REMEMBERED:
                remembered.clear()
            remembered.update(zip(names, guessed, strict=True))
        for word, row in zip(unseen, found, strict=True):
            if row is not None:
                rows[word] = row
        return rows

    def _guess(self, words: list[str], is_mark: np.ndarray) -> np.ndarray:
        speller, features, weights, endings = self._for_new_words
        odds, listed = self.lexicon.look_up(words, is_mark)
        spellings = [speller.features(word) for word in words]
        for word in np.flatnonzero(listed.any(axis=1)):
            spellings[word][LISTED_FEATURE] = 1.0
        scores = Features.named(spellings, features).scores(weights, odds)
        if self.stems:
            forms = [self.spelling.folded(word.removeprefix(OPENING)) for word in words]
            by_stem = self.stems.explain(forms, [1] * len(forms)).tags * ~is_mark[:, None]
            scores += lift_of(by_stem, odds)
        guess = softmax(scores)
        ends = [
            endings.get(self.spelling.lower(word)[-ENDING_LETTERS:], BOUNDARY) for word in words
        ]
        rows = np.exp(self.ending_rows[ends], dtype=np.float32)
        rows[:, OWN] = own_weights(guess + 1e-12, np.zeros_like(guess), listed)
        return rows

    @cached_property
    def lexicon(self) -> Lexicon:
        return Lexicon(
            self.listed,
            dict(zip(self.words[1:], self.counts[1:].tolist(), strict=True)),
            self.spelling,
        )

    @property
    def tagged_words(self) -> set[str]:
        """The words that had a tag in a sentence, as `folded` has them."""
        numbers = np.flatnonzero(self.tagged.any(axis=1))
        return {
            self.spelling.folded(self.words[number].removeprefix(OPENING)) for number in numbers
        }

    @cached_property
    def _for_new_words(self) -> tuple[Speller, dict[str, int], np.ndarray, dict[str, int]]:
        features, endings = ({n: i for i, n in enumerate(x)} for x in (self.features, self.endings))
        return (
            Speller(self.words, self.spelling.lower),
            features,
            self.weights.astype(np.float32),
            endings,
        )

    @cached_property
    def _ids(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.words)}

    @cached_property
    def _inner_counts(self) -> dict[str, int]:
        return {w: n for w, n in zip(self.words, self.inner_counts.tolist(), strict=True) if n}

    @cached_property
    def _rows(self) -> np.ndarray:
        return np.where(self.rows > -_GREATEST_LOG, np.exp(self.rows, dtype=np.float32), 0)

    @cached_property
    def _remembered(self) -> dict[str, np.ndarray]:
        return {}

    def describe(self, top: int) -> Table:
        usual, rows = self.rows[:, OWN].argmax(axis=1), []
        ranked = 1 + np.argsort(-self.counts[1:], kind="stable")
        for number, tag in enumerate(TAGS):
            if len(members := ranked[usual[ranked] == number]):
                share = 100 * self.counts[members].sum() / self.counts[1:].sum()
                typical = " ".join(self.words[word].strip() for word in members[:top])
                rows.append([tag, share, len(members), typical])
        return Table(["Usual tag", "% of tokens", "words", "Most frequent"], rows)

    def to_dict(self) -> dict[str, Any]:
        stored = {
            name: getattr(self, name) for name in self.__dataclass_fields__ if name != "stems"
        }
        stored["spelling"] = self.spelling.value
        return stored | ({"stems": self.stems.to_dict()} if self.stems else {})

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "PosModel":
        words, endings, features = (
            read_strings(stored, x) for x in ("words", "endings", "features")
        )
        listed = {str(word): list(tags) for word, tags in stored["listed"].items()}
        if (
            words[BOUNDARY]
            or endings[BOUNDARY]
            or {t for x in listed.values() for t in x} - {*TAG_IDS}
        ):
            raise ValueError("it has no boundary, or a tag that is not UPOS")
        n, logs, positive = len(words), (-_GREATEST_LOG, _GREATEST_LOG), (1e-30, 1e30)
        rows = read_array(stored, "rows", np.float16, (n, 3, K), logs)
        if not np.all(rows[:, OWN].max(axis=1) > -_GREATEST_LOG):
            raise ValueError("a word has no tag")
        return PosModel(
            listed,
            words,
            read_array(stored, "counts", np.int64, (n,), (0, 2**53)),
            read_array(stored, "inner_counts", np.int64, (n,), (0, 2**53)),
            read_array(stored, "tagged", np.float32, (n, K), (0, 2**53)),
            rows,
            endings,
            read_array(stored, "ending_rows", np.float16, (len(endings), 3, K), logs),
            features,
            read_array(stored, "weights", np.float16, (len(features), K), (-1e4, 1e4)),
            read_array(stored, "pairs", np.float64, (len(PAIRS), (K + 1) ** 2, K), positive),
            read_array(stored, "moves", np.float64, (K + 1, K + 1), positive),
            Spelling(stored["spelling"]),
            Stems.from_dict(stored["stems"]) if "stems" in stored else None,
        )


def stored_logs(weights: np.ndarray) -> np.ndarray:
    """Return weights as `rows` holds them. The lowest value stands for 0."""
    return np.log(weights.clip(1e-30)).clip(-_GREATEST_LOG, _GREATEST_LOG).astype(np.float16)

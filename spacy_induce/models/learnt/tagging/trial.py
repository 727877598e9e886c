"""Holding out some of what a tagger was told, to see whether more help would have got it right."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....arrays import text_hash
from ...word_classes.text import Text
from ..vectors.choosing import FOLDS, LEAST_SENTENCES, Verdict, choose
from .learning import Learner
from .model import PosModel, neighbours
from .tags import NO_TAG

LEAST_WORDS = 30
MARGIN = 2.0  # A wrong tag spoils the tree too, so a gain must be plain.


@dataclass(frozen=True)
class Trial:
    """Sentences are held out if enough have tags. Otherwise words are, with all their tokens.

    text: Some sentences of a learner's text. places (int[tokens]): Where they are in it.
    folds (int[tokens]): Each one's fold, or -1. weights: Each one's in the test.
    """

    text: Text
    places: np.ndarray
    folds: np.ndarray
    weights: np.ndarray
    by_sentence: bool

    @staticmethod
    def of(text: Text, places: np.ndarray, tags: np.ndarray, listed: np.ndarray) -> "Trial | None":
        """Return None if there is too little to test. listed: As from `listed_shares`."""
        (offsets, near), is_given = neighbours(text), tags != NO_TAG
        sentences, words = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets)), near[0]
        tagged, numbers = np.unique(sentences[is_given], return_inverse=True)
        folds = np.full(len(is_given), -1)
        if len(tagged) >= LEAST_SENTENCES and is_given.sum() >= 3 * LEAST_WORDS:
            folds[is_given] = numbers % FOLDS
            return Trial(text, places, folds, np.ones(len(folds)), True)
        if len(np.unique(words[is_known := is_given | listed.any(axis=1)])) < LEAST_WORDS:
            return None
        folds[is_known] = np.array([_fold_of(text, word) for word in text.words])[words[is_known]]
        return Trial(text, places, folds, 1 / np.bincount(words, is_known)[words].clip(1), False)

    def models(self, learner: Learner, rounds: int) -> list[PosModel]:
        """Return for each fold a tagger that has not been told its tags."""
        models, evidence = [], learner.evidence
        for fold in range(FOLDS):
            tags, own = evidence.tags.copy(), learner
            tags[self.places[self.folds == fold]] = NO_TAG
            if not self.by_sentence:
                listed = evidence.listed.items()
                own = learner.with_list({w: x for w, x in listed if _fold_of(self.text, w) != fold})
            models.append(own.learn(tags, rounds)[0])
        return models

    def rightness(self, posteriors: Sequence[np.ndarray], answers: np.ndarray) -> np.ndarray:
        """Return how right each example is, given each fold's posteriors. A listed word is one."""
        tags, tested = np.array([each.argmax(axis=1) for each in posteriors]), self.folds >= 0
        right = tags[self.folds, np.arange(len(answers))] == answers
        if self.by_sentence:
            return right[tested]
        words = neighbours(self.text)[1][0][tested]
        return np.bincount(words, self.weights[tested] * right[tested])[np.unique(words)]


def _fold_of(text: Text, word: str) -> int:
    return text_hash(text.spelling.folded(word)) % FOLDS


def listed_shares(learner: Learner, text: Text) -> np.ndarray:
    """Return the share that the word list gives each tag of each token."""
    return learner.lexicon.look_up(text.words, text.is_mark)[1][text.tokens[text.tokens > 0]]


def compare(plain: Learner, helped: Learner, rounds: int, helper: str) -> Verdict:
    """Return whether a learner with borrowed tags does better. Without a test, it is trusted."""
    text, tags = plain.evidence.text, plain.evidence.tags
    listed = listed_shares(plain, text)
    if (trial := Trial.of(text, np.arange(len(tags)), tags, listed)) is None:
        return Verdict("tags", 1.0, helper=helper)
    answers = np.where(tags == NO_TAG, listed.argmax(axis=1), tags)

    def is_right(_: None, trust: float) -> np.ndarray:
        models = trial.models(helped if trust else plain, rounds)
        return trial.rightness([model.posteriors(text) for model in models], answers)

    verdict = choose("tags", [None], lambda _: (None, 0.0), is_right, [1.0], MARGIN)[1]
    return verdict._replace(helper=helper)

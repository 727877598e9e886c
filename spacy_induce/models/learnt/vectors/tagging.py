"""Teaching the tagger to read vectors, from tagged tokens and from the tokens of listed words."""

from dataclasses import replace

import numpy as np

from ....arrays import text_hash
from ...word_classes.text import Text
from ..regression import softmax
from ..tagging.learning import Learner
from ..tagging.lexicon import NO_TAG, TAG_IDS, K
from ..tagging.model import PosModel, neighbours
from .choosing import FOLDS, LEAST_SENTENCES, Verdict, choose
from .classes import TagProbe
from .probe import Probe, Space

_TRUSTS = (0.5, 1.0, 2.0, 3.0, 4.0)
_MARGIN = 2.0  # A wrong tag spoils the tree too, so the gain must be plain.
_LEAST_WORDS = 30
# Beside a tagged token's 1. A word's tokens share these by the root of their number.
_OF_LISTED, _OF_GUESSED = 0.3, 0.1
# A list of frequent words seldom has these, but the tagger knows them by their looks.
_PLAIN_TO_SEE = [TAG_IDS[tag] for tag in ("PUNCT", "NUM", "SYM", "PROPN")]


def factors_of(scores: np.ndarray) -> np.ndarray:
    return softmax(scores) + 1e-30


class Lesson:
    """text: Those sentences of the learner's text that have vectors.
    places (int[tokens]): Where each of their tokens is in the learner's text.
    earlier: A probe to go on from.
    """

    def __init__(
        self,
        learner: Learner,
        rounds: int,
        text: Text,
        places: np.ndarray,
        vectors: np.ndarray,
        earlier: Probe | None,
    ) -> None:
        self._learner, self._rounds, self._text = learner, rounds, text
        self._places, self._vectors, self._earlier = places, vectors, earlier
        self._offsets, near = neighbours(text)
        self._words, self._tags = near[0], learner.evidence.tags[places]
        self._damping = np.bincount(self._words)[self._words] ** -0.5
        self._all = np.arange(len(places))[:, None]

    def learn(self, model: PosModel) -> tuple[Probe | None, Verdict]:
        """Return a probe for the tagger that has learnt from all the evidence, if one helps."""
        targets, importance = self._examples(model, self._tags)
        if (trial := self._trial(model)) is None:
            return self._earlier, Verdict("tags")
        (folds, weights, models), examples = trial, []
        answers, tested = targets.argmax(axis=1), folds >= 0
        for fold, each in enumerate(models):
            some_targets, some = self._examples(each, np.where(folds == fold, NO_TAG, self._tags))
            examples.append((some_targets, some * (folds != fold)))

        def held_out(space: Space) -> tuple[list[np.ndarray], float]:
            scores = [self._fit(space, *e).scores(self._vectors, self._all) for e in examples]
            found = softmax(np.array(scores)[folds, self._all[:, 0]])[self._all[:, 0], answers]
            return scores, float(weights[tested] @ np.log(found[tested] + 1e-3))

        def is_right(scores: list[np.ndarray], trust: float) -> np.ndarray:
            pairs = zip(models, scores, strict=True)
            tags = [m.posteriors(self._text, factors_of(trust * s)).argmax(1) for m, s in pairs]
            right = np.asarray(np.array(tags)[folds, self._all[:, 0]] == answers)
            if (weights == 1).all():
                return right[tested]
            words = self._words[tested]  # Each listed word counts once.
            return np.bincount(words, weights[tested] * right[tested])[np.unique(words)]

        spaces = [self._earlier.space] if self._earlier else Space.candidates(self._vectors)
        space, verdict = choose("tags", spaces, held_out, is_right, _TRUSTS, _MARGIN)
        if not verdict.trust:
            return None, verdict
        # Both together tag the rest of the text, and the probe learns from that too.
        scores = self._fit(space, targets, importance).scores(self._vectors, self._all)
        guesses = model.posteriors(self._text, factors_of(verdict.trust * scores))
        targets = np.where((self._tags == NO_TAG)[:, None], guesses, targets)
        probe = self._fit(space, targets, np.maximum(importance, _OF_GUESSED * self._damping))
        return replace(probe, trust=verdict.trust), verdict

    def _fit(self, space: Space, targets: np.ndarray, importance: np.ndarray) -> TagProbe:
        used = np.flatnonzero(importance)
        arguments = used[:, None], targets[used], importance[used], self._earlier
        return TagProbe.learn(space, self._vectors, *arguments)

    def _is_listed(self, model: PosModel) -> np.ndarray:
        _, listed = model.lexicon.look_up(self._text.words, self._text.is_mark)
        return listed[self._words].sum(axis=1) > 0

    def _examples(self, model: PosModel, tags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each token's target and importance. A guess by spelling would teach nothing."""
        targets, is_given = model.posteriors(self._text), tags != NO_TAG
        is_plain = targets[:, _PLAIN_TO_SEE].max(axis=1) > 0.9
        importance = np.where(self._is_listed(model), _OF_LISTED, _OF_GUESSED * is_plain)
        targets[is_given] = np.eye(K)[tags[is_given]]
        return targets, np.where(is_given, 1.0, importance * self._damping)

    def _trial(self, model: PosModel) -> tuple[np.ndarray, np.ndarray, list[PosModel]] | None:
        """Return each token's fold or -1, its weight in the test, and a tagger for each fold.

        Sentences are held out if enough have tags. Otherwise words are, with all their tokens.
        """
        evidence, is_given = self._learner.evidence, self._tags != NO_TAG
        sentences = np.repeat(np.arange(len(self._offsets) - 1), np.diff(self._offsets))
        tagged, numbers = np.unique(sentences[is_given], return_inverse=True)
        folds, weights = np.full(len(is_given), -1), np.ones(len(is_given))
        by_sentence = len(tagged) >= LEAST_SENTENCES and is_given.sum() >= 3 * _LEAST_WORDS
        if by_sentence:
            folds[is_given] = numbers % FOLDS
        else:
            is_known = is_given | self._is_listed(model)
            if len(np.unique(self._words[is_known])) < _LEAST_WORDS:
                return None
            folds[is_known] = np.array(list(map(self._fold_of, self._text.words)))[
                self._words[is_known]
            ]
            weights = 1 / np.bincount(self._words, is_known)[self._words].clip(1)
        models = []
        for fold in range(FOLDS):
            tags, learner = evidence.tags.copy(), self._learner
            tags[self._places[folds == fold]] = NO_TAG
            if not by_sentence:
                kept = {w: each for w, each in evidence.listed.items() if self._fold_of(w) != fold}
                learner = learner.with_list(kept)
            models.append(learner.learn(tags, self._rounds)[0])
        return folds, weights, models

    def _fold_of(self, word: str) -> int:
        return text_hash(self._text.spelling.folded(word)) % FOLDS

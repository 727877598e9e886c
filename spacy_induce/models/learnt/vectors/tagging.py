"""Teaching the tagger to read vectors, from tagged tokens and from the tokens of listed words."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...word_classes.text import Text
from ..regression import softmax
from ..tagging.learning import Learner
from ..tagging.model import PosModel, neighbours
from ..tagging.tags import NO_TAG, TAG_IDS, K
from ..tagging.trial import MARGIN, Trial, listed_shares
from .choosing import ENCODER, Verdict, choose
from .classes import TagProbe
from .probe import Probe, Space

_TRUSTS = (0.5, 1.0, 2.0, 3.0, 4.0)
# Beside a tagged token's 1. A word's tokens share these by the root of their number.
_OF_LISTED, _OF_GUESSED = 0.3, 0.1
# A list of frequent words seldom has these, but the tagger knows them by their looks.
_PLAIN_TO_SEE = [TAG_IDS[tag] for tag in ("PUNCT", "NUM", "SYM", "PROPN")]


def factors_of(scores: np.ndarray) -> np.ndarray:
    return softmax(scores) + 1e-30


class Start(NamedTuple):
    """How a probe reads vectors, any that it goes on from, and what it is called in a verdict."""

    space: Space
    probe: Probe | None = None
    helper: str = ENCODER


class Lesson:
    """text: Those sentences of the learner's text that have vectors.
    places (int[tokens]): Where each of their tokens is in the learner's text.
    """

    def __init__(
        self, learner: Learner, rounds: int, text: Text, places: np.ndarray, vectors: np.ndarray
    ) -> None:
        self._learner, self._rounds, self._text, self._vectors = learner, rounds, text, vectors
        self._words, self._tags = neighbours(text)[1][0], learner.evidence.tags[places]
        self._damping = np.bincount(self._words)[self._words] ** -0.5
        self._all = np.arange(len(places))[:, None]
        self.trial = Trial.of(text, places, self._tags, listed_shares(learner, text))

    def learn(self, model: PosModel, starts: Sequence[Start]) -> tuple[Probe | None, Verdict]:
        """Return a probe for the tagger that has learnt from all the evidence, if one helps."""
        trial = self.trial
        assert trial is not None
        targets, importance = self._examples(model, self._tags)
        folds, models, examples = trial.folds, trial.models(self._learner, self._rounds), []
        answers, tested = targets.argmax(axis=1), folds >= 0
        for fold, each in enumerate(models):
            some_targets, some = self._examples(each, np.where(folds == fold, NO_TAG, self._tags))
            examples.append((some_targets, some * (folds != fold)))

        def held_out(start: Start) -> tuple[list[np.ndarray], float]:
            scores = [self._fit(start, *e).scores(self._vectors, self._all) for e in examples]
            found = softmax(np.array(scores)[folds, self._all[:, 0]])[self._all[:, 0], answers]
            return scores, float(trial.weights[tested] @ np.log(found[tested] + 1e-3))

        def is_right(scores: list[np.ndarray], trust: float) -> np.ndarray:
            pairs = zip(models, scores, strict=True)
            found = [m.posteriors(self._text, factors_of(trust * s)) for m, s in pairs]
            return trial.rightness(found, answers)

        start, verdict = choose("tags", starts, held_out, is_right, _TRUSTS, MARGIN)
        if not verdict.trust:
            return None, verdict._replace(helper=starts[-1].helper)
        # Both together tag the rest of the text, and the probe learns from that too.
        scores = self._fit(start, targets, importance).scores(self._vectors, self._all)
        guesses = model.posteriors(self._text, factors_of(verdict.trust * scores))
        targets = np.where((self._tags == NO_TAG)[:, None], guesses, targets)
        probe = self._fit(start, targets, np.maximum(importance, _OF_GUESSED * self._damping))
        return replace(probe, trust=verdict.trust), verdict._replace(helper=start.helper)

    def _fit(self, start: Start, targets: np.ndarray, importance: np.ndarray) -> TagProbe:
        used = np.flatnonzero(importance)
        arguments = used[:, None], targets[used], importance[used], start.probe
        return TagProbe.learn(start.space, self._vectors, *arguments)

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

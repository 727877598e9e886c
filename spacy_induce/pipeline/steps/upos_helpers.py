"""Teaching the UPOS tagger with helpers: an encoder's vectors, and bases from other languages."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import ranges
from ...errors import warn
from ...formats.tokens import Tokens
from ...models.learnt.regression import softmax
from ...models.learnt.tagging.borrowing import as_evidence, by_word
from ...models.learnt.tagging.learning import Learner
from ...models.learnt.tagging.model import PosModel
from ...models.learnt.tagging.trial import compare
from ...models.learnt.vectors.choosing import Verdict
from ...models.learnt.vectors.classes import TagProbe
from ...models.learnt.vectors.probe import Probe, Space
from ...models.learnt.vectors.tagging import Lesson, Start
from ..borrowing.base import Base, space_of
from ..encoders.encoder import MOST_ANNOTATED_TOKENS, Encoder
from ..grammar.coding import code_words

# That of a base's scores, where there are too few tags to try it on.
_UNTRIED_TRUST = 2.0
# A base is less sure of its tags than this in a language that its encoder does not know.
_LEAST_SURENESS = 0.7
_LEAST_SHARED = 0.2
_REMEDY = (
    "So expect poor trees. Add 300 tagged words with --words, or ten annotated sentences or more, "
    "and training finds out what helps."
)


def with_borrowed_words(
    learner: Learner, bases: Sequence[Base], rounds: int
) -> tuple[Learner, list[Verdict]]:
    """Return a learner that knows the words of those bases without an encoder that help."""
    verdicts, text = [], learner.evidence.text
    for base in bases:
        if not isinstance(base.tags, TagProbe):
            helped = learner.with_borrowed(as_evidence(base.tags))
            verdicts.append(compare(learner, helped, rounds, base.name))
            learner = helped if verdicts[-1].trust else learner
            is_shared = np.array([text.spelling.folded(word) in base.tags for word in text.words])
            share = is_shared[text.tokens[(text.tokens > 0) & ~text.is_mark[text.tokens]]].mean()
            if verdicts[-1].without is None and share < _LEAST_SHARED:
                warn(f"Only {share:.0%} of the text's words are in the {base.name}. {_REMEDY}")
            verdicts[-1] = _with_foreign(verdicts[-1], [base.name] * bool(share < _LEAST_SHARED))
    return learner, verdicts


def _with_foreign(verdict: Verdict, bases: Sequence[str]) -> Verdict:
    """A small trial can fail by chance, so it takes both signs to give a base up."""
    return verdict if verdict.trust else verdict._replace(foreign=tuple(bases))


@dataclass(frozen=True)
class VectorTeacher:
    """tokens: The learner's text, whose sentences are in no particular order.
    earlier: A probe to go on from.
    """

    encoder: Encoder
    most_tokens: int
    tokens: Tokens
    rounds: int
    earlier: Probe | None

    def teach(
        self, learner: Learner, bases: Sequence[Base], learn: Callable[[Learner], PosModel]
    ) -> tuple[PosModel, Probe | None, Verdict]:
        tokens, spelling = self.tokens, learner.evidence.text.spelling
        chosen = self._to_encode()
        text, is_space = code_words(some := tokens.select(chosen), spelling)
        if not text.n_tokens:
            return learn(learner), self.earlier, Verdict("tags")
        in_sample = ranges(tokens.offsets[chosen], tokens.lengths[chosen])[~is_space]
        places = (np.cumsum(~code_words(tokens, spelling)[1]) - 1)[in_sample]
        shape = self.earlier.space.mean.shape if self.earlier else None
        vectors = self.encoder.encode(some, shape=shape, for_training=True)[~is_space]
        lesson = Lesson(learner, self.rounds, text, places, vectors)
        space = space_of(vectors)
        lent = {b.name: replace(b.tags, space=space) for b in bases if isinstance(b.tags, TagProbe)}
        ids, each_token = text.tokens[text.tokens > 0], np.arange(len(vectors))[:, None]
        chances = {name: softmax(probe.scores(vectors, each_token)) for name, probe in lent.items()}
        sureness = {name: x.max(1)[~text.is_mark[ids]].mean() for name, x in chances.items()}
        unsure = [name for name in lent if sureness[name] < _LEAST_SURENESS]
        if lesson.trial:
            own = [Start(self.earlier.space, self.earlier)] if self.earlier else []
            starts = own or list(map(Start, Space.candidates(vectors)))
            starts += [Start(space, probe, name) for name, probe in lent.items()]
            probe, verdict = lesson.learn(model := learn(learner), starts)
            return model, probe, _with_foreign(verdict, unsure)
        if not lent or self.earlier:
            return learn(learner), self.earlier, Verdict("tags")
        if (name := max(lent, key=lambda each: (sureness[each], each))) in unsure:
            warn(
                f"The encoder {self.encoder.name} does not seem to know this language: the "
                f"{name} is only {sureness[name]:.0%} sure of its tags. {_REMEDY}"
            )
        guesses = by_word([text.words[word] for word in ids.tolist()], chances[name], spelling)
        model = learn(learner.with_borrowed(as_evidence(guesses)))
        probe = replace(lent[name], trust=_UNTRIED_TRUST)
        return model, probe, Verdict("tags", _UNTRIED_TRUST, helper=name)

    def _to_encode(self) -> np.ndarray:
        """The text has the annotated sentences once more, and a held-out one must not come back."""
        lengths, is_annotated = self.tokens.lengths, self.tokens.is_annotated()
        prints = self.tokens.fingerprints()
        is_text = ~np.isin(prints, prints[is_annotated])
        return np.flatnonzero(
            (is_annotated & (np.cumsum(lengths * is_annotated) - lengths < MOST_ANNOTATED_TOKENS))
            | (is_text & (np.cumsum(lengths * is_text) - lengths < self.most_tokens))
        )

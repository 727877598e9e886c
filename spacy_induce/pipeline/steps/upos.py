"""The `induced_pos_tagger` component."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ... import past
from ...errors import InputError, require_at_least, require_seed
from ...formats.sheets.reading import paths_of
from ...formats.tokens import Tokens
from ...models.base import Table
from ...models.learnt.tagging.learning import Learner
from ...models.learnt.tagging.model import PosModel
from ...models.learnt.tagging.tags import TAGS
from ...models.learnt.vectors.choosing import Verdict
from ...models.learnt.vectors.classes import TagProbe
from ...models.learnt.vectors.probe import Probe
from ...models.learnt.vectors.tagging import factors_of
from .. import storage
from ..borrowing.loans import Borrow, bases_of
from ..encoders.encoder import Encoder, stored_fingerprint, stored_form
from ..grammar.coding import code_words
from ..options import Options
from ..sampling import sample_of
from ..vetting import Vetting
from .base import Step
from .glossed import GlossedTags
from .upos_evidence import gather_evidence
from .upos_helpers import VectorTeacher, with_borrowed_words
from .word_lists import OwnTags


@dataclass(frozen=True)
class LearntTags:
    """trained_on: The fingerprints of the annotated sentences that it has learnt from.
    probe, fingerprint, verdicts: Its model on vectors, the encoder's digest, and why it has them.
    glossed: What reads glosses and own parts of speech, if it has learnt from such.
    """

    model: PosModel
    trained_on: np.ndarray
    probe: Probe | None = None
    fingerprint: str = ""
    verdicts: Sequence[Verdict] = ()
    n_tagged: int = 0
    glossed: GlossedTags | None = None


@dataclass(eq=False, kw_only=True)
class InducedPosTagger(Step):
    """Learns UPOS from a word list, tagged tokens and plain text, and writes it to `token.pos_`.

    docs/reference/components.md explains the arguments.
    """

    name: str = "induced_pos_tagger"
    words: str | Path | Sequence[str | Path] | None = None
    tag_map: str | Path | None = None
    seed: int = 0
    rounds: int = 3
    sample_tokens: int = 250_000
    encoder: Encoder | None = None
    encoder_tokens: int = 10_000
    borrow: Borrow = None
    trust_guesses: bool = False
    keep: bool = False
    lang: str = ""

    activity = "Tagging"
    writes = ("upos",)
    labels = TAGS

    def __post_init__(self) -> None:
        require_seed(self.seed)
        require_at_least(1, rounds=self.rounds, sample_tokens=self.sample_tokens)
        require_at_least(0, encoder_tokens=self.encoder_tokens)
        self.encoder = Encoder.of(self.encoder)

    @property
    def model(self) -> PosModel | None:
        """What was learnt of words and their contexts, or None before training."""
        return self.learnt and self.learnt.model

    @property
    def probe(self) -> Probe | None:
        """What was learnt of an encoder's vectors."""
        return self.learnt and self.learnt.probe

    @probe.setter
    def probe(self, probe: Probe | None) -> None:
        self.learnt = replace(self.learnt, probe=probe)

    def posteriors(self, tokens: Tokens) -> tuple[np.ndarray, np.ndarray]:
        """Return P(tag) for the tokens that are no whitespace, and which tokens are."""
        if self.model is None:
            raise InputError(
                f"'{self.name}' has learnt no tags yet. Train the pipeline with spacy_induce.fit, "
                "or use `spacy-induce train --words SHEET`."
            )
        tokens, probe, factors = tokens.respelt(self.model.spelling), self.learnt.probe, None
        text, is_space = code_words(tokens, self.model.spelling)
        if self.encoder and probe:
            vectors = self.encoder.encode(tokens, self.fingerprint, probe.space.mean.shape)
            factors = factors_of(probe.scores(vectors, np.flatnonzero(~is_space)[:, None]))
        if self.learnt.glossed:
            by_glosses = self.learnt.glossed.factors(tokens)[~is_space]
            factors = by_glosses if factors is None else factors * by_glosses
        if self.keep:  # A given tag tells of its neighbours.
            given = np.array(tokens.texts(tokens.upos[~is_space]), object)[:, None] == np.array(
                TAGS, object
            )
            factors = np.where(
                given.any(axis=1, keepdims=True), given + 1e-12, 1.0 if factors is None else factors
            )
        return self.model.posteriors(text, factors), is_space

    def annotate(self, tokens: Tokens) -> Tokens:
        (posteriors, is_space), tags = self.posteriors(tokens), np.full(len(tokens), len(TAGS))
        tags[~is_space] = posteriors.argmax(axis=1)
        return tokens.with_guesses("upos", [*TAGS, "SPACE"], tags)

    def for_training(self) -> "InducedPosTagger":
        """The grammar gains too little from the encoder's tags to encode a whole text for it."""
        return self.having(replace(self.learnt, probe=None))

    def chosen(self, text: Iterable[Tokens]) -> Iterable[Tokens]:
        return text  # `learn` vets it, since only that knows whose own tags it can read.

    def learn(self, text: Iterable[Tokens], options: Options) -> LearntTags:
        """Any token may lack its tag. Unless `afresh`, the words and tags learnt so far stay."""
        old = None if options.afresh else self.learnt
        fingerprint = self.open_encoder(afresh=options.afresh)
        form = old.model.spelling if old else options.spelling_for(Tokens.join([]), self.lang)
        vetting, own = Vetting(self.trust_guesses), OwnTags(self.tag_map)
        vetted = (vetting.trees(vetting.tags(each)).respelt(form) for each in text)
        tokens = sample_of(vetted, self.sample_tokens)
        spelling = form if old else options.spelling_for(tokens, self.lang)
        sheets, earlier = paths_of(self.words), old and old.model
        glossed = None
        try:
            evidence, glossed = gather_evidence(
                tokens, spelling, sheets, own, earlier, bool(self.borrow)
            )
        finally:  # If there is nothing to learn from, this may be why.
            if glossed is None:
                vetting.warn_of_tags()
        bases, probe = bases_of(self.borrow, self.encoder), None
        learner, verdicts = with_borrowed_words(Learner(evidence, self.seed), bases, self.rounds)

        def learn(learner: Learner) -> PosModel:
            return learner.learn(evidence.tags, self.rounds, options.on_pass)[0]

        if self.encoder:
            teacher = VectorTeacher(
                self.encoder, self.encoder_tokens, tokens, self.rounds, old and old.probe
            )
            model, probe, verdict = teacher.teach(learner, bases, learn)
            verdicts.append(verdict)
        else:
            model = learn(learner)
        trained_on = tokens.fingerprints()[tokens.is_annotated()]
        trained_on = np.union1d(trained_on, old.trained_on if old else trained_on)
        n_tagged = int((evidence.tags >= 0).sum())
        glossed = glossed or (old.glossed if old else None)
        return LearntTags(
            model, trained_on, probe, fingerprint * bool(probe), verdicts, n_tagged, glossed
        )

    def describe(self, top: int) -> list[Table]:
        return [self.model.describe(top)] if self.model else []

    def notes(self) -> list[str]:
        model, n_tagged = self.learnt.model, self.learnt.n_tagged
        return [
            f"Learnt tags from {len(model.listed):,} listed words and {n_tagged:,} tagged tokens, "
            f"in a text of {model.counts.sum():,} tokens.",
            *([_coverage(model)] if model.stems else []),
            *map(str, self.learnt.verdicts),
        ]

    def to_stored(self) -> dict[str, Any]:
        stored = {"kind": PosModel.kind, "model": self.model and self.model.to_dict()}
        if self.learnt is None:
            return stored
        stored |= {"trained_on": self.learnt.trained_on} | stored_form(
            self.encoder, self.fingerprint
        )
        stored |= {"glossed": vars(self.learnt.glossed)} if self.learnt.glossed else {}
        return stored | ({"probe": self.learnt.probe.to_dict()} if self.learnt.probe else {})

    def from_stored(self, stored: dict[str, Any], name: str) -> LearntTags | None:
        model = storage.model_in(past.stored_tagger(stored), PosModel, name)
        return model and LearntTags(
            model,
            np.array(stored.get("trained_on", ()), np.uint64),
            TagProbe.from_dict(stored["probe"], len(TAGS)) if "probe" in stored else None,
            stored_fingerprint(stored, self.encoder, name),
            glossed=GlossedTags.from_dict(stored["glossed"]) if "glossed" in stored else None,
        )


def _coverage(model: PosModel) -> str:
    assert model.stems is not None
    counts = Counter[str]()
    for word, count in zip(model.words, model.counts.tolist(), strict=True):
        counts[model.spelling.folded(word.strip())] += count * any(map(str.isalpha, word))
    by_stem = model.stems.explain(list(counts), list(counts.values())).tags.sum(axis=1) > 0.5
    is_entry = np.array([word in model.stems.entries for word in counts])
    shares = np.array(list(counts.values())) / max(counts.total(), 1)
    return (
        f"The dictionary has {len(model.stems.entries):,} stems with tags. {shares @ is_entry:.0%} "
        f"of the text's words are among them, and {shares @ (by_stem & ~is_entry):.0%} more seem "
        "to be their inflected forms."
    )

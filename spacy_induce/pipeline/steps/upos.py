"""The `induced_pos_tagger` component."""

import copy
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from ...errors import InputError, require_at_least, require_seed
from ...formats.doc_tokens import in_tables, tokens_of_examples
from ...formats.tokens import Tokens
from ...models.learnt.tagging.learning import Learner
from ...models.learnt.tagging.lexicon import TAGS
from ...models.learnt.tagging.model import PosModel
from ...models.learnt.vectors.classes import TagProbe
from ...models.learnt.vectors.probe import Probe
from ...models.learnt.vectors.tagging import factors_of
from ...spelling import Spelling
from .. import checks, storage
from ..encoders.encoder import Encoder, stored_fingerprint, stored_form
from ..example_scores import score_pos
from ..fitting.vetting import Vetting
from ..fitting.with_vectors import teach_tagger
from ..grammar.coding import code_words
from ..grammar.reading import paths_of
from .base import Tagger
from .upos_evidence import gather_evidence, sample_of


@dataclass(eq=False, kw_only=True)
class InducedPosTagger(Tagger):
    """Learns UPOS from a word list, tagged tokens and plain text, and writes it to `token.pos_`.

    docs/reference/components.md explains the arguments.

    model: What was learnt, or None before training.
    trained_on: The fingerprints of the annotated sentences that it has learnt from.
    """

    name: str = "induced_pos_tagger"
    words: str | Path | Sequence[str | Path] | None = None
    seed: int = 0
    rounds: int = 3
    sample_tokens: int = 250_000
    encoder: Encoder | None = None
    encoder_tokens: int = 10_000
    trust_guesses: bool = False
    lang: str = ""

    activity = "Tagging"
    column = "upos"

    def __post_init__(self) -> None:
        require_seed(self.seed)
        require_at_least(1, rounds=self.rounds, sample_tokens=self.sample_tokens)
        require_at_least(0, encoder_tokens=self.encoder_tokens)
        self.encoder = Encoder.of(self.encoder)
        self.model: PosModel | None = None
        self.probe: Probe | None = None
        self.trained_on = np.empty(0, np.uint64)

    @property
    def labels(self) -> tuple[str, ...]:
        return TAGS

    @property
    def sheets(self) -> list[Path]:
        return paths_of(self.words)

    def posteriors(self, tokens: Tokens) -> tuple[np.ndarray, np.ndarray]:
        """Return P(tag) for the tokens that are no whitespace, and which tokens are."""
        if self.model is None:
            raise InputError(
                f"'{self.name}' has learnt no tags yet. Train the pipeline with spacy_induce.fit, "
                "or use `spacy-induce train --words SHEET`."
            )
        tokens = tokens.respelt(self.model.spelling)
        text, is_space = code_words(tokens, self.model.spelling)
        factors = None
        if self.encoder and isinstance(self.probe, TagProbe):
            vectors = self.encoder.encode(tokens, self.fingerprint, self.probe.space.mean.shape)
            factors = factors_of(self.probe.scores(vectors, np.flatnonzero(~is_space)[:, None]))
        return self.model.posteriors(text, factors), is_space

    def for_training(self) -> "InducedPosTagger":
        """The grammar gains too little from the encoder's tags to encode a whole text for it."""
        plain = copy.copy(self)
        plain.encoder = None
        return plain

    def annotate(self, tokens: Tokens) -> Tokens:
        (posteriors, is_space), tags = self.posteriors(tokens), np.full(len(tokens), len(TAGS))
        tags[~is_space] = posteriors.argmax(axis=1)
        return replace(tokens.with_column("upos", [*TAGS, "SPACE"], tags), outer_upos=None)

    def summary(self) -> str:
        assert self.model is not None
        return (
            f"Learnt tags from {len(self.model.listed):,} listed words and {self._n_tagged:,} "
            f"tagged tokens, in a text of {self.model.counts.sum():,} tokens."
        )

    def fit(
        self,
        docs: Iterable[Doc | Tokens],
        *,
        on_pass: Callable[[], object] | None = None,
        afresh: bool = True,
    ) -> None:
        """Learn from the word list, and the Docs' words and UPOS. If that fails, nothing changes.

        docs (Iterable[Doc]): Read once. Any token may lack its tag.
        on_pass (Callable | None): Called after each round.
        afresh (bool): If false, keep the words and tags that it has learnt from so far.
        """
        earlier = None if afresh else self.model
        fingerprint, probe = self.open_encoder(afresh=afresh), None if afresh else self.probe
        vetting, tables = (
            Vetting(self.trust_guesses),
            in_tables(docs, self.wanted._replace(heads=True)),
        )
        form = Spelling.AS_WRITTEN if self.keeps_spelling else Spelling.COMPOSED
        tables = (
            vetting.trees(vetting.tags(t)).respelt(earlier.spelling if earlier else form)
            for t in tables
        )
        tokens = sample_of(tables, self.sample_tokens)
        vetting.warn_of_tags()
        spelling = earlier.spelling if earlier else self.spelling_for(tokens)
        evidence = gather_evidence(tokens, spelling, self.sheets, earlier)
        learner, verdicts = Learner(evidence, self.seed), []
        model, _ = learner.learn(evidence.tags, self.rounds, on_pass)
        if self.encoder:
            probe, verdict = teach_tagger(self, tokens, learner, model, probe)
            verdicts.append(verdict)
        self.model, self.probe, self.verdicts = model, probe if self.encoder else None, verdicts
        self.fingerprint = fingerprint if self.probe else ""
        self._n_tagged = int((evidence.tags >= 0).sum())
        self.trained_on = np.union1d(
            self.trained_on[: 0 if afresh else None], tokens.fingerprints()[tokens.is_annotated()]
        )

    def initialize(
        self, get_examples: Callable[[], Iterable[Example]], *, nlp: Language | None = None
    ) -> None:
        """Learn the tags, so that later components have them from their first update."""
        examples = list(get_examples())
        if not checks.is_placeholder([example.predicted for example in examples[:2]]):
            if self.wanted.tensor and nlp is not None:
                examples = checks.through_earlier_components(examples, nlp, self.name)
            wanted = self.wanted._replace(heads=True)
            self.fit([tokens_of_examples(examples, wanted, gold_pos=True)])

    def score(self, examples: Iterable[Example], **_: Any) -> dict[str, float | None]:
        """Return `pos_acc`, the share of the tokens with a gold UPOS tag that got it."""
        return score_pos(examples)

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        more = stored_form(self.encoder, self.fingerprint)
        more |= {"probe": self.probe.to_dict()} if self.probe else {}
        return storage.pack_tagger(PosModel.kind, self.model, trained_on=self.trained_on, **more)

    def _load(self, data: bytes, name: str) -> None:
        with storage.unpacking(data, name) as stored:
            trained_on = np.array(stored.get("trained_on", ()), np.uint64)
            model = storage.tagger_model(PosModel, stored, name)
            probe = TagProbe.from_dict(stored["probe"], len(TAGS)) if "probe" in stored else None
            self.fingerprint = stored_fingerprint(stored, self.encoder, name)
        self.model, self.probe, self.trained_on = model, probe, trained_on

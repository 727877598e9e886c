"""The `induced_parser` component."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from ..errors import require
from ..formats.doc_tokens import write_heads, write_pos, write_spans
from ..formats.tokens import Tokens, Wanted
from ..models.base import Model, adopt, has_posteriors
from ..models.learnt.labels.labeller import Labeller
from ..models.styles.function_heads import SUD_LABELS
from ..spelling import Spelling
from ..training.run import Report
from . import checks, storage
from . import example_scores as scoring
from . import phrases as phrase_getters
from .checkpoints import Checkpoints
from .encoders.encoder import Encoder
from .extensions import confidence as confidences
from .extensions.noun_chunks import install, noun_chunks
from .grammar.decoding import with_parses
from .grammar.epochs import Epochs
from .grammar.tag_maps import TagMap
from .grammar.training import fit_parser
from .steps.base import Component, Tagger


class InducedParser(Component):
    """Learns a grammar from tags alone, and writes its trees onto Docs.

    docs/reference/components.md explains the arguments.

    model: The grammar.
    tag_source: "pos" or "tag", the attribute that is read; "auto" until training settles it.
    mapping: How the tags of the training text became UPOS, if they did.
    follows: The tagger before it, whose vocabulary shows how an older model spelt its words.
    report: How the last training run went, or None before any.
    trained_on: The fingerprints of the sentences whose gold heads it has learnt from.
    """

    is_trainable = True

    def __init__(
        self,
        model: Model,
        *,
        name: str = "induced_parser",
        tags: str = "auto",
        train_max_length: int | None = 15,
        punctuation: str = "auto",
        supervised: bool = False,
        constraints: str | None = None,
        spans_key: str | None = "brackets",
        n_threads: int = 0,
        step_words: int | None = None,
        labels: Labeller | None = None,
        confidence: bool = False,
        tag_map: str | Path | bool | None = None,
        words: str | Sequence[str] | None = None,
        head_style: str = "content",
        phrases: str | None = None,
        encoder: str | Path | Encoder | None = None,
        trust_guesses: bool = False,
    ) -> None:
        require(isinstance(model, Model), "model", model, "a spacy_induce architecture")
        self.model, self.name, self.labeller = adopt(model), name, labels
        self.tags = self.tag_source = tags
        self.train_max_length, self.punctuation = train_max_length, punctuation
        self.supervised, self.constraints, self.spans_key = supervised, constraints, spans_key
        self.n_threads, self.step_words, self.confidence = n_threads, step_words, confidence
        # A config that says nothing of these gets what goes with its prior.
        is_recent = model.prior_version > 1
        self.tag_map = is_recent and not supervised if tag_map is None else tag_map
        self.phrases = phrases or ("projected" if is_recent else "model")
        self.words, self.head_style, self.configured_model = words, head_style, model
        self.mapping: TagMap | None = None
        self.encoder, self.trust_guesses = Encoder.of(encoder), trust_guesses
        self.spelling = Spelling.COMPOSED
        self.follows: Tagger | None = None
        checks.check_settings(self)
        self.report: Report | None = None
        self.trained_on = np.empty(0, np.uint64)
        self.watch, self._epochs = checks.TagWatch(name), Epochs()
        self._register_extensions()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._register_extensions()  # This may be a new process.

    def _register_extensions(self) -> None:
        confidences.register_extensions()
        if self.spans_key is not None:
            phrase_getters.register_extensions(self.spans_key)

    @property
    def confidence(self) -> bool:
        """Whether it writes each head's posterior, and each sentence's log-probability."""
        return self._confidence

    @confidence.setter
    def confidence(self, wanted: bool) -> None:
        why = f"false ({self.model.kind} finds no heads of its own, or gives no probabilities)"
        require(has_posteriors(self.model) or not wanted, "confidence", wanted, why)
        self._confidence = wanted

    @property
    def labels(self) -> tuple[str, ...]:
        """Every relation that it can write."""
        relations = {"punct", *self.labeller.labels} if self.labeller else set()
        if self.labeller and self.head_style == "function":
            relations = {
                "mod",
                *(SUD_LABELS.get(name.partition(":")[0], name) for name in relations),
            }
        return tuple(sorted({"ROOT", "dep", *relations})) if self.model.finds_heads else ()

    @property
    def labels_read_words(self) -> bool:
        return self.labeller is not None and self.labeller.reads_words

    @property
    def wanted(self) -> Wanted:
        return super().wanted._replace(spans=(self.constraints,) if self.constraints else ())

    def annotate(self, tokens: Tokens) -> Tokens:
        return with_parses(self, tokens)

    def _write(self, docs: Sequence[Doc], tokens: Tokens) -> None:
        write_heads(docs, tokens)
        if tokens.mapped_upos is not None:
            write_pos(
                docs, replace(tokens, upos=np.where(tokens.upos, tokens.upos, tokens.mapped_upos))
            )
        if self.spans_key is not None:
            write_spans(docs, tokens, self.spans_key)
        if tokens.heads is not None:
            confidences.write_confidences(docs, tokens)
            for vocab in {id(doc.vocab): doc.vocab for doc in docs}.values():
                install(vocab, self.labels)
            for doc in docs:
                doc.noun_chunks_iterator = noun_chunks  # type: ignore[attr-defined]

    def fit(
        self,
        docs: Iterable[Doc | Tokens],
        *,
        iterations: int | None = None,
        on_iteration: Callable[[Report], None] | None = None,
        checkpoints: Checkpoints | None = None,
        scheduler: Any = None,
        afresh: bool = True,
    ) -> Report:
        """Learn a new grammar from the Docs' tags. If that fails, the old one stays.

        docs (Iterable[Doc]): Tagged text. It is read once, and its trees only if `supervised`.
        iterations (int | None): Run exactly this many, rather than until convergence.
        on_iteration (Callable | None): Called with the report so far after each iteration.
        checkpoints (Checkpoints | None): Where to keep the run's state, and whether to resume.
        scheduler (str | Client | None): A Dask cluster to do the work.
        afresh (bool): If false, start from the present grammar.
        RETURNS (Report): The sizes of the text, and the likelihood at each iteration.
        """
        report = fit_parser(self, docs, iterations, on_iteration, checkpoints, scheduler, afresh)
        self._epochs = Epochs()
        return report

    def initialize(
        self, get_examples: Callable[[], Iterable[Example]], *, nlp: Language | None = None
    ) -> None:
        """Forget the grammar, and count the examples that make an epoch for `update`.

        This learns nothing, since `spacy assemble` and `spacy debug data` call it too.
        """
        self._epochs = Epochs.starting(self, get_examples, nlp)

    def update(
        self,
        examples: Iterable[Example],
        *,
        drop: float = 0.0,
        sgd: Any = None,
        losses: dict[str, float] | None = None,
    ) -> dict[str, float]:
        """Collect examples, and run one iteration when they make up an epoch.

        Without `initialize`, each call is an epoch. Once the model's stopping rule is met,
        further calls change nothing. Words and tags come from `example.predicted`, given spans
        from `example.reference`. The loss is the negative log-likelihood a word.
        """
        losses = {} if losses is None else losses
        # spaCy sums losses between evaluations; here only the latest says anything.
        loss = self._epochs.update(self, list(examples))
        losses[self.name] = losses.get(self.name, 0.0) if loss is None else loss
        return losses

    def finish_update(self, sgd: Any) -> None:
        """Do nothing: spaCy calls this for the optimizer's step, and `update` has made its own."""

    def score(self, examples: Iterable[Example], **_: Any) -> dict[str, float | None]:
        """Return `induced_likelihood`, which needs no gold trees, and the scores that do."""
        return scoring.score_parser(self, list(examples))

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        return storage.pack_parser(self)

    def _load(self, data: bytes, name: str) -> None:
        storage.load_parser(self, data, name)
        self._epochs = Epochs()

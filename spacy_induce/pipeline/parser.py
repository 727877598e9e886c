"""The `induced_parser` component."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from .. import past
from ..errors import require
from ..formats.doc_tokens import in_tables, write_heads, write_pos, write_spans
from ..formats.tokens import Tokens
from ..models.base import Model, Table
from ..models.learnt.labels.labeller import Labeller
from ..models.styles.function_heads import SUD_LABELS
from ..training.run import Report
from . import phrases as phrase_getters
from .checkpoints import Checkpoints
from .encoders.encoder import Encoder
from .example_scores import score_parser
from .extensions import confidence as confidences
from .extensions.noun_chunks import install, noun_chunks
from .grammar.decoding import with_parses
from .grammar.epochs import Epochs
from .grammar.learnt import Learnt
from .grammar.settings import Settings
from .grammar.stored import as_stored, restored
from .grammar.training import learn_grammar
from .grammar.watch import TagWatch
from .keeping import with_kept_tree
from .options import Options
from .steps.base import Step
from .vetting import Vetting


def _of_learnt(name: str) -> Any:
    def assign(parser: Step, value: Any) -> None:
        parser.learnt = replace(parser.learnt, **{name: value})

    return property(lambda parser: getattr(parser.learnt, name), assign)


class InducedParser(Settings, Step):
    """Learns a grammar from tags alone, and writes its trees onto Docs.

    It is two plain values: its `Settings`, and what it has `Learnt`. docs/reference/components.md
    explains the arguments.

    follows: The tagger before it, whose words show how an older model was spelt.
    """

    is_trainable = True
    reads = ("upos", "xpos")
    follows: Any = None
    model, labeller, report = _of_learnt("model"), _of_learnt("labeller"), _of_learnt("report")
    tag_source, mapping = _of_learnt("tag_source"), _of_learnt("mapping")

    def __init__(self, model: Model, *, labels: Labeller | None = None, **settings: Any) -> None:
        require(isinstance(model, Model), "model", model, "a spacy_induce architecture")
        super().__init__(configured_model=past.adopt(model), configured_labeller=labels, **settings)
        is_recent, self.encoder = past.follows_prior_v2(model), Encoder.of(self.encoder)
        self.tag_map = is_recent and not self.supervised if self.tag_map is None else self.tag_map
        self.phrases = self.phrases or ("projected" if is_recent else "model")
        self.writes = ("tree", "phrases") if model.finds_heads else ("phrases",)
        self.check()
        self.learnt, self._watch = Learnt.nothing(self), TagWatch(self.name)
        self._epochs = Epochs(self.learnt)
        self._register_extensions()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._register_extensions()  # This may be a new process.

    def _register_extensions(self) -> None:
        confidences.register_extensions()
        if self.spans_key is not None:
            phrase_getters.register_extensions(self.spans_key)

    @property
    def labels(self) -> tuple[str, ...]:
        """Every relation that it can write."""
        relations = {"punct", *self.labeller.labels} if self.labeller else set()
        relations.update(getattr(self.model, "label_names", ()) if self.labeller else ())
        if self.labeller and self.head_style == "function":
            relations = {
                "mod",
                *(SUD_LABELS.get(name.partition(":")[0], name) for name in relations),
            }
        return tuple(sorted({"ROOT", "dep", *relations})) if self.model.finds_heads else ()

    def _reading(self, tokens: Tokens) -> Learnt:
        """An untrained parser finds out from each text how to read its tags."""
        if self.report is not None or not self.tag_map or not len(tokens):
            return self.learnt
        found = Learnt.suiting(self, tokens, self.learnt.spelling, training=False)
        return replace(found, model=self.model)

    def annotate(self, tokens: Tokens) -> Tokens:
        if self.confidence:
            self.check()  # It may have been switched on since.
        return with_parses(self, self._reading(tokens), self._watch, tokens)

    def run(self, tokens: Tokens) -> Tokens:
        if self.follows and "upos" in self.follows.writes and not tokens.guessed.any():
            tokens = tokens.marked("upos")  # A table of Docs does not say so itself.
        if not (self.keep and self.model.finds_heads):
            return self.annotate(tokens)
        vetting = Vetting(trust_guesses=True)
        tokens = vetting.trees(tokens)  # A placeholder is no head.
        vetting.warn_of_roots()
        return with_kept_tree(tokens, self.annotate(tokens))

    def write(self, docs: Sequence[Doc], tokens: Tokens) -> None:
        write_heads(docs, tokens)
        if (reading := self._reading(tokens)).mapping is not None:
            names, upos, _ = reading.mapping.upos_of(tokens, reading.spelling)
            mapped = tokens.with_column("upos", names, upos)
            write_pos(docs, replace(mapped, upos=np.where(tokens.upos, tokens.upos, mapped.upos)))
        if self.spans_key is not None:
            write_spans(docs, tokens, self.spans_key)
        if tokens.heads is not None:
            confidences.write_confidences(docs, tokens)
            for vocab in {id(doc.vocab): doc.vocab for doc in docs}.values():
                install(vocab, self.labels)
            for doc in docs:
                doc.noun_chunks_iterator = noun_chunks  # type: ignore[attr-defined]

    def chosen(self, text: Iterable[Tokens]) -> Iterable[Tokens]:
        return text  # It is vetted as it is collected, which `update` does too.

    def learn(self, text: Iterable[Tokens], options: Options) -> Learnt:
        self.open_encoder(afresh=options.afresh)
        return learn_grammar(self, self.learnt, self._watch, text, options)

    def fit(  # type: ignore[override]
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
        options = Options(afresh, None, iterations, on_iteration, checkpoints, scheduler)
        self.learnt = self.learn(in_tables(docs, self.wanted_for_training), options)
        return self.report

    def initialize(
        self, get_examples: Callable[[], Iterable[Example]], *, nlp: Language | None = None
    ) -> None:
        """Forget the grammar, and count the examples that make an epoch for `update`.

        This learns nothing, since `spacy assemble` and `spacy debug data` call it too.
        """
        self.open_encoder(afresh=True)
        self._epochs = Epochs.starting(self, list(get_examples()), nlp)
        self.learnt = self._epochs.learnt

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
        if self._epochs.learnt is not self.learnt:  # It has been trained or loaded since.
            self._epochs = Epochs(self.learnt)
        loss = self._epochs.update(self, self._watch, list(examples))
        self.learnt = self._epochs.learnt
        # spaCy sums losses between evaluations; here only the latest says anything.
        losses[self.name] = losses.get(self.name, 0.0) if loss is None else loss
        return losses

    def finish_update(self, sgd: Any) -> None:
        """Do nothing: spaCy calls this for the optimizer's step, and `update` has made its own."""

    def score(self, examples: Iterable[Example], **_: Any) -> dict[str, float | None]:
        """Return `induced_likelihood`, which needs no gold trees, and the scores that do."""
        return score_parser(self, self.learnt, list(examples))

    def notes(self) -> list[str]:
        return list(map(str, self.learnt.verdicts))

    def describe(self, top: int) -> list[Table]:
        return self.model.describe(top)

    def to_stored(self) -> dict[str, Any]:
        return as_stored(self, self.learnt)

    def from_stored(self, stored: dict[str, Any], name: str) -> Learnt:
        tagger = self.follows and self.follows.model
        return restored(self, past.stored_parser(stored, tagger and tagger.spelling), name)

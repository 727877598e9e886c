"""The `induced_parser` component."""

import copy
import hashlib
import math
import numbers
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example
from spacy.util import minibatch, raise_error

from ..errors import InduceWarning, InputError, require, require_choice
from ..formats.docs import spans_named
from ..models.labels.arcs import Arc
from ..models.labels.labeller import Labeller
from ..models.labels.learnt import LearntLabeller
from ..models.parses import Parses
from ..models.protocol import EMModel, Model, SampledModel
from ..training import passes
from ..training.cluster import ClusterWorkers
from ..training.corpus import Corpus
from ..training.counting import Counting
from ..training.em import EM, StepwiseEM
from ..training.run import Report, Run
from ..training.sampling import Sampling
from ..training.workers import Workers
from . import checks, phrases, storage
from .annotate.annotation import Relations, annotate
from .annotate.confidence import register_extensions as register_confidence
from .checkpoints import Checkpoints, run_to_the_end, settings_of
from .encode.coding import Coded, code_tokens
from .encode.constraints import Given
from .encode.labelled_trees import with_heads_by_rule
from .encode.tokens import DocTokens, Tokens
from .fitting.training_text import TextSettings, TrainingText
from .scoring import score_brackets, score_heads


class InducedParser(storage.Stored):
    """Learns a grammar from tags alone, and writes its trees onto Docs.

    docs/component.md explains the arguments.

    model: The grammar.
    tag_source: "pos" or "tag", the attribute that is read; "auto" until training settles it.
    report: How the last training run went, or None before any.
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
    ) -> None:
        require(isinstance(model, Model), "model", model, "a spacy_induce architecture")
        require_choice("tags", tags, "auto", "pos", "tag")
        require_choice("punctuation", punctuation, "auto", "characters")
        is_length = train_max_length is None or train_max_length >= 1
        require(is_length, "train_max_length", train_max_length, "at least 1, or null")
        require(n_threads >= 0, "n_threads", n_threads, "0 (every core) or more")
        if step_words is not None:
            require(step_words >= 1, "step_words", step_words, "at least 1, or null")
            is_em = isinstance(model, EMModel)
            require(is_em, "step_words", step_words, f"null ({model.kind} is not trained by EM)")
        can_learn = model.keeps_given_spans or model.keeps_given_heads or model.learns_labels
        require(
            supervised or not model.learns_labels,
            "supervised",
            supervised,
            f"true with {model.kind}",
        )
        require(can_learn or not supervised, "supervised", supervised, f"false with {model.kind}")
        why = f"with {model.kind} (the recipes ccm, dmv_ccm and brackets take given spans)"
        require(
            model.keeps_given_spans or not constraints, "constraints", constraints, f"null {why}"
        )
        writes_something = model.finds_heads or spans_key is not None
        require(writes_something, "spans_key", None, f"a name ({model.kind} finds only brackets)")
        self.model = model
        self.name = name
        self.tags = self.tag_source = tags
        self.train_max_length = train_max_length
        self.punctuation = punctuation
        self.supervised = supervised
        self.constraints = constraints
        self.spans_key = spans_key
        self.n_threads = n_threads
        self.step_words = step_words
        self.labeller = labels
        self.confidence = confidence
        register_confidence()
        self.report: Report | None = None
        self._watch = checks.TagWatch(name)
        self._error_handler: Callable[..., Any] = raise_error
        if spans_key is not None:
            phrases.register_extensions(spans_key)
        # The run that `update` is in, its unfinished epoch, and the examples in that and in all.
        self._run: Run | None = None
        self._epoch: TrainingText | None = None
        self._n_examples = self._epoch_size = 0
        self._epochs_repeat = False

    @property
    def confidence(self) -> bool:
        """Whether it writes each head's posterior, and each sentence's log-probability."""
        return self._confidence

    @confidence.setter
    def confidence(self, wanted: bool) -> None:
        why = f"false ({self.model.kind} finds no heads of its own)"
        has_posteriors = self.model.finds_heads and not self.model.learns_labels
        require(has_posteriors or not wanted, "confidence", wanted, why)
        self._confidence = wanted

    def __call__(self, doc: Doc) -> Doc:
        self._parse([doc])
        return doc

    def pipe(self, docs: Iterable[Doc], *, batch_size: int = 1000) -> Iterator[Doc]:
        """Parse Docs `batch_size` at a time, which is far faster than one by one."""
        for some in minibatch(docs, batch_size):
            try:
                self._parse(some)
            except InputError:
                some = [doc for doc in some if self._parse_or_report(doc)]
            yield from some

    def set_error_handler(self, error_handler: Callable[..., Any]) -> None:
        """Set what `pipe` calls for a Doc that it cannot parse. If that returns, the Doc goes."""
        self._error_handler = error_handler

    def get_error_handler(self) -> Callable[..., Any]:
        return self._error_handler

    def _parse_or_report(self, doc: Doc) -> bool:
        try:
            self._parse([doc])
        except InputError as error:
            error.__suppress_context__ = True
            self._error_handler(self.name, self, [doc], error)
            return False
        return True

    def _parse(self, docs: Sequence[Doc]) -> None:
        coded = self._code(docs)
        if self.report is None:
            self._watch.check_upos(self.model, coded.batch)
        else:
            self._watch.check_seen(self.model, coded.batch)
        parses = passes.parse(self.model, coded.batch, self.n_threads, confidence=self.confidence)
        if parses.fallbacks:
            warnings.warn(
                f"The grammar of '{self.name}' cannot derive {parses.fallbacks:,} of "
                f"{len(coded.batch):,} sentences, so they get right-branching trees.",
                InduceWarning,
                stacklevel=3,
            )
        if self.model.learns_labels:
            parses = with_heads_by_rule(coded.batch, parses)
        annotate(docs, coded, parses, self.spans_key, self._relations(coded, parses))

    def _relations(self, coded: Coded, parses: Parses) -> Relations | None:
        if self.labeller is None or parses.heads is None or not self.labeller.suits(coded.batch):
            return None
        return self.labeller.label_all(coded.batch, parses.heads, tuple(self.model.word_order))

    def _code(self, docs: Sequence[Doc]) -> Coded:
        return code_tokens(
            DocTokens(docs),
            tags=self.tag_source,
            punctuation=self.punctuation,
            forms=self.model.reads_words,
            as_written=self.model.learns_labels,
            given=self._constraints_of if self.constraints else None,
        )

    def _constraints_of(self, doc: Doc) -> Given:
        return Given.of(spans_named(doc, self.constraints))

    def _text_settings(self, tags: str) -> TextSettings:
        return TextSettings(
            tags, self.punctuation, self.train_max_length, self.supervised, self.constraints
        )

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
        is_count = iterations is None or (
            isinstance(iterations, numbers.Integral) and iterations >= 0
        )
        require(is_count, "iterations", iterations, "a whole number from 0 up")
        model = copy.copy(self.model)
        model.reset()
        settings = settings_of(model) if checkpoints else {}
        if not afresh:
            model = copy.copy(self.model)
            settings["starting model"] = hashlib.sha256(self.to_bytes()).hexdigest()
        settings |= {"iterations": str(iterations), "step_words": str(self.step_words)}
        workers = Workers(self.n_threads) if scheduler is None else ClusterWorkers(scheduler)
        with closing(workers):
            text = TrainingText(
                model, self._text_settings(self.tags if afresh else self.tag_source)
            )
            text.add_docs(docs)
            run = self._begin_run(model, text.corpus(), workers, iterations)
            run_to_the_end(run, on_iteration, checkpoints, settings | {"kind": model.kind})
        self.model, self.tag_source, self.report = model, text.source, run.report
        self._learn_labels(text.label_examples, afresh=afresh)
        self._end_updates()
        return run.report

    def _learn_labels(self, examples: Mapping[tuple[Arc, str], int], *, afresh: bool) -> None:
        if isinstance(self.labeller, LearntLabeller):
            earlier = Counter({} if afresh else self.labeller.examples)
            self.labeller = self.labeller.having_learnt(earlier + Counter(examples))

    def _begin_run(
        self, model: Any, corpus: Corpus, workers: Workers, iterations: int | None = None
    ) -> Run:
        self._watch.check_upos(model, corpus.shard(0))
        if isinstance(model, SampledModel):
            return Sampling(model, corpus, workers, iterations)
        if not isinstance(model, EMModel):
            return Counting(model, corpus, workers, iterations)
        if self.step_words:
            return StepwiseEM(model, corpus, workers, iterations, self.step_words)
        return EM(model, corpus, workers, iterations)

    def initialize(
        self, get_examples: Callable[[], Iterable[Example]], *, nlp: Language | None = None
    ) -> None:
        """Forget the grammar, and count the examples that make an epoch for `update`.

        This learns nothing, since `spacy assemble` and `spacy debug data` call it too.
        """
        dev = checks.check_training_config(nlp, self.name) if nlp is not None else []
        examples = list(get_examples())
        is_made_up = checks.is_placeholder([example.predicted for example in examples[:2]])
        may_get_tags = nlp is not None and checks.is_tagged_earlier(nlp, self.name)
        if not examples or not (may_get_tags or is_made_up):
            # An error now comes before `spacy train` has cleared its output folder.
            text = TrainingText(self.model, self._text_settings(self.tags))
            text.add_examples(examples)
            text.corpus()
            dev_tokens = DocTokens([example.predicted for example in dev])
            code_tokens(
                dev_tokens,
                tags=text.source,
                punctuation=self.punctuation,
                as_written=self.model.learns_labels,
            )
        self.model.reset()
        self._learn_labels({}, afresh=True)
        self.tag_source, self.report = self.tags, None
        self._end_updates()
        self._epoch_size = len(examples)
        self._epochs_repeat = nlp is not None and checks.epochs_repeat(nlp, self.name)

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
        losses.setdefault(self.name, 0.0)
        if self._run is None or not self._run.finished:
            examples, text, seen = list(examples), self._epoch, self._n_examples
            self._epoch, self._n_examples = None, 0
            if self._run is None or not self._epochs_repeat:
                text = text or TrainingText(self.model, self._text_settings(self.tag_source))
                text.add_examples(examples)
            if seen + len(examples) < max(self._epoch_size, 1):
                self._epoch, self._n_examples = text, seen + len(examples)
                return losses
            if text is not None:
                self._use(text)
            assert self._run is not None
            self._run.step()
        # spaCy sums losses between evaluations; here only the latest says anything.
        losses[self.name] = -self._run.report.log_likelihoods[-1]
        return losses

    def _use(self, text: TrainingText) -> None:
        corpus = text.corpus()
        if self._run is None:
            self._run = self._begin_run(self.model, corpus, Workers(self.n_threads))
            self.tag_source, self.report = text.source, self._run.report
            self._learn_labels(text.label_examples, afresh=False)
            return
        if not self._epoch_size and corpus.digest != self._run.corpus.digest:
            warnings.warn(
                f"'{self.name}' takes each call of update as the whole corpus, and forgets the "
                "text of earlier calls. For minibatches, call nlp.initialize with all examples "
                "first, or else use fit.",
                InduceWarning,
                stacklevel=3,
            )
        self._run.use(corpus)

    def finish_update(self, sgd: Any) -> None:
        """Do nothing: spaCy calls this for the optimizer's step, and `update` has made its own."""

    def _end_updates(self) -> None:
        self._run = self._epoch = None
        self._n_examples = self._epoch_size = 0
        self._epochs_repeat = False

    def score(self, examples: Iterable[Example], **_: Any) -> dict[str, float | None]:
        """Score parsed examples. A score is None where there is nothing to compute it from.

        RETURNS (dict): `induced_likelihood`, the geometric mean of the weight that the grammar
            gives a word, which needs no gold trees; `dep_uas`, `dep_undirected`,
            `induced_f1` and `induced_sentence_f1`, which do.
        """
        examples = list(examples)
        batch = self._code([example.predicted for example in examples]).batch
        likelihood = None
        if batch.n_words:
            total = passes.log_likelihood(self.model, batch, self.n_threads)
            likelihood = math.exp(total / batch.n_words)
        heads = score_heads(examples if self.model.finds_heads else [])
        return {"induced_likelihood": likelihood} | heads | score_brackets(examples, self.spans_key)

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        return storage.pack(
            {
                "kind": self.model.kind,
                "tag_source": self.tag_source,
                "report": asdict(self.report) if self.report else None,
                "settings": self._parsing_settings(),
                "model": self.model.to_dict(),
                "labels": self.labeller.to_list()
                if isinstance(self.labeller, LearntLabeller)
                else [],
            }
        )

    def _parsing_settings(self) -> dict[str, Any]:
        return self.model.parsing_settings | {"punctuation": self.punctuation}

    def _load(self, data: bytes, name: str) -> None:
        model = copy.copy(self.model)
        with storage.unpacking(data, name) as stored:
            if stored["kind"] != model.kind:
                raise InputError(
                    f"{name} holds a {stored['kind']} grammar, but the config of '{self.name}' "
                    f"asks for {model.kind}. Load it with the config that it was trained with."
                )
            tag_source = stored["tag_source"]
            if tag_source not in ("auto", "pos", "tag"):
                raise ValueError(f"{tag_source!r} is no source of tags")
            report = Report(**stored["report"]) if stored["report"] else None
            checks.warn_of_other_settings(name, stored["settings"], self._parsing_settings())
            model.from_dict(stored["model"])
            self._learn_labels(LearntLabeller.read_list(stored["labels"]), afresh=True)
        self.model, self.tag_source, self.report = model, tag_source, report
        self._end_updates()

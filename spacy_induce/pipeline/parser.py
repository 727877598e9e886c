"""The `induced_parser` component."""

import copy
import math
import numbers
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc, Span
from spacy.training import Example
from spacy.util import minibatch, raise_error

from ..errors import InduceWarning, InputError, require, require_choice
from ..formats.docs import spans_named
from ..formats.trees import GOLD_KEY
from ..models.batch import Batch
from ..models.protocol import Model, SampledModel
from ..training import passes
from ..training.em import EM
from ..training.run import Report, Run, select_corpus
from ..training.sampling import Sampling
from . import checks, phrases, storage
from .annotation import annotate
from .coding import Coded, CorpusCoder, code_docs
from .constraints import Given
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
    ) -> None:
        require(isinstance(model, Model), "model", model, "a spacy_induce architecture")
        require_choice("tags", tags, "auto", "pos", "tag")
        require_choice("punctuation", punctuation, "auto", "characters")
        is_length = train_max_length is None or train_max_length >= 1
        require(is_length, "train_max_length", train_max_length, "at least 1, or null")
        require(n_threads >= 0, "n_threads", n_threads, "0 (every core) or more")
        if not model.keeps_given_spans:
            why = f"with {model.kind} (the recipes ccm, dmv_ccm and brackets take given spans)"
            require(not supervised, "supervised", supervised, f"false {why}")
            require(constraints is None, "constraints", constraints, f"null {why}")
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
        self.report: Report | None = None
        self._watch = checks.TagWatch(name)
        self._error_handler: Callable[..., Any] = raise_error
        if spans_key is not None:
            phrases.register_extensions(spans_key)
        # The run that `update` is in, its unfinished epoch, and the examples in a whole one.
        self._run: Run | None = None
        self._epoch: CorpusCoder | None = None
        self._epoch_size = 0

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
        parses = passes.parse(self.model, coded.batch, self.n_threads)
        annotate(docs, coded, parses, self.spans_key)

    def _code(self, docs: Sequence[Doc]) -> Coded:
        given = self._constraints_of if self.constraints else None
        forms = self.model.reads_words
        return code_docs(
            docs, tags=self.tag_source, punctuation=self.punctuation, forms=forms, given=given
        )

    def _coder(self, tags: str) -> CorpusCoder:
        return CorpusCoder(tags=tags, punctuation=self.punctuation, forms=self.model.reads_words)

    def _constraints_of(self, doc: Doc) -> Given:
        return Given.of(spans_named(doc, self.constraints))

    def _training_spans(self, doc: Doc) -> tuple[Sequence[Span], Sequence[Span]]:
        """Return a Doc's constraints and gold brackets, as far as the settings ask for them."""
        gold_key = GOLD_KEY if self.supervised else None
        return spans_named(doc, self.constraints), spans_named(doc, gold_key)

    def _add_examples(self, coder: CorpusCoder, examples: Sequence[Example]) -> None:
        references = {id(example.predicted): example for example in examples}

        def given(doc: Doc) -> Given:
            example = references[id(doc)]
            groups = self._training_spans(example.reference)
            return Given.of(*(example.get_aligned_spans_y2x(g, allow_overlap=True) for g in groups))

        wants_spans = self.supervised or self.constraints
        coder.add((example.predicted for example in examples), given if wants_spans else None)

    def fit(
        self,
        docs: Iterable[Doc],
        *,
        iterations: int | None = None,
        on_iteration: Callable[[Report], None] | None = None,
    ) -> Report:
        """Learn a new grammar from the Docs' tags. If that fails, the old one stays.

        docs (Iterable[Doc]): Tagged text. It is read once; its heads are never read.
        iterations (int | None): Run exactly this many, rather than until convergence.
        on_iteration (Callable | None): Called with the report so far after each iteration.
        RETURNS (Report): The sizes of the text, and the likelihood at each iteration.
        """
        if isinstance(docs, Doc):
            docs = [docs]
        is_count = iterations is None or (
            isinstance(iterations, numbers.Integral) and iterations >= 0
        )
        require(is_count, "iterations", iterations, "a whole number from 0 up")
        coder = self._coder(self.tags)
        wants_spans = self.supervised or self.constraints
        coder.add(docs, (lambda doc: Given.of(*self._training_spans(doc))) if wants_spans else None)
        model = copy.copy(self.model)
        model.reset()
        run = self._begin_run(model, coder, iterations)
        while not run.finished:
            run.step()
            if on_iteration:
                on_iteration(run.report)
        self.model, self.tag_source, self.report = model, coder.source, run.report
        self._end_updates()
        return run.report

    def _begin_run(self, model: Model, coder: CorpusCoder, iterations: int | None = None) -> Run:
        loop: type[Run] = Sampling if isinstance(model, SampledModel) else EM
        run = loop(
            model,
            self._training_text(coder),
            max_length=self.train_max_length,
            n_threads=self.n_threads,
            iterations=iterations,
        )
        self._watch.check_upos(model, run.corpus)
        return run

    def _training_text(self, coder: CorpusCoder) -> Batch:
        batch = coder.batch()
        if batch.given is not None and batch.is_gold is not None:
            if self.supervised and not batch.is_gold.any():
                raise InputError(
                    "supervised is true, but the training text has no phrase tree. Give it Penn "
                    f'trees, or Docs with brackets in doc.spans["{GOLD_KEY}"].'
                )
            if not batch.given.any():
                message = f"constraints is {self.constraints!r}, but the training text has none."
                warnings.warn(message, InduceWarning, stacklevel=4)
        return batch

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
            coder = self._coder(self.tags)
            self._add_examples(coder, examples)
            select_corpus(self._training_text(coder), self.model, self.train_max_length)
            dev_docs = [example.predicted for example in dev]
            code_docs(dev_docs, tags=coder.source, punctuation=self.punctuation)
        self.model.reset()
        self.tag_source, self.report = self.tags, None
        self._end_updates()
        self._epoch_size = len(examples)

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
            coder = self._epoch or self._coder(self.tag_source)
            self._epoch = None
            self._add_examples(coder, list(examples))
            if coder.n_docs < max(self._epoch_size, 1):
                self._epoch = coder
                return losses
            if self._run is None:
                self._run = self._begin_run(self.model, coder)
                self.tag_source, self.report = coder.source, self._run.report
            else:
                previous = self._run.corpus
                self._run.use(coder.batch())
                if not self._epoch_size and not previous.same_text(self._run.corpus):
                    warnings.warn(
                        f"'{self.name}' takes each call of update as the whole corpus, and forgets "
                        "the text of earlier calls. For minibatches, call nlp.initialize with all "
                        "examples first, or else use fit.",
                        InduceWarning,
                        stacklevel=2,
                    )
            self._run.step()
        # spaCy sums losses between evaluations; here only the latest says anything.
        losses[self.name] = -self._run.report.log_likelihoods[-1]
        return losses

    def finish_update(self, sgd: Any) -> None:
        """Do nothing: spaCy calls this for the optimizer's step, and `update` has made its own."""

    def _end_updates(self) -> None:
        self._run, self._epoch, self._epoch_size = None, None, 0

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
        self.model, self.tag_source, self.report = model, tag_source, report
        self._end_updates()

"""The `induced_parser` component."""

import copy
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example
from spacy.util import minibatch

from ..errors import InduceWarning, InputError, require, require_choice
from ..models.batch import Batch
from ..models.prior import is_universal
from ..models.protocol import Model
from ..training import passes
from ..training.em import EM, Report, select_corpus
from . import storage
from .annotation import annotate
from .coding import Coded, CorpusCoder, code_docs
from .scoring import score_heads

# The one Doc that `nlp.initialize()` makes up when it is given no examples.
_SPACYS_PLACEHOLDER = "x y z"


class InducedParser:
    """Learns a grammar from tags alone, and writes its trees onto Docs.

    docs/settings.md explains the arguments.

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
        spans_key: str | None = "brackets",
        n_threads: int = 0,
    ) -> None:
        require(isinstance(model, Model), "model", model, "a spacy_induce architecture")
        require_choice("tags", tags, "auto", "pos", "tag")
        require_choice("punctuation", punctuation, "auto", "characters")
        is_length = train_max_length is None or train_max_length >= 1
        require(is_length, "train_max_length", train_max_length, "at least 1, or null")
        require(n_threads >= 0, "n_threads", n_threads, "0 (every core) or more")
        require(not supervised, "supervised", supervised, f"false ({model.kind} reads no trees)")
        self.model = model
        self.name = name
        self.tags = self.tag_source = tags
        self.train_max_length = train_max_length
        self.punctuation = punctuation
        self.supervised = supervised
        self.spans_key = spans_key
        self.n_threads = n_threads
        self.report: Report | None = None
        self._has_warned = False
        # The run that `update` is in, its unfinished epoch, and the examples in a whole one.
        self._em: EM | None = None
        self._epoch: CorpusCoder | None = None
        self._epoch_size = 0

    def __call__(self, doc: Doc) -> Doc:
        self._parse([doc])
        return doc

    def pipe(self, docs: Iterable[Doc], *, batch_size: int = 1000) -> Iterator[Doc]:
        """Parse Docs `batch_size` at a time, which is far faster than one by one."""
        for some in minibatch(docs, batch_size):
            self._parse(some)
            yield from some

    def _parse(self, docs: Sequence[Doc]) -> None:
        coded = self._code(docs)
        if self.report is None:
            self._check_tags(coded.batch)
        parses = passes.parse(self.model, coded.batch, self.n_threads)
        annotate(docs, coded, parses, self.spans_key)

    def _code(self, docs: Sequence[Doc]) -> Coded:
        return code_docs(docs, tags=self.tag_source, punctuation=self.punctuation)

    def _check_tags(self, batch: Batch) -> None:
        if self.model.wants_upos and not self._has_warned and not is_universal(batch):
            self._has_warned = True
            warnings.warn(
                f"The universal prior needs UPOS tags, and this text has others, so '{self.name}' "
                "works without the prior. Its trees are much better with UPOS in token.pos_.",
                InduceWarning,
                stacklevel=4,
            )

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
        is_count = iterations is None or (isinstance(iterations, int) and iterations >= 0)
        require(is_count, "iterations", iterations, "a whole number from 0 up")
        coder = CorpusCoder(tags=self.tags, punctuation=self.punctuation)
        coder.add(docs)
        model = copy.copy(self.model)
        model.reset()
        em = self._begin_em(model, coder, iterations)
        while not em.finished:
            em.step()
            if on_iteration:
                on_iteration(em.report)
        self.model, self.tag_source, self.report = model, coder.source, em.report
        self._end_updates()
        return em.report

    def _begin_em(self, model: Model, coder: CorpusCoder, iterations: int | None = None) -> EM:
        em = EM(
            model,
            coder.batch(),
            max_length=self.train_max_length,
            n_threads=self.n_threads,
            iterations=iterations,
        )
        self._check_tags(em.corpus)
        return em

    def initialize(
        self, get_examples: Callable[[], Iterable[Example]], *, nlp: Language | None = None
    ) -> None:
        """Forget the grammar, and count the examples that make an epoch for `update`.

        This learns nothing, since `spacy assemble` and `spacy debug data` call it too.
        """
        if nlp is not None and nlp.config["training"].get("max_epochs") == -1:
            raise InputError(
                f"'{self.name}' cannot tell where an epoch ends in a streamed corpus. "
                "Set training.max_epochs to the number of EM iterations, not to -1."
            )
        docs = [example.predicted for example in get_examples()]
        is_placeholder = [doc.text.strip() for doc in docs[:2]] == [_SPACYS_PLACEHOLDER]
        is_first = nlp is None or nlp.pipe_names[:1] == [self.name]
        if is_first and not is_placeholder:
            # Nothing can add tags later. An error now comes before `spacy train` has cleared
            # its output folder of the last run's models.
            coder = CorpusCoder(tags=self.tags, punctuation=self.punctuation)
            coder.add(docs)
            select_corpus(coder.batch(), self.model, self.train_max_length)
        self.model.reset()
        self.tag_source, self.report = self.tags, None
        self._end_updates()
        self._epoch_size = len(docs)

    def update(
        self,
        examples: Iterable[Example],
        *,
        drop: float = 0.0,
        sgd: Any = None,
        losses: dict[str, float] | None = None,
    ) -> dict[str, float]:
        """Collect examples, and run one iteration of EM when they make up an epoch.

        Without `initialize`, each call is an epoch. Once the model's stopping rule is met,
        further calls change nothing. Only `example.predicted` is read. The loss is the
        negative log-likelihood a word.
        """
        losses = {} if losses is None else losses
        losses.setdefault(self.name, 0.0)
        if self._em is None or not self._em.finished:
            coder = self._epoch or CorpusCoder(tags=self.tag_source, punctuation=self.punctuation)
            self._epoch = None
            coder.add(example.predicted for example in examples)
            if coder.n_docs < max(self._epoch_size, 1):
                self._epoch = coder
                return losses
            if self._em is None:
                self._em = self._begin_em(self.model, coder)
                self.tag_source, self.report = coder.source, self._em.report
            else:
                self._em.use(coder.batch())
            self._em.step()
        # spaCy sums losses between evaluations; for EM only the latest says anything.
        losses[self.name] = -self._em.report.log_likelihoods[-1]
        return losses

    def finish_update(self, sgd: Any) -> None:
        """Do nothing: spaCy calls this for the optimizer's step, and `update` has made its own."""

    def _end_updates(self) -> None:
        self._em, self._epoch, self._epoch_size = None, None, 0

    def score(self, examples: Iterable[Example], **_: Any) -> dict[str, float | None]:
        """Score parsed examples. A score is None where there is nothing to compute it from.

        RETURNS (dict): `induced_likelihood`, the geometric mean of the weight that the grammar
            gives a word, which needs no gold trees; `dep_uas` and `dep_undirected`, which do.
        """
        examples = list(examples)
        batch = self._code([example.predicted for example in examples]).batch
        likelihood = None
        if batch.n_words:
            total = passes.log_likelihood(self.model, batch, self.n_threads)
            likelihood = math.exp(total / batch.n_words)
        return {"induced_likelihood": likelihood, **score_heads(examples)}

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        return storage.pack(
            {
                "kind": self.model.kind,
                "tag_source": self.tag_source,
                "report": asdict(self.report) if self.report else None,
                "model": self.model.to_dict(),
            }
        )

    def from_bytes(self, data: bytes, *, exclude: Iterable[str] = ()) -> "InducedParser":
        return self._load(data, f"The stored model of '{self.name}'")

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        storage.write(Path(path), self.to_bytes())

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> "InducedParser":
        return self._load(storage.read(Path(path)), str(Path(path) / storage.FILE_NAME))

    def _load(self, data: bytes, name: str) -> "InducedParser":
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
            model.from_dict(stored["model"])
        self.model, self.tag_source, self.report = model, tag_source, report
        self._end_updates()
        return self

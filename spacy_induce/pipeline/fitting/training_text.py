"""Collecting a parser's training text. It keeps arrays, not Docs."""

import warnings
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from spacy.tokens import Doc
from spacy.training import Example

from ...errors import InduceWarning, InputError
from ...formats.doc_tokens import in_tables, tokens_of, tokens_of_examples
from ...formats.tokens import Tokens, Wanted
from ...formats.trees import GOLD_KEY
from ...models.base import Model, Supervision
from ...models.labels.labeller import LabelledTrees
from ...training.corpus import Corpus, CorpusBuilder
from ..encode.coding import code_tokens
from ..encode.gold_heads import with_gold_heads
from ..encode.labelled_trees import with_gold_phrases

if TYPE_CHECKING:
    from ..parser import InducedParser


def _gold(parser: "InducedParser") -> Supervision:
    return parser.model.supervision if parser.supervised else None


def wanted_for_training(parser: "InducedParser") -> Wanted:
    """Return what training reads. Where phrase trees are missing, heads stand in for them."""
    gold = _gold(parser)
    spans = parser.wanted.spans + (GOLD_KEY,) * (gold in ("spans", "phrase_trees"))
    return Wanted(gold in ("heads", "phrase_trees"), spans)


class TrainingText:
    """tags: The attribute to read, or "auto". All tags must come from one."""

    def __init__(self, parser: "InducedParser", model: Model, tags: str) -> None:
        self._model, self._tags, self._gold = model, tags, _gold(parser)
        self._punctuation, self._constraints = parser.punctuation, parser.constraints
        self._forms = parser.labels_read_words
        self._wanted = wanted_for_training(parser)
        self.trees: list[LabelledTrees] = []
        self.fingerprints = [np.empty(0, np.uint64)]  # Of the sentences that have gold heads.
        self._builder = CorpusBuilder(parser.train_max_length, model.max_length)
        self._sources: dict[str, str] = {}
        self._has_gold = self._has_given = False

    @property
    def source(self) -> str:
        """The attribute that the tags came from."""
        return next(iter(self._sources), self._tags)

    def add_docs(self, docs: Iterable[Doc | Tokens] | Doc) -> None:
        for tokens in in_tables(docs, self._wanted):
            self._add(tokens)

    def add_examples(self, examples: Sequence[Example]) -> None:
        for example in examples if self._gold == "phrase_trees" else ():
            if [token.text for token in example.x] != [token.text for token in example.y]:
                where = tokens_of([example.predicted]).describe(0)
                raise InputError(f"{where} starts a Doc whose gold tree has other tokens.")
        self._add(tokens_of_examples(examples, self._wanted))

    def _add(self, tokens: Tokens) -> None:
        spans = self._constraints, GOLD_KEY if self._gold == "spans" else None
        coded = code_tokens(
            tokens, self._model, self._tags, self._punctuation, *spans, forms=self._forms
        )
        self._sources = {k: tokens.describe(t) for k, t in coded.sources.items()} | self._sources
        if len(self._sources) > 1:
            raise InputError(
                f"{self._sources['tag']} has no UPOS tag, but other training sentences have them. "
                'Give all of them UPOS, or set tags = "tag" to learn from token.tag_ (XPOS) '
                "throughout."
            )
        batch = with_gold_phrases(tokens, coded) if self._gold == "phrase_trees" else coded.batch
        if self._gold == "heads":
            batch, trees = with_gold_heads(tokens, coded)
            self.trees += [trees] * (len(trees.batch) > 0)
            self.fingerprints += [tokens.fingerprints()[tokens.has_heads()]] if trees.labels else []
        self._has_gold |= bool((batch.has_heads if batch.is_gold is None else batch.is_gold).any())
        self._has_given |= batch.given is not None and bool(batch.given.any())
        self._builder.add(batch)

    def corpus(self) -> Corpus:
        if self._gold and self._model.needs_trees and self._sources and not self._has_gold:
            raise InputError(
                "supervised is true, but the training text has no gold head. Fill in HEAD for some "
                "sentences or words, or set supervised to false."
                if self._gold == "heads"
                else "supervised is true, but the training text has no phrase tree. Give it Penn "
                f'trees, or Docs with brackets in doc.spans["{GOLD_KEY}"].'
            )
        corpus = self._builder.finish()
        if self._constraints and not self._has_given:
            message = f"constraints is {self._constraints!r}, but the training text has none."
            warnings.warn(message, InduceWarning, stacklevel=4)
        return corpus

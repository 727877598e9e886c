"""Collecting a parser's training text. It keeps arrays, not Docs."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from spacy.tokens import Doc
from spacy.training import Example

from ...arrays import Numbering
from ...errors import InputError, warn
from ...evaluation.styles import HeadStyle
from ...formats.doc_tokens import in_tables, tokens_of, tokens_of_examples
from ...formats.tokens import Tokens, Wanted
from ...formats.trees import GOLD_KEY
from ...models.base import Supervision
from ...models.learnt.labels.labeller import LabelledTrees
from ...models.styles.function_heads import with_content_heads
from ...training.corpus import Corpus, CorpusBuilder
from ..fitting.vetting import Vetting
from .gold_heads import with_gold_heads
from .labelled_trees import with_gold_phrases
from .reading import Reading, warn_of_lacking_tags

if TYPE_CHECKING:
    from ..parser import InducedParser


def _gold(parser: "InducedParser") -> Supervision:
    return parser.model.supervision if parser.supervised else None


def wanted_for_training(parser: "InducedParser") -> Wanted:
    """Return what training reads. Where phrase trees are missing, heads stand in for them."""
    gold = _gold(parser)
    spans = parser.wanted.spans + (GOLD_KEY,) * (gold in ("spans", "phrase_trees"))
    return Wanted(gold in ("heads", "phrase_trees"), spans, gold is not None, parser.wanted.tensor)


class TrainingText:
    """reading: How to read the text. By default its first tokens decide, for an untrained model.

    All tags must come from one attribute.
    """

    def __init__(self, parser: "InducedParser", reading: Reading | None = None) -> None:
        self._parser, self._gold, self._constraints = parser, _gold(parser), parser.constraints
        self._reading, self._lacking, self._style = reading, Counter[str](), HeadStyle()
        self._wanted, self._vetting = wanted_for_training(parser), Vetting(parser.trust_guesses)
        self.trees: list[LabelledTrees] = []
        self.annotated: list[Tokens] = []  # The same sentences, if an encoder is to read them.
        self.fingerprints = [np.empty(0, np.uint64)]  # Of the sentences that have gold heads.
        self._builder = CorpusBuilder(parser.train_max_length, (reading or parser).model.max_length)
        self._sources: dict[str, str] = {}
        self._has_gold = self._has_given = False

    @property
    def reading(self) -> Reading:
        """How it was read, with the attribute that the tags came from."""
        assert self._reading is not None
        return replace(self._reading, tags=next(iter(self._sources), self._reading.tags))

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
        if not len(tokens):
            return
        if self._reading is None:
            self._reading = Reading.chosen_for(self._parser, tokens, training=True)
            self._reading.model.reset()
            if self._reading.model.kind != self._parser.configured_model.kind:
                self._builder = CorpusBuilder(None, self._reading.model.max_length)
        tokens, lacking = self._reading.mapped(
            self._vetting.trees(tokens) if self._gold else tokens
        )
        self._lacking += lacking
        coded = self._reading.code(
            self._parser, tokens, GOLD_KEY if self._gold == "spans" else None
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
            tokens = self._in_the_grammars_style(tokens)
            batch, trees = with_gold_heads(tokens, coded)
            self.trees += [trees] * (len(trees.batch) > 0)
            if self._parser.encoder and trees.labels:
                self.annotated.append(tokens.select(np.flatnonzero(tokens.has_heads())))
            self.fingerprints += [tokens.fingerprints()[tokens.has_heads()]] if trees.labels else []
        self._has_gold |= bool((batch.has_heads if batch.is_gold is None else batch.is_gold).any())
        self._has_given |= batch.given is not None and bool(batch.given.any())
        self._builder.add(batch)

    def _in_the_grammars_style(self, tokens: Tokens) -> Tokens:
        """The grammar finds content heads, so it learns from those."""
        assert tokens.heads is not None
        assert tokens.labels is not None
        upos = tokens.upos if tokens.mapped_upos is None else tokens.mapped_upos
        if not tokens.has_heads().any():
            return tokens
        tags, heads, labels = tokens.texts(upos), tokens.heads.tolist(), tokens.texts(tokens.labels)
        self._style.add(tags, heads)
        if self._parser.head_style == "content":
            return tokens
        with_content_heads(tags, heads, labels)
        numbers = (names := Numbering()).number(labels)
        return replace(tokens.with_column("labels", names.names, numbers), heads=np.array(heads))

    def corpus(self) -> Corpus:
        self._vetting.warn_of_trees()
        # A program that gives it nothing but our own heads has been told, and gets EM alone.
        has_gold = self._has_gold or (self._gold == "heads" and self._vetting.has_met_guesses)
        if self._gold and self._parser.model.needs_trees and self._sources and not has_gold:
            raise InputError(
                "supervised is true, but the training text has no gold head. Fill in HEAD for some "
                "sentences or words, or set supervised to false."
                if self._gold == "heads"
                else "supervised is true, but the training text has no phrase tree. Give it Penn "
                f'trees, or Docs with brackets in doc.spans["{GOLD_KEY}"].'
            )
        corpus = self._builder.finish()
        warn_of_lacking_tags(self._lacking, self.reading.mapping)
        if self.reading.model.prior_version > 1 and self._parser.head_style == "content":
            self._style.warn_unless(
                "content", "Training with --head-style function learns them better."
            )
        if self._constraints and not self._has_given:
            message = f"constraints is {self._constraints!r}, but the training text has none."
            warn(message)
        return corpus

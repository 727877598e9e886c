"""Collecting a parser's training text. It keeps arrays, not Docs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from spacy.training import Example

from ...arrays import Numbering
from ...errors import InputError, warn
from ...evaluation.styles import HeadStyle
from ...formats.doc_tokens import tokens_of, tokens_of_examples
from ...formats.tokens import Tokens
from ...formats.trees import GOLD_KEY
from ...models.learnt.labels.labeller import LabelledTrees
from ...models.styles.function_heads import with_content_heads
from ...past import follows_prior_v2
from ...training.corpus import Corpus, CorpusBuilder
from ..options import Options
from ..sampling import sample_of
from ..vetting import Vetting
from .gold_heads import with_gold_heads
from .labelled_trees import with_gold_phrases
from .learnt import Learnt, warn_of_lacking_tags
from .marks import mark_examples
from .settings import Settings

_SAMPLE_TOKENS = 3000


class TrainingText:
    """start: What to go on from. Without it, the first tokens decide how the text is read.

    All tags must come from one attribute.
    """

    def __init__(self, settings: Settings, options: Options, start: Learnt | None) -> None:
        self._settings, self.options, self._start = settings, options, start
        self._gold, self._vetting = settings.gold, Vetting(settings.trust_guesses)
        self._lacking, self._style = Counter[str](), HeadStyle()
        self.trees: list[LabelledTrees] = []
        self.marks: list[tuple[np.ndarray, ...]] = []
        self.annotated: list[Tokens] = []  # The same sentences, for an encoder or a base.
        self.sample = Tokens.join([])  # Some words, from which a base learns the spread of vectors.
        self.fingerprints = [np.empty(0, np.uint64)]  # Of the sentences that have gold heads.
        self._builder = CorpusBuilder(
            settings.train_max_length, (start or Learnt.nothing(settings)).model.max_length
        )
        self._sources: dict[str, str] = {}
        self._has_gold = self._has_given = False

    @property
    def start(self) -> Learnt:
        """The model to train, and how the text was read."""
        assert self._start is not None
        return replace(self._start, tag_source=next(iter(self._sources), self._start.tag_source))

    def add_examples(self, examples: Sequence[Example]) -> None:
        for example in examples if self._gold == "phrase_trees" else ():
            if [token.text for token in example.x] != [token.text for token in example.y]:
                where = tokens_of([example.predicted]).describe(0)
                raise InputError(f"{where} starts a Doc whose gold tree has other tokens.")
        self.add(tokens_of_examples(examples, self._settings.wanted_for_training))

    def add(self, tokens: Tokens) -> None:
        if not len(tokens):
            return
        settings = self._settings
        if self._start is None:
            spelling = self.options.spelling_for(tokens, settings.lang)
            self._start = Learnt.suiting(settings, tokens, spelling, training=True)
            self._start.model.reset()
            if self._start.model.kind != settings.configured_model.kind:
                self._builder = CorpusBuilder(None, self._start.model.max_length)
        tokens = (self._vetting.trees(tokens) if self._gold else tokens).respelt(
            self._start.spelling
        )
        coded = self._start.code(settings, tokens, GOLD_KEY if self._gold == "spans" else None)
        self._lacking += coded.lacking
        self._sources = {k: tokens.describe(t) for k, t in coded.sources.items()} | self._sources
        if len(self._sources) > 1:
            raise InputError(
                f"{self._sources['tag']} has no UPOS tag, but other training sentences have them. "
                'Give all of them UPOS, or set tags = "tag" to learn from token.tag_ (XPOS) '
                "throughout."
            )
        batch = with_gold_phrases(tokens, coded) if self._gold == "phrase_trees" else coded.batch
        if self._gold == "heads":
            self.marks += mark_examples(tokens, coded) if settings.learn_punctuation else []
            tokens = self._in_the_grammars_style(tokens, coded.tokens)
            batch, trees = with_gold_heads(tokens, coded)
            is_borrower = getattr(self._start.model, "borrowed", ())
            if settings.borrow and settings.encoder:
                both = filter(len, (self.sample, tokens))
                self.sample = sample_of(both, _SAMPLE_TOKENS, by_words=True)
            self.trees += [trees] * (len(trees.batch) > 0)
            if (settings.encoder or settings.borrow or is_borrower) and trees.labels:
                self.annotated.append(tokens.select(np.flatnonzero(tokens.has_heads())))
            self.fingerprints += [tokens.fingerprints()[tokens.has_heads()]] if trees.labels else []
        self._has_gold |= bool((batch.has_heads if batch.is_gold is None else batch.is_gold).any())
        self._has_given |= batch.given is not None and bool(batch.given.any())
        self._builder.add(batch)

    def _in_the_grammars_style(self, tokens: Tokens, read: Tokens) -> Tokens:
        """The grammar finds content heads, so it learns from those."""
        assert tokens.heads is not None
        if not tokens.has_heads().any():
            return tokens
        tags = read.texts(read.xpos if self.start.mapping else read.upos)
        heads, labels = tokens.heads.tolist(), tokens.texts(tokens.labels)
        self._style.add(tags, heads)
        if self._settings.head_style == "content":
            return tokens
        with_content_heads(tags, heads, labels)
        numbers = (names := Numbering()).number(labels)
        return replace(tokens.with_column("labels", names.names, numbers), heads=np.array(heads))

    def corpus(self) -> Corpus:
        self._vetting.warn_of_trees()
        # A program that gives it nothing but our own heads has been told, and gets EM alone.
        has_gold = self._has_gold or (self._gold == "heads" and self._vetting.has_met_guesses)
        if (
            self._gold
            and self._settings.configured_model.needs_trees
            and self._sources
            and not has_gold
        ):
            raise InputError(
                "supervised is true, but the training text has no gold head. Fill in HEAD for some "
                "sentences or words, or set supervised to false."
                if self._gold == "heads"
                else "supervised is true, but the training text has no phrase tree. Give it Penn "
                f'trees, or Docs with brackets in doc.spans["{GOLD_KEY}"].'
            )
        corpus = self._builder.finish()
        warn_of_lacking_tags(self._lacking, self.start.mapping)
        if follows_prior_v2(self.start.model) and self._settings.head_style == "content":
            self._style.warn_unless(
                "content", "Training with --head-style function learns them better."
            )
        if (name := self._settings.constraints) and not self._has_given:
            message = f"constraints is {name!r}, but the training text has none."
            warn(message)
        return corpus

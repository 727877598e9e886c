"""Collecting a parser's training text. It keeps arrays, not Docs."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from spacy.tokens import Doc
from spacy.training import Example

from ...errors import InduceWarning, InputError
from ...formats.docs import spans_named
from ...formats.trees import GOLD_KEY, Bracket
from ...models.labels.arcs import Arc
from ...models.protocol import Model
from ...training.corpus import Corpus, CorpusBuilder
from ..encode.coding import Place, code_tokens, describe_token
from ..encode.constraints import Given
from ..encode.gold_heads import Tree, tree_in, with_gold_heads
from ..encode.labelled_trees import phrases_in, with_gold_phrases
from ..encode.tokens import Tokens, in_batches


@dataclass(frozen=True)
class TextSettings:
    """The settings of `induced_parser` that say what it reads of its training text."""

    tags: str
    punctuation: str
    train_max_length: int | None
    supervised: bool
    constraints: str | None


class TrainingText:
    """All tags must come from one attribute."""

    def __init__(self, model: Model, settings: TextSettings) -> None:
        self._settings, self._forms = settings, model.reads_words
        self._reads_heads = settings.supervised and model.keeps_given_heads
        self._reads_phrases = model.learns_labels
        self.label_examples: Counter[tuple[Arc, str]] = Counter()
        self._builder = CorpusBuilder(settings.train_max_length, model.max_length)
        self._sources: dict[str, Place] = {}
        self._has_gold = self._has_given = False
        self.n_docs = 0

    @property
    def source(self) -> str:
        """The attribute that the tags came from."""
        return next(iter(self._sources), self._settings.tags)

    def add_docs(self, docs: Iterable[Doc | Tokens] | Doc) -> None:
        self._add(
            docs,
            lambda doc: Given.of(*(spans_named(doc, key) for key in self._keys)),
            tree_in,
            phrases_in,
        )

    def add_examples(self, examples: Sequence[Example]) -> None:
        """Take words and tags from `predicted`, and all else from `reference`."""
        by_doc = {id(example.predicted): example for example in examples}

        def given(doc: Doc) -> Given:
            example = by_doc[id(doc)]
            groups = (spans_named(example.reference, key) for key in self._keys)
            return Given.of(*(example.get_aligned_spans_y2x(g, allow_overlap=True) for g in groups))

        def phrases(doc: Doc) -> list[Bracket]:
            example = by_doc[id(doc)]
            if [token.text for token in doc] != [token.text for token in example.reference]:
                raise InputError(
                    f"{describe_token(doc, 0)} starts a Doc whose gold tree has other tokens."
                )
            return phrases_in(example.reference)

        def tree(doc: Doc) -> Tree:
            heads, labels = by_doc[id(doc)].get_aligned_parse(projectivize=False)
            return [h if label else None for h, label in zip(heads, labels, strict=True)], labels

        self._add((example.predicted for example in examples), given, tree, phrases)

    @property
    def _keys(self) -> tuple[str | None, str | None]:
        return (
            self._settings.constraints,
            GOLD_KEY
            if self._settings.supervised and not (self._reads_heads or self._reads_phrases)
            else None,
        )

    def _add(
        self,
        docs: Iterable[Doc | Tokens] | Doc,
        given: Callable[[Doc], Given],
        tree: Callable[[Doc], Tree],
        phrases: Callable[[Doc], list[Bracket]],
    ) -> None:
        settings = self._settings
        for tokens in in_batches(docs):
            coded = code_tokens(
                tokens,
                tags=settings.tags,
                punctuation=settings.punctuation,
                forms=self._forms,
                as_written=self._reads_phrases,
                given=given if any(self._keys) else None,
            )
            self._sources = coded.sources | self._sources
            if len(self._sources) > 1:
                raise InputError(
                    f"{describe_token(*self._sources['tag']())} has no UPOS tag, but other "
                    'training sentences have them. Give all of them UPOS, or set tags = "tag" to '
                    "learn from token.tag_ (XPOS) throughout."
                )
            batch = coded.batch
            if self._reads_phrases:
                batch = with_gold_phrases(coded, tokens.docs, list(map(phrases, tokens.docs)))
            if self._reads_heads:
                batch, examples = with_gold_heads(coded, tokens.docs, list(map(tree, tokens.docs)))
                self.label_examples += examples
                self._has_gold |= bool(batch.has_heads.any())
            self._has_gold |= batch.is_gold is not None and bool(batch.is_gold.any())
            self._has_given |= batch.given is not None and bool(batch.given.any())
            self._builder.add(batch)
            self.n_docs += tokens.n_docs

    def corpus(self) -> Corpus:
        settings = self._settings
        if settings.supervised and self._sources and not self._has_gold:
            raise InputError(
                "supervised is true, but the training text has no gold head. Fill in HEAD for some "
                "sentences or words, or set supervised to false."
                if self._reads_heads
                else "supervised is true, but the training text has no phrase tree. Give it Penn "
                f'trees, or Docs with brackets in doc.spans["{GOLD_KEY}"].'
            )
        corpus = self._builder.finish()
        if settings.constraints and not self._has_given:
            message = f"constraints is {settings.constraints!r}, but the training text has none."
            warnings.warn(message, InduceWarning, stacklevel=4)
        return corpus

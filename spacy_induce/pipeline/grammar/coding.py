"""Tokens to a batch: the words that a grammar sees, and where they stand among the tokens."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...errors import InputError
from ...formats.tokens import Tokens
from ...models.base import Model
from ...models.batch import Batch
from ...models.word_classes.text import BOUNDARY, Text
from ...spelling import Spelling
from ...tagsets import OLD_UPOS
from .constraints import GivenSpans
from .punctuation import MARK, SPACE, WORD, token_kinds


@dataclass(frozen=True)
class Coded:
    """tokens: The table as it was read: respelt, and with any mapped tags in `xpos`.
    batch: The words of the sentences that have any.
    word_tokens (int64[words]): The token that each word is.
    is_space (bool[tokens])
    sources: For "pos" and "tag", the first token whose tag came from there.
    given: The spans that no bracket may cross, if any were asked for.
    lacking: The tags that a tag map has no row for.
    """

    tokens: Tokens
    batch: Batch
    word_tokens: np.ndarray
    is_space: np.ndarray
    sources: dict[str, int]
    given: GivenSpans | None
    lacking: Counter[str] = field(default_factory=Counter)

    @cached_property
    def is_word(self) -> np.ndarray:
        """Which tokens are words."""
        return np.bincount(self.word_tokens, minlength=len(self.tokens)) > 0


def code_tokens(
    tokens: Tokens,
    model: Model,
    tags: str,
    punctuation: str,
    constraints: str | None = None,
    gold_spans: str | None = None,
    forms: bool = False,
    spelling: Spelling = Spelling.COMPOSED,
) -> Coded:
    """Code tokens for a grammar. With `tags="auto"`, each Doc is read by `pos` if it has any.

    constraints, gold_spans: The names of span groups that no bracket may cross.
    forms: Give the batch its words, even if the model does not read them.
    """
    kinds = token_kinds(tokens, punctuation)
    words = (kinds == WORD).nonzero()[0]

    by_pos = np.full(len(words), tags == "pos")
    if tags == "auto":
        docs = np.searchsorted(tokens.doc_offsets, words, side="right")
        by_pos = np.bincount(docs, tokens.upos[words] != 0)[docs] > 0
    column = np.where(by_pos, tokens.upos[words], tokens.xpos[words])
    if model.needs_tags and not column.all():
        raise InputError(_no_tag(tokens, words[column.argmin()], by_pos[column.argmin()]))
    # Renaming can merge two tags, but a tag set with both CONJ and CCONJ means one thing by them.
    tag_names, word_tags = _renamed(tokens, column, lambda name: OLD_UPOS.get(name, name))

    offsets = np.unique(np.searchsorted(words, tokens.offsets))
    marks = np.diff(np.cumsum(kinds == MARK)[words], prepend=0) > 0
    marks[offsets[:-1]] = False

    batch, given = Batch(tag_names, word_tags, marks, offsets), None
    if model.reads_words or forms:
        names, numbers = _renamed(
            tokens, tokens.forms[words], str if model.keeps_case else spelling.lower
        )
        batch = replace(batch, form_names=names, forms=numbers)
    if constraints or gold_spans:
        given = GivenSpans.collect(tokens, constraints, gold_spans, words)
        is_gold = np.zeros(len(batch), bool)
        is_gold[np.searchsorted(offsets, given.words[given.is_gold, 0], side="right") - 1] = True
        batch = replace(batch, given=given.by_word(len(words)), is_gold=is_gold)
    by_source = {"pos": words[by_pos], "tag": words[~by_pos]}
    sources = {name: int(found[0]) for name, found in by_source.items() if len(found)}
    return Coded(tokens, batch, words, kinds == SPACE, sources, given)


def _renamed(
    tokens: Tokens, keys: np.ndarray, rename: Callable[[str], str]
) -> tuple[tuple[str, ...], np.ndarray]:
    (names, inverse), ids = tokens.distinct(keys), dict[str, int]()
    numbers = np.array([ids.setdefault(rename(name), len(ids)) for name in names], np.int32)
    return tuple(ids), numbers[inverse]


def code_words(tokens: Tokens, spelling: Spelling) -> tuple[Text, np.ndarray]:
    """Return the text without whitespace, and which tokens are whitespace."""
    kinds = token_kinds(tokens := tokens.respelt(spelling), "characters")
    kept = np.flatnonzero(kinds != SPACE)
    words, ids = tokens.distinct(tokens.forms[kept])
    is_mark = np.ones(len(words) + 1, bool)
    is_mark[ids + 1] = kinds[kept] != WORD
    starts = np.unique(np.searchsorted(kept, tokens.offsets))
    ids = np.insert(ids + 1, starts, BOUNDARY).astype(np.int32)
    return Text(["", *words], is_mark, ids, spelling), kinds == SPACE


def _no_tag(tokens: Tokens, token: int, by_pos: bool) -> str:
    if not tokens.upos[token] and not tokens.xpos[token]:
        return (
            f"{tokens.describe(token)} has no tag, but the induced parser works from "
            "part-of-speech tags. Give it tagged text (token.pos_ or token.tag_; UPOS or XPOS in "
            "a file), or add a tagger earlier in the pipeline, as the recipe raw_text does. For "
            "`spacy train`, read the corpus with spacy_induce.Corpus.v1: spaCy's own reader "
            "withholds the tags."
        )
    names = {"pos": "token.pos_ (UPOS)", "tag": "token.tag_ (XPOS)"}
    source, other = ("pos", "tag") if by_pos else ("tag", "pos")
    return (
        f"{tokens.describe(token)} has no {names[source]}, which this parser reads. Fill "
        f'that in, or train a parser with tags = "{other}" to use {names[other]}.'
    )

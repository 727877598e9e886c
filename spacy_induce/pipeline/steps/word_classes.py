"""The `induced_tagger` component."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from spacy.language import Language
from spacy.training import Example

from ... import past
from ...errors import InputError, require, require_at_least
from ...formats.brown import read_paths
from ...formats.tokens import Tokens
from ...models.base import Table
from ...models.word_classes import WordClasses
from ...models.word_classes.model import MOST_CLASSES, classes_for
from ...models.word_classes.pairs import Pairs
from ...spelling import composed
from .. import spacy_training, storage
from ..example_scores import score_classes
from ..grammar.coding import code_words
from ..options import Options
from .base import Step

SPACE_TAG = "_SP"


@dataclass(eq=False, kw_only=True)
class InducedTagger(Step):
    """Learns word classes from text alone, and writes them to `token.tag_`.

    docs/reference/components.md explains the arguments.

    model: The classes, or None before training.
    """

    name: str = "induced_tagger"
    classes: int | None = None
    paths: str | Path | None = None
    seed: int = 0
    max_passes: int = 20
    least_classes: int = 8
    keep: bool = False
    lang: str = ""

    activity = "Clustering"
    writes = ("xpos",)

    def __post_init__(self) -> None:
        is_count = self.classes is None or 2 <= self.classes <= MOST_CLASSES
        require(is_count, "classes", self.classes, f"from 2 to {MOST_CLASSES}, or null")
        require_at_least(0, seed=self.seed)
        require_at_least(1, max_passes=self.max_passes, least_classes=self.least_classes)

    @property
    def model(self) -> WordClasses | None:
        return self.learnt

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(self.model.names[1:]) if self.model else ()

    def annotate(self, tokens: Tokens) -> Tokens:
        if self.model is None:
            raise InputError(
                f"'{self.name}' has no word classes yet. Give its method fit Docs from "
                "nlp.make_doc, or use `spacy-induce train --recipe raw_text`."
            )
        text, is_space = code_words(tokens, self.model.spelling)
        classes = np.zeros(len(is_space), np.int64)
        classes[~is_space] = self.model.classify(text)[text.tokens > 0]
        return tokens.with_guesses("xpos", [SPACE_TAG, *self.labels], classes)

    def describe(self, top: int) -> list[Table]:
        return [self.model.describe(top)] if self.model else []

    def notes(self) -> list[str]:
        assert self.model is not None
        n_tokens, n_words = self.model.counts[1:].sum(), len(self.model.words) - 1
        return [f"Put {n_words:,} words ({n_tokens:,} tokens) into {len(self.labels)} classes."]

    def learn(self, text: Iterable[Tokens], options: Options) -> WordClasses:
        """Tags are never read. Unless `afresh`, its classes stay, as a grammar needs them."""
        if self.model and not options.afresh:
            return self.model
        tables = iter(text)
        spelling = options.spelling_for(first := next(tables, Tokens.join([])), self.lang)
        pairs = Pairs.of(code_words(some, spelling)[0] for some in chain([first], tables))
        given = None
        if self.paths is not None:
            n_classes = self.classes or classes_for(pairs.n_tokens or 10**9)
            given = {
                composed(w): name for w, name in read_paths(Path(self.paths), n_classes).items()
            }
        return WordClasses.learn(
            pairs,
            n_classes=self.classes or self._enough_classes(pairs),
            given=given,
            seed=self.seed,
            max_passes=self.max_passes,
            on_pass=options.on_pass,
        )

    def _enough_classes(self, text: Pairs) -> int:
        """Raise the number that suits the text's size to `least_classes`, if it has the words."""
        n_words = len({word.lower() for word in text.words})
        return max(classes_for(text.n_tokens), min(self.least_classes, n_words // 10))

    def initialize(
        self, get_examples: Callable[[], Iterable[Example]], *, nlp: Language | None = None
    ) -> None:
        """Learn the classes, so that later components have them from their first update."""
        docs = [example.predicted for example in get_examples()]
        if not spacy_training.is_placeholder(docs):
            self.fit(docs)
        elif self.paths is not None:
            self.fit([])

    def score(self, examples: Iterable[Example], **_: Any) -> dict[str, float | None]:
        """Return `induced_many_to_one` and `induced_v_measure`, or None without gold tags."""
        return score_classes(examples)

    def to_stored(self) -> dict[str, Any]:
        return {"kind": WordClasses.kind, "model": self.model and self.model.to_dict()}

    def from_stored(self, stored: dict[str, Any], name: str) -> WordClasses | None:
        return storage.model_in(past.stored_tagger(stored), WordClasses, name)

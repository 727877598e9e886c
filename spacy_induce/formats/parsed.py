"""A file's sentence, beside what a pipeline made of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from .guesses import GUESSED_PHRASES, GUESSED_TREE, LAYERS, guessed_in, marked
from .penn import format_tree
from .sentence import FORM, Sentence
from .tokens import Tokens
from .trees import Bracket, nest


@dataclass(frozen=True)
class Parsed:
    """tags: What the pipeline's tagger gave each word, under "upos" or "xpos", if it has one.
    tree: The heads, with -1 for the root, and their labels as CoNLL-U has them; or None.
    confidences: As in `Tokens`.
    guessed: The layers that are our guesses, the file's among them.
    """

    sentence: Sentence
    tags: dict[str, list[str]]
    tree: tuple[list[int], list[str]] | None
    brackets: list[Bracket]
    confidences: np.ndarray | None
    guessed: int

    @staticmethod
    def each(
        sentences: Sequence[Sentence], tokens: Tokens, key: str | None, tagged: Sequence[str]
    ) -> Iterator["Parsed"]:
        """Yield sentences with a table's trees, spans under `key` and `tagged` columns."""
        tags, heads, labels = {name: tokens.texts(getattr(tokens, name)) for name in tagged}, [], []
        if tokens.heads is not None and tokens.labels is not None:
            starts = np.repeat(tokens.doc_offsets[:-1], np.diff(tokens.doc_offsets))
            is_root = tokens.heads == np.arange(len(tokens))
            heads = np.where(is_root, -1, tokens.heads - starts).tolist()
            labels = ["root" if name == "ROOT" else name for name in tokens.texts(tokens.labels)]
        bounds, table = pairwise(tokens.doc_offsets.tolist()), tokens.confidences
        for sentence, (i, j), spans in zip(
            sentences, bounds, tokens.brackets_by_doc(key), strict=True
        ):
            tree = (heads[i:j], labels[i:j]) if heads else None
            own = {name: column[i:j] for name, column in tags.items()}
            guessed = (
                guessed_in(sentence) | sum(map(LAYERS.__getitem__, own)) | GUESSED_TREE * bool(tree)
            )
            yield Parsed(sentence, own, tree, spans, None if table is None else table[i:j], guessed)

    def with_predicted_tags(self) -> "Parsed":
        """Return the same with the pipeline's tags in place of the file's."""
        sentence = self.sentence
        for name, tags in self.tags.items():
            sentence = sentence.with_tags(name, tags)
        return replace(self, sentence=sentence)

    def as_sentence(self) -> Sentence:
        """Return the sentence with the pipeline's tags and tree, marked as our guesses."""
        sentence = self.with_predicted_tags().sentence
        sentence = sentence.with_tree(*self.tree) if self.tree else sentence
        return marked(sentence, self.guessed & ~GUESSED_PHRASES)

    def parse_string(self) -> str:
        tree = nest(self.brackets, 0, len(self.sentence))
        return format_tree(tree, self.sentence.column(FORM), self.sentence.fine_tags)

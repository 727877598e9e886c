"""A file's sentence, beside what a pipeline made of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from .penn import format_tree
from .sentence import FORM, Sentence
from .tokens import Tokens
from .trees import Bracket, nest


@dataclass(frozen=True)
class Parsed:
    """tags: Each word's XPOS after the pipeline.
    tree: The heads, with -1 for the root, and their labels as CoNLL-U has them; or None.
    confidences: As in `Tokens`.
    """

    sentence: Sentence
    tags: list[str]
    tree: tuple[list[int], list[str]] | None
    brackets: list[Bracket]
    confidences: np.ndarray | None

    @staticmethod
    def each(sentences: Sequence[Sentence], tokens: Tokens, key: str | None) -> Iterator["Parsed"]:
        """Yield the sentences with their rows of a table, and its spans under `key`."""
        tags, heads, labels = tokens.texts(tokens.xpos), [], []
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
            yield Parsed(sentence, tags[i:j], tree, spans, None if table is None else table[i:j])

    def with_predicted_tags(self) -> "Parsed":
        """Return the same with the pipeline's tags in place of the file's XPOS."""
        return replace(self, sentence=self.sentence.with_tags(self.tags))

    def parse_string(self) -> str:
        tree = nest(self.brackets, 0, len(self.sentence))
        return format_tree(tree, self.sentence.column(FORM), self.sentence.fine_tags)

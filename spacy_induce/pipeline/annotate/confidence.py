"""How sure the grammar is: written to a Doc's user data, and read through extensions."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from spacy.tokens import Doc, Span, Token

from ...formats.docs import CONFIDENCE_KEY, confidences_of
from ...formats.tokens import Tokens


def write_confidences(docs: Sequence[Doc], tokens: Tokens) -> None:
    """Write the table's confidences. If it has none, take away those of an earlier parse."""
    for doc, (start, end) in zip(docs, pairwise(tokens.doc_offsets.tolist()), strict=True):
        doc.user_data.pop(CONFIDENCE_KEY, None)
        if tokens.confidences is not None:
            doc.user_data[CONFIDENCE_KEY] = tokens.confidences[start:end].copy()


def read_confidences(docs: Sequence[Doc]) -> np.ndarray | None:
    tables = [table for doc in docs if (table := confidences_of(doc)) is not None]
    return np.concatenate(tables) if len(tables) == len(docs) else None


def confidence(token: Token) -> float | None:
    """Return the posterior probability of a word's head, or None if there is none."""
    table = confidences_of(token.doc)
    return None if table is None or math.isnan(table[token.i, 0]) else float(table[token.i, 0])


def log_probability(text: Span | Doc) -> float | None:
    """Return the logarithm of the grammar's weight for a sentence, or for all of a Doc's."""
    table = confidences_of(text.doc)
    bounds = (0, len(text)) if isinstance(text, Doc) else (text.start, text.end)
    return None if table is None else float(table[slice(*bounds), 1].sum())


def register_extensions() -> None:
    for owner, getter in ((Token, confidence), (Span, log_probability), (Doc, log_probability)):
        if not owner.has_extension(name := f"induced_{getter.__name__}"):
            owner.set_extension(name, getter=getter)  # type: ignore[arg-type]

"""How sure the grammar is: written to a Doc's user data, and read through extensions.

Each value is kept under its token's place in the text, which spaCy moves along when Docs are joined
or cut. A word's value has a hash of the word, and a sentence's has the sentence's length, so that
neither is taken for another's after retokenising.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from spacy.tokens import Doc, Span, Token

from ...arrays import text_hash
from ...formats.docs import sentence_bounds
from ...formats.predicted import anchored
from ...formats.tokens import Tokens

_WORD, _SENTENCE = "confidence", "log_probability"
_NAMES = anchored(_WORD)[1], anchored(_SENTENCE)[1]
# Docs that release 0.1 parsed have one table under this key.
_TABLE = "spacy_induce.confidence"


def write_confidences(docs: Sequence[Doc], tokens: Tokens) -> None:
    """Write the table's confidences. If it has none, take away those of an earlier parse."""
    for doc, (start, end) in zip(docs, pairwise(tokens.doc_offsets.tolist()), strict=True):
        for key in [k for k in doc.user_data if isinstance(k, tuple) and k[1:2] and k[1] in _NAMES]:
            del doc.user_data[key]
        doc.user_data.pop(_TABLE, None)
        if tokens.confidences is not None:
            _write(doc, tokens.confidences[start:end])


def _write(doc: Doc, table: np.ndarray) -> None:
    for token, value in zip(doc, table[:, 0].tolist(), strict=True):
        if not math.isnan(value):
            doc.user_data[anchored(_WORD, token.idx)] = value, text_hash(token.text)
    for start, end in sentence_bounds(doc):
        sentence, value = doc[start:end], float(table[start:end, 1].sum())
        length = sentence.end_char - sentence.start_char
        doc.user_data[anchored(_SENTENCE, sentence.start_char)] = value, length


def _stored(name: str, token: Token) -> Sequence[float] | None:
    doc = token.doc
    if (table := doc.user_data.pop(_TABLE, None)) is not None and len(table) == len(doc):
        _write(doc, table)
    return doc.user_data.get(anchored(name, token.idx))


def read_confidences(docs: Sequence[Doc]) -> np.ndarray | None:
    """Return the table that `Tokens` has, if all the Docs have confidences."""
    if not all(_stored(_SENTENCE, doc[0]) for doc in docs):
        return None
    rows = [(confidence(t), (_stored(_SENTENCE, t) or [0])[0]) for doc in docs for t in doc]
    return np.array(rows, float)


def confidence(token: Token) -> float | None:
    """Return the posterior probability of a word's head, or None if there is none."""
    stored = _stored(_WORD, token)
    return stored[0] if stored and stored[1] == text_hash(token.text) else None


def log_probability(text: Span | Doc) -> float | None:
    """Return the logarithm of the grammar's weight for whole sentences, or else None."""
    total, reached = 0.0, 0
    for token in text:
        if token.idx >= reached:
            if not (stored := _stored(_SENTENCE, token)):
                return None
            total, reached = total + stored[0], token.idx + int(stored[1])
    return total if not len(text) or reached == text[-1].idx + len(text[-1]) else None


def register_extensions() -> None:
    for owner, getter in ((Token, confidence), (Span, log_probability), (Doc, log_probability)):
        if not owner.has_extension(name := f"induced_{getter.__name__}"):
            owner.set_extension(name, getter=getter)  # type: ignore[arg-type]

"""The one rule for our own guesses: they are marked, and are no evidence until someone edits them.

For each layer that we guessed, a sentence in a file carries a check: a hash of the values. A layer
whose check still fits is still our guess. `predicted.py` does the same for Docs.
"""

import re
from dataclasses import replace

import numpy as np

from ..arrays import scramble, text_hash
from ..spelling import composed
from .comments import comment_values, with_comments
from .layers import LAYERS, bits, unchecked
from .rows import sentences_in
from .sentence import DEPREL, FORM, HEAD, UPOS
from .tokens import Tokens, hashed
from .trees import GOLD_KEY

_COMMENT = "spacy_induce_guess"
_EARLIER_COMMENT = "spacy_induce_check"  # Release 0.2 wrote this, from `select` alone.
_MARK = re.compile(rf"#[ \t]*({_COMMENT}|{_EARLIER_COMMENT})")


def has_marks(text: str) -> bool:
    return "spacy_induce_" in text and bool(_MARK.search(text))


def _checks(tokens: Tokens, layer: str) -> list[str]:
    """Return each sentence's check, as `layer:hash`."""
    if layer == "phrases":
        found = [text_hash(ascii(sorted(each))) for each in tokens.brackets_by_doc(GOLD_KEY)]
    else:
        hashes = scramble(tokens.places)
        for values, indices in map(tokens.cells, LAYERS[layer].columns):
            hashes = scramble(hashes + hashed(list(map(composed, values)), indices))
        found = (np.add.reduceat(hashes, tokens.offsets[:-1]) >> np.uint64(32)).tolist()
    return [f"{layer}:{each:08x}" for each in found]


def with_marks(tokens: Tokens) -> Tokens:
    """Return the table with the comments that say which layers are our guesses."""
    guessed, parts = tokens.guessed[tokens.offsets[:-1]], []
    for name, layer in LAYERS.items():
        if (is_guess := guessed & layer.bit > 0).any():
            parts.append(np.where(is_guess, np.array(_checks(tokens, name), object), "").tolist())
    values = [" ".join(filter(None, checks)) for checks in zip(*parts, strict=True)] or None
    return with_comments(with_comments(tokens, _EARLIER_COMMENT), _COMMENT, values)


def read_marks(tokens: Tokens) -> tuple[np.ndarray, np.ndarray]:
    """Return each sentence's layers that are marked, and those of them that are still guesses."""
    stored = [value or "" for value in comment_values(tokens, _COMMENT)]
    marked, edited = np.zeros((2, len(stored)), np.uint8)
    for name, layer in LAYERS.items():
        if (is_marked := np.array([f"{name}:" in each for each in stored], bool)).any():
            fits = np.array(list(map(str.__contains__, stored, _checks(tokens, name))))
            marked[is_marked] |= layer.bit
            edited[is_marked & ~fits] |= layer.bit
    if any(earlier := comment_values(tokens, _EARLIER_COMMENT)):
        for number, sentence in enumerate(sentences_in(tokens)):
            tree = [[row[column] for column in (FORM, UPOS, HEAD, DEPREL)] for row in sentence.rows]
            if (earlier[number] or "").startswith(f"{text_hash(ascii(tree)):08x} "):
                marked[number] = bits("upos", "tree")
    return marked, marked & np.array(list(map(unchecked, range(256))), np.uint8)[edited]


def with_marks_read(tokens: Tokens) -> Tokens:
    if not has_marks("".join(tokens.comments)):
        return tokens
    return replace(
        tokens, guessed=tokens.guessed | np.repeat(read_marks(tokens)[1], tokens.lengths)
    )

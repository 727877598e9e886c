"""The one rule for our own guesses: they are marked, and are no evidence until someone edits them.

A sentence's annotation comes in layers, such as its UPOS tags and its tree. For each layer that we
guessed, the sentence carries a check: a hash of the values. A file has the checks in a comment, and
a Doc in its user data. A layer whose check still fits is still our guess.
"""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from ..arrays import scramble, text_hash
from ..spelling import composed
from .sentence import DEPREL, FORM, HEAD, UPOS, XPOS, Sentence
from .trees import GOLD_KEY

# Each layer's bit in `Tokens.guessed`.
LAYERS = {"upos": 1, "xpos": 2, "tree": 4, "phrases": 8}
GUESSED_UPOS, GUESSED_XPOS, GUESSED_TREE, GUESSED_PHRASES = LAYERS.values()
COMMENT = "spacy_induce_guess"
_COLUMNS = {"upos": (UPOS,), "xpos": (XPOS,), "tree": (HEAD, DEPREL)}
_EARLIER_COMMENT = "spacy_induce_check"  # Release 0.2 wrote this, from `select` alone.
_MARK = re.compile(rf"# ?({COMMENT}|{_EARLIER_COMMENT}) ?=")


def has_marks(text: str) -> bool:
    return "spacy_induce_" in text and bool(_MARK.search(text))


def checks_of(columns: Iterable[np.ndarray], offsets: np.ndarray) -> np.ndarray:
    """Return each sentence's check, given a number for each token in each of a layer's columns."""
    hashes = scramble(np.arange(offsets[-1]) - np.repeat(offsets[:-1], np.diff(offsets)))
    for column in columns:
        hashes = scramble(hashes + column.astype(np.uint64))
    return np.add.reduceat(hashes, offsets[:-1]) >> np.uint64(32)


def unchecked(edited: int) -> int:
    """Return the layers that nobody has checked, in a sentence where these have been edited.

    Whoever corrects a tree has looked at its tags. The reverse does not hold.
    """
    return sum(LAYERS.values()) & ~(edited | GUESSED_UPOS * bool(edited & GUESSED_TREE))


def comment_for(checks: Mapping[str, np.ndarray]) -> list[str]:
    """Return each sentence's comment line, given the checks of the layers that we guessed."""
    line = " ".join([f"# {COMMENT} =", *(f"{layer}:{{:08x}}" for layer in checks)])
    return list(map(line.format, *(each.tolist() for each in checks.values())))


def _check(sentence: Sentence, layer: str) -> str:
    if layer == "phrases":
        return f"{text_hash(ascii(sorted(sentence.spans.get(GOLD_KEY, ())))):08x}"
    columns = (
        np.array([text_hash(composed(x)) for x in sentence.column(c)]) for c in _COLUMNS[layer]
    )
    return f"{checks_of(columns, np.array([0, len(sentence)]))[0]:08x}"


def _stored(sentence: Sentence) -> dict[str, str]:
    pairs = (each.partition(":") for each in (sentence.comment(COMMENT) or "").split())
    return {layer: check for layer, _, check in pairs if layer in LAYERS}


def guessed_in(sentence: Sentence) -> int:
    """Return the layers of a sentence that are our guesses, as bits."""
    if not any("spacy_induce_" in line for _, line in sentence.extras):
        return sentence.guessed
    if len(earlier := (sentence.comment(_EARLIER_COMMENT) or "").split()) == 2:
        tree = [[row[column] for column in (FORM, UPOS, HEAD, DEPREL)] for row in sentence.rows]
        if earlier[0] == f"{text_hash(ascii(tree)):08x}":
            return GUESSED_UPOS | GUESSED_TREE
    stored = _stored(sentence)
    edited = sum(LAYERS[name] for name, check in stored.items() if check != _check(sentence, name))
    return sentence.guessed | (sum(map(LAYERS.__getitem__, stored)) & unchecked(edited))


def is_unchanged(sentence: Sentence) -> bool:
    """Return whether we parsed a sentence, and nobody has changed any of our guesses."""
    guessed = guessed_in(sentence)
    return bool(guessed) and all(guessed & LAYERS[layer] for layer in _stored(sentence))


def marked(sentence: Sentence, guessed: int) -> Sentence:
    """Return the sentence with the comment that says which of its layers are our guesses."""
    checks = [f"{name}:{_check(sentence, name)}" for name, bit in LAYERS.items() if guessed & bit]
    return sentence.with_comment(_EARLIER_COMMENT, None).with_comment(
        COMMENT, " ".join(checks) or None
    )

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

MARK_OPENING = "spacy_induce_"
_COMMENT = "spacy_induce_guess"
_EARLIER_COMMENT = "spacy_induce_check"  # Release 0.2 wrote this, from `select` alone.
_MARK = re.compile(rf"#[ \t]*({_COMMENT}|{_EARLIER_COMMENT})")
_UNCHECKED = np.array(list(map(unchecked, range(256))), np.uint8)


def has_marks(text: str) -> bool:
    return MARK_OPENING in text and bool(_MARK.search(text))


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
    """Return the table with the comments that say which layers are our guesses.

    Where a layer is ours only in part, a list of those words follows its check.
    """
    parts = []
    for name in LAYERS:
        if (counts := tokens.in_sentence(is_guess := tokens.is_guess(name))).any():
            parts.append(np.where(counts, np.array(_checks(tokens, name), object), "").tolist())
            for each in np.flatnonzero((counts > 0) & (counts < tokens.lengths)).tolist():
                ids = np.flatnonzero(is_guess[tokens.offsets[each] : tokens.offsets[each + 1]]) + 1
                parts[-1][each] += f":{','.join(map(str, ids))}"
    values = [" ".join(filter(None, checks)) for checks in zip(*parts, strict=True)] or None
    return with_comments(with_comments(tokens, _EARLIER_COMMENT), _COMMENT, values)


def read_marks(tokens: Tokens) -> tuple[np.ndarray, np.ndarray]:
    """Return each token's layers that are still our guesses, and the untouched sentences."""
    stored = [value or "" for value in comment_values(tokens, _COMMENT)]
    guessed, edited = np.zeros(len(tokens), np.uint8), np.zeros(len(stored), np.uint8)
    for name, layer in LAYERS.items():
        if (is_marked := np.array([f"{name}:" in each for each in stored], bool)).any():
            fits = np.array(list(map(str.__contains__, stored, _checks(tokens, name))))
            edited[is_marked & ~fits] |= layer.bit
            guessed[np.repeat(is_marked, tokens.lengths) & _listed(tokens, stored, name)] |= (
                layer.bit
            )
    if any(earlier := comment_values(tokens, _EARLIER_COMMENT)):
        for number, sentence in enumerate(sentences_in(tokens)):
            tree = [[row[column] for column in (FORM, UPOS, HEAD, DEPREL)] for row in sentence.rows]
            is_same = (earlier[number] or "").startswith(f"{text_hash(ascii(tree)):08x} ")
            layers = bits("words") * bool(earlier[number]) | bits("upos", "tree") * is_same
            guessed[tokens.offsets[number] : tokens.offsets[number + 1]] |= layers
    is_cut_by_us = tokens.in_sentence(guessed & bits("words") > 0) > 0
    edited[is_cut_by_us & replace(tokens, guessed=guessed).has_given()] |= bits("words")
    is_untouched = (tokens.in_sentence(guessed > 0) > 0) & (edited == 0)
    return guessed & np.repeat(_UNCHECKED[edited], tokens.lengths), is_untouched


def _listed(tokens: Tokens, stored: list[str], layer: str) -> np.ndarray:
    is_listed, find = np.ones(len(tokens), bool), re.compile(rf"{layer}:\w+:([0-9,]+)").search
    for number, found in enumerate(map(find, stored)):
        if found:
            ids, words = found[1].split(","), slice(*tokens.offsets[number : number + 2])
            is_listed[words] = [str(n + 1) in ids for n in range(words.stop - words.start)]
    return is_listed


def with_marks_read(tokens: Tokens) -> Tokens:
    if not has_marks("".join(tokens.comments)):
        return tokens
    return replace(tokens, guessed=tokens.guessed | read_marks(tokens)[0])

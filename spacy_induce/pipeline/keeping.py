"""`keep`: what a table came with stays, and only the rest is our guess."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..formats.layers import LAYERS, bits
from ..formats.sentence import DEPREL
from ..formats.tokens import UNKNOWN_HEAD, Tokens


def _marks(old: Tokens, new: Tokens, layer: str, is_kept: np.ndarray) -> np.ndarray:
    bit = np.uint8(bits(layer))
    return np.where(is_kept, new.guessed & ~bit | old.guessed & bit, new.guessed | bit)


def with_kept(old: Tokens, new: Tokens, layer: str, is_kept: np.ndarray) -> Tokens:
    """Return the table that a step made of `old`, with some values of one column put back."""
    merged: Any = {layer: np.where(is_kept, getattr(old, layer), getattr(new, layer))}
    (column,), typed = LAYERS[layer].columns, dict(new.typed)
    if column in old.typed:  # The cell may hold a tag that we do not read.
        is_kept = is_kept | (old.typed[column] != 0)
        typed[column] = np.where(old.typed[column], old.typed[column], merged[layer])
    return replace(new, guessed=_marks(old, new, layer, is_kept), typed=typed, **merged)


def with_kept_tree(old: Tokens, new: Tokens) -> Tokens:
    """The same for heads and labels. The new tree fits most given heads, and now gets them all."""
    assert old.heads is not None
    assert new.heads is not None
    has_head = old.heads != UNKNOWN_HEAD
    heads = np.where(has_head, old.heads, new.heads)
    for start, end in pairwise(old.offsets.tolist()):
        if np.any(heads[start:end] != new.heads[start:end]):
            heads[start:end] = start + _as_tree(heads[start:end] - start, has_head[start:end])
    is_root = heads == np.arange(len(heads))
    texts = np.array(new.texts(new.labels), object)
    texts[texts == "ROOT"] = "dep"
    given = np.array(old.texts(old.typed.get(DEPREL, old.labels)), object)
    has_label = (given != "") & (np.isin(given, ("root", "ROOT")) == is_root)
    texts = np.where(is_root, "ROOT", np.where(has_label, given, texts))
    new = new.with_column("labels", *_numbered(texts))
    new = replace(new, guessed=_marks(old, new, "tree", has_head))
    guessed = _marks(old, new, "labels", has_label | ~has_head)
    return replace(
        new, heads=heads, guessed=guessed, deps=old.deps, above=old.above, below=old.below
    )


def _numbered(texts: np.ndarray) -> tuple[list[str], np.ndarray]:
    names, indices = np.unique(texts, return_inverse=True)
    return names.tolist(), indices


def _as_tree(heads: np.ndarray, is_given: np.ndarray) -> np.ndarray:
    """Move heads that are not given until there is no cycle, and one root."""
    words = np.arange(len(heads))
    roots = words[heads == words].tolist()
    for word in words[~is_given].tolist():
        above, n_steps = heads[word], 0
        while above not in (word, heads[above]) and (n_steps := n_steps + 1) < len(heads):
            above = heads[above]
        if above == word != heads[word]:
            heads[word] = word
            roots.append(word)
    heads[roots] = max(roots, key=is_given.__getitem__)
    return heads

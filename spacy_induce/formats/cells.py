"""Writing many tokens with no Python step for each: texts are picked from tables, and joined."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import text_hash
from ..spelling import composed
from .guesses import checks_of, comment_for
from .tokens import Tokens

# Returns a passage as CoNLL-U, given its parsed tokens and the names of the predicted tag columns.
Frame = Callable[[Tokens, Sequence[str]], bytes]


def cells(values: Sequence[str] | Sequence[bytes], indices: np.ndarray) -> np.ndarray:
    return np.array(values, object)[indices]


def joined(*columns: np.ndarray) -> str:
    """Return the cells of some columns as one text, row after row."""
    return "".join(np.stack(columns, axis=1).ravel().tolist())


def tree_cells(tokens: Tokens) -> tuple[list[str], np.ndarray]:
    """Return the different values of HEAD, DEPREL and DEPS together, and each token's index."""
    assert tokens.heads is not None
    assert tokens.labels is not None
    starts = np.repeat(tokens.offsets[:-1], np.diff(tokens.offsets))
    heads = np.where(tokens.heads == np.arange(len(tokens)), 0, tokens.heads - starts + 1)
    names, labels = tokens.distinct(tokens.labels)
    names, keys = (
        ["root" if name == "ROOT" else name for name in names],
        heads * len(names) + labels,
    )
    occurs = np.bincount(keys) > 0
    pairs = (divmod(key, len(names)) for key in np.flatnonzero(occurs).tolist())
    return [f"{head}\t{names[label]}\t_" for head, label in pairs], (np.cumsum(occurs) - 1)[keys]


def marks(tokens: Tokens, tagged: Sequence[str]) -> list[str]:
    """Return each sentence's comment that its tree and its `tagged` columns are our guesses."""

    def hashes(values: Sequence[str], indices: np.ndarray) -> np.ndarray:
        return np.array(list(map(text_hash, values)), np.int64)[indices]

    layers = {name: [hashes(*tokens.distinct(getattr(tokens, name)))] for name in sorted(tagged)}
    values, indices = tree_cells(tokens)
    layers["tree"] = [hashes([composed(x.split("\t")[k]) for x in values], indices) for k in (0, 1)]
    return comment_for({name: checks_of(each, tokens.offsets) for name, each in layers.items()})

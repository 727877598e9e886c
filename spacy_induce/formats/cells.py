"""Writing many tokens with no Python step for each: texts are picked from tables, and joined."""

from collections.abc import Callable, Sequence

import numpy as np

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

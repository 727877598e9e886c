"""A bounded sample of a text of any size."""

from collections.abc import Iterable

import numpy as np

from ..formats.tokens import Tokens


def sample_of(tables: Iterable[Tokens], most_tokens: int) -> Tokens:
    """Return distinct sentences in the order of their hashes, whatever the order of the text.

    Those with annotation and those without each have up to `most_tokens`.
    """
    kept: list[Tokens] = []
    for tokens in tables:
        kept.append(tokens)
        if sum(map(len, kept)) > 3 * most_tokens:
            kept = [_lowest(Tokens.join(kept), most_tokens)]
    return _lowest(Tokens.join(kept), most_tokens)


def _lowest(tokens: Tokens, most_tokens: int) -> Tokens:
    _, order = np.unique(tokens.fingerprints(annotated=True), return_index=True)
    lengths, is_annotated = np.diff(tokens.offsets)[order], tokens.is_annotated()[order]
    so_far = np.where(
        is_annotated, np.cumsum(lengths * is_annotated), np.cumsum(lengths * ~is_annotated)
    )
    return tokens.select(order[so_far - lengths < most_tokens])

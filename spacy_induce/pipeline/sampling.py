"""A bounded sample of a text of any size."""

from collections.abc import Callable, Iterable

import numpy as np

from ..formats.tokens import Tokens

Test = Callable[[Tokens], np.ndarray]


def sample_of(
    tables: Iterable[Tokens], most_tokens: int, test: Test = Tokens.is_annotated
) -> Tokens:
    """Return distinct sentences in the order of their hashes, whatever the order of the text.

    Those that pass the test and those that do not each have up to `most_tokens`.
    """
    kept: list[Tokens] = []
    for tokens in tables:
        kept.append(tokens)
        if sum(map(len, kept)) > 3 * most_tokens:
            kept = [_lowest(Tokens.join(kept), most_tokens, test)]
    return _lowest(Tokens.join(kept), most_tokens, test)


def _lowest(tokens: Tokens, most_tokens: int, test: Test) -> Tokens:
    passes = test(tokens)
    _, order = np.unique(tokens.fingerprints(annotated=True) + passes, return_index=True)
    lengths, passes = tokens.lengths[order], passes[order]
    so_far = np.where(passes, np.cumsum(lengths * passes), np.cumsum(lengths * ~passes))
    return tokens.select(order[so_far - lengths < most_tokens])

"""A bounded sample of a text of any size."""

from collections.abc import Callable, Iterable

import numpy as np

from ..formats.tokens import Tokens

Test = Callable[[Tokens], np.ndarray]


def sample_of(
    tables: Iterable[Tokens],
    most_tokens: int,
    test: Test = Tokens.is_annotated,
    by_words: bool = False,
) -> Tokens:
    """Return distinct sentences in the order of their hashes, whatever the order of the text.

    Those that pass the test and those that do not each have up to `most_tokens`.

    by_words: Disregard all annotation, and so take the sentences that the bare text would give.
    """
    kept: list[Tokens] = []
    for tokens in tables:
        kept.append(tokens)
        if sum(map(len, kept)) > 3 * most_tokens:
            kept = [_lowest(Tokens.join(kept), most_tokens, test, by_words)]
    return _lowest(Tokens.join(kept), most_tokens, test, by_words)


def _lowest(tokens: Tokens, most_tokens: int, test: Test, by_words: bool) -> Tokens:
    seen = Tokens.new(tokens.strings, tokens.offsets, forms=tokens.forms) if by_words else tokens
    passes = test(seen)
    _, order = np.unique(seen.fingerprints(annotated=True) + passes, return_index=True)
    lengths, passes = tokens.lengths[order], passes[order]
    so_far = np.where(passes, np.cumsum(lengths * passes), np.cumsum(lengths * ~passes))
    return tokens.select(order[so_far - lengths < most_tokens])

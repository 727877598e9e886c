"""From words to an encoder's pieces, and from long sentences to windows that it can take."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

_MOST_PIECES_A_WORD = 32


class Window(NamedTuple):
    """The encoder reads a sentence's pieces `start:end`, for the vectors of `first:last` alone."""

    sentence: int
    start: int
    end: int
    first: int
    last: int


def pieces_of(tokenizer: Any, words: Sequence[str]) -> dict[str, list[int]]:
    """Split each word by itself, so that no piece straddles two of ours, in any script."""
    # A lone surrogate is no text, and the tokenizer would refuse it.
    texts = [[word.encode(errors="replace").decode()] for word in words]
    found = tokenizer(texts, is_split_into_words=True, add_special_tokens=False, verbose=False)
    unknown = [tokenizer.unk_token_id or 0]  # For a word that it drops, such as a soft hyphen.
    pairs = zip(words, found["input_ids"], strict=True)
    return {word: pieces[:_MOST_PIECES_A_WORD] or unknown for word, pieces in pairs}


def windows_of(sentence: int, length: int, size: int) -> Iterator[Window]:
    """Cover each piece once, with a quarter of a window as context where the sentence has it."""
    first, margin = 0, size // 4
    while first < length:
        start = max(min(first - margin, length - size), 0)
        end = min(start + size, length)
        last = end if end == length else end - margin
        yield Window(sentence, start, end, first, last)
        first = last


def in_batches(windows: Sequence[Window], most_pieces: int) -> Iterator[list[Window]]:
    """Group windows of about one length, so that little is padding."""
    batch: list[Window] = []
    for window in sorted(windows, key=lambda each: each.end - each.start):
        if batch and (len(batch) + 1) * (window.end - window.start) > most_pieces:
            yield batch
            batch = []
        batch.append(window)
    if batch:
        yield batch


def means_by_word(vectors: np.ndarray, sizes: Sequence[int]) -> np.ndarray:
    sums = np.add.reduceat(vectors, np.cumsum([0, *sizes[:-1]]))
    return as_halves(sums / np.array(sizes, np.float32)[:, None, None])


def as_halves(vectors: np.ndarray) -> np.ndarray:
    return np.nan_to_num(vectors).clip(-6e4, 6e4).astype(np.float16)

"""What is known of each span before parsing. Spans are in the flat order of `binary`."""

import numpy as np

from ..axes import CLOSES, OPENS
from ..jit import kernel


@kernel
def find_yields(
    tags: np.ndarray,
    offsets: np.ndarray,
    children: np.ndarray,
    last_tags: np.ndarray,
    yields: np.ndarray,
) -> None:
    """Write each span's node in a trie of tag sequences, or len(last_tags) if it has none.

    children (int64[nodes + 1]): Node y's children are children[y] up to children[y + 1].
    last_tags (int32[nodes]): The tag that leads to each node, rising among siblings.
    """
    span, unseen = 0, len(last_tags)
    for sentence in range(len(offsets) - 1):
        for first in range(offsets[sentence], offsets[sentence + 1]):
            node = 0
            for last in range(first, offsets[sentence + 1]):
                if node != unseen:
                    low, high = children[node], children[node + 1]
                    node = unseen
                    while low < high:
                        middle = (low + high) // 2
                        if last_tags[middle] == tags[last]:
                            node = middle
                            break
                        if last_tags[middle] < tags[last]:
                            low = middle + 1
                        else:
                            high = middle
                yields[span] = node
                span += 1


@kernel
def find_crossing(
    given: np.ndarray, firsts: np.ndarray, lasts: np.ndarray, crosses: np.ndarray
) -> None:
    """Write whether each span crosses a given one. It is quick on runs with one first word."""
    first, word, reach, reaches_back = -1, 0, 0, False
    for span in range(len(firsts)):
        if firsts[span] != first or lasts[span] < word:
            first = word = reach = firsts[span]
            reaches_back = False
        while word < lasts[span]:
            reaches_back |= word - given[word, CLOSES] + 1 < first
            word += 1
            reach = max(reach, word + given[word, OPENS] - 1)
        crosses[span] = reaches_back or reach > word

"""The text to choose from, and the greedy choice that words and sentences share."""

import heapq
import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from ...errors import InputError
from ...formats.reading import Source
from ...formats.tokens import Tokens, Wanted
from ...spelling import Spelling

MOST_TOKENS = 2_000_000


class Pool:
    """All of a text is counted, but of a large one only a sample is kept.

    counts: How often each string is in the column that was named.
    tokens: The sample.
    """

    def __init__(
        self, sources: Iterable[Source | Tokens], column: str = "forms", whole: bool = False
    ) -> None:
        self.counts, kept, rng, size = Counter[str](), list[Tokens](), random.Random(0), 0
        tables = (
            each
            for source in sources
            for each in (
                [source] if isinstance(source, Tokens) else source.tables(Wanted(whole=whole))
            )
        )
        for seen, tokens in enumerate(tables, 1):
            names, inverse = tokens.distinct(getattr(tokens, column))
            self.counts.update(dict(zip(names, np.bincount(inverse).tolist(), strict=True)))
            if size < MOST_TOKENS:
                size += len(tokens)
                kept.append(tokens)
            elif (place := rng.randrange(seen)) < len(kept):
                kept[place] = tokens
        if not size:
            raise InputError("The text has no words. Name a file or a folder of text.")
        self.tokens = Tokens.join(kept).respelt(Spelling.COMPOSED)


def greedily(candidates: Iterable[int], worth: Callable[[int], float]) -> Iterator[int]:
    """Yield the candidate that is worth most, again and again. No choice raises another's worth."""
    heap = [(-worth(each), each) for each in candidates]
    heapq.heapify(heap)
    while heap:
        best = heapq.heappop(heap)[1]
        if (entry := (-worth(best), best)) > (heap[0] if heap else entry):
            heapq.heappush(heap, entry)
        else:
            yield best


def examples_at(tokens: Tokens, places: Sequence[int] | np.ndarray) -> list[str]:
    """Return up to three unlike contexts of some tokens, with each token in square brackets."""
    found: dict[tuple[int, ...], str] = {}
    for place in np.asarray(places)[:: len(places) // 30 + 1].tolist():
        sentence = np.searchsorted(tokens.offsets, place, side="right")
        start, end = tokens.offsets[sentence - 1 : sentence + 1].tolist()
        start, end = max(start, place - 4), min(end, place + 4)
        words = [word[:40] for word in tokens.texts(tokens.forms[start:end])]
        words[place - start] = f"[{tokens.strings[tokens.forms[place]]}]"
        found.setdefault(tuple(tokens.forms[max(place - 1, start) : place + 2]), " ".join(words))
    unlike = list(found.values())
    return unlike[:: max(len(unlike) // 3, 1)][:3]

"""One pass of a model over a batch, on several threads.

A batch is cut into chunks by its content alone, and their results are combined in order, so
the number of threads never shows in a result. Each pass has a pool of its own: a pool that
outlived the call would hang in a forked process.
"""

import operator
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sized
from concurrent.futures import Future, ThreadPoolExecutor
from functools import reduce
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from ..models.base import Model
from ..models.batch import Batch
from ..models.parses import Parses
from ..models.protocol import Counts, EMModel, Gradient, GradientModel

Item = TypeVar("Item")
Result = TypeVar("Result")

_LEAST_CHUNK_NANOSECONDS = 2e6
_MOST_CHUNKS = 64
POOL = "spacy_induce"


def expected_counts(model: EMModel, corpus: Batch, n_threads: int) -> Counts:
    """Run the E-step on a corpus that is sorted by length and fits the model's chart."""
    if not len(corpus):
        return Counts(0.0, {})
    return _add_up(model.expected_counts, model, corpus, n_threads)


def gradient(model: GradientModel, corpus: Batch, n_threads: int) -> Gradient:
    """Return the gradient on such a corpus."""
    return _add_up(model.gradient, model, corpus, n_threads)


def _add_up(find: Callable[[Batch], Result], model: Model, corpus: Batch, n_threads: int) -> Result:
    chunks = [corpus.part(*bounds) for bounds in _chunk_bounds(model, corpus.lengths)]
    return reduce(operator.add, map_threads(find, chunks, n_threads))


def log_likelihood(model: Model, batch: Batch, n_threads: int) -> float:
    """Return the log-likelihood of sentences of any length."""
    pieces = batch.in_pieces(model.max_length)
    chunks = [pieces.select(sentences) for sentences in _chunks_by_length(model, pieces)]
    return sum(map_threads(model.log_likelihood, chunks, n_threads))


def parse(
    model: Model, batch: Batch, n_threads: int, *, confidence: bool = False, brackets: bool = True
) -> Parses:
    """Parse sentences of any length. Those too long for the chart are parsed in pieces."""
    pieces = batch.in_pieces(model.max_length)

    def parse_some(some: Batch) -> Parses:
        parses = model.parse(some) if brackets else model.parse_heads(some)
        return parses.with_confidences(some, model.arc_posteriors(some)) if confidence else parses

    def parse_chunk(sentences: np.ndarray) -> tuple[np.ndarray, Parses]:
        return pieces.words_of(sentences), parse_some(pieces.select(sentences))

    chunks = _chunks_by_length(model, pieces)
    if len(chunks) > 1:
        parses = Parses.gather(batch.n_words, list(map_threads(parse_chunk, chunks, n_threads)))
    else:
        parses = parse_some(pieces)
    return parses if pieces is batch else parses.with_pieces_joined(batch)


def _chunks_by_length(model: Model, batch: Batch) -> list[np.ndarray]:
    order = np.argsort(batch.lengths, kind="stable")
    return [order[first:end] for first, end in _chunk_bounds(model, batch.lengths[order])]


def _chunk_bounds(model: Model, lengths: np.ndarray) -> list[tuple[int, int]]:
    """Cut sentences into runs of about equal cost."""
    costs = np.cumsum(model.cost(lengths))
    n_chunks = min(int(costs[-1] / _LEAST_CHUNK_NANOSECONDS), _MOST_CHUNKS) if len(costs) else 0
    if n_chunks <= 1:
        return [(0, len(lengths))]
    n_chunks = 1 << (n_chunks.bit_length() - 1)  # Cores tend to come in powers of two.
    cuts = np.searchsorted(costs, costs[-1] * np.arange(1, n_chunks) / n_chunks)
    return list(pairwise(sorted({0, *cuts.tolist(), len(lengths)})))


def map_threads(
    function: Callable[[Item], Result], items: Iterable[Item], n_threads: int
) -> Generator[Result, None, None]:
    """Yield the results in the items' order. 0 threads are as many as there are cores.

    Only a few items are taken ahead. Work that is already on one of these threads gets no more.
    """
    n_threads = n_threads or available_cores()
    is_single = isinstance(items, Sized) and len(items) < 2
    if n_threads == 1 or is_single or threading.current_thread().name.startswith(POOL):
        yield from map(function, items)
    else:
        with ThreadPoolExecutor(n_threads, POOL) as pool:
            yield from in_order(
                lambda item: pool.submit(function, item), Future.result, items, n_threads + 2
            )


def in_order(
    submit: Callable[[Item], Any], result: Callable[[Any], Any], items: Iterable[Item], ahead: int
) -> Iterator[Any]:
    """Yield the result of each item's task. An error among the items waits for its turn too."""
    tasks, rest = deque[Any](), iter(items)
    while True:
        try:
            tasks.append(submit(next(rest)))
        except Exception as error:
            yield from map(result, tasks)
            if isinstance(error, StopIteration):
                return
            raise
        if len(tasks) > ahead:
            yield result(tasks.popleft())


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1

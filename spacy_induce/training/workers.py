"""Where a run's work is done. Here it is threads; `cluster` has the same for Dask."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from ..models.base import Model
from ..models.batch import Batch
from ..models.protocol import Progress, SampledModel
from . import passes
from .corpus import Corpus
from .processes import map_processes

# A shard's number, and which of its sentences: from the first given, every so many.
Portion = tuple[int, int, int]
Sum = TypeVar("Sum")
# What a model finds in some sentences with so many threads, such as `passes.expected_counts`.
Pass = Callable[[Any, Batch, int], Sum]


def read_portion(
    find: Pass[Sum], model: Model, shard: Batch, portion: Portion, n_threads: int
) -> tuple[Sum, int]:
    """Pass over part of a shard, and return the number of its words too."""
    _, first, stride = portion
    batch = shard if stride == 1 else shard.select(np.arange(first, len(shard), stride))
    return find(model, batch, n_threads), batch.n_words


class Workers:
    """This machine's threads. Results come in the order of the request."""

    def __init__(self, n_threads: int = 0) -> None:
        self.n_threads = n_threads

    def read(
        self, find: Pass[Sum], model: Model, corpus: Corpus, portions: Sequence[Portion]
    ) -> Iterator[tuple[Sum, int]]:
        for portion in portions:
            yield read_portion(find, model, corpus.shard(portion[0]), portion, self.n_threads)

    def advance(
        self, model: SampledModel, text: Batch, states: Sequence[Any], done: int, planned: int
    ) -> list[Progress]:
        def advance(state: Any) -> Progress:
            return model.advance(text, state, done, planned)

        return list(passes.map_threads(advance, states, self.n_threads))

    def map(self, job: Callable[[Any], Any], items: Iterable[Any]) -> Generator[Any, None, None]:
        return map_processes(job, items, self.n_threads)

    def close(self) -> None:
        """Let go of what the run held."""

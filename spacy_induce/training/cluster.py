"""Training on a Dask cluster. Workers keep the text; only parameters and counts travel.

The text is the result of a task, not scattered. So the scheduler can give a lost worker's shards
to another, and every task can be run again.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from ..errors import InputError
from ..models.batch import Batch
from ..models.protocol import Counts, EMModel, Progress, SampledModel
from .corpus import Corpus
from .workers import Portion, Workers, count_portion

_SECONDS_TO_CONNECT = 5
SECONDS_WITHOUT_WORKERS = 30
_SECONDS_BETWEEN_LOOKS = 1


def _itself(value: Any) -> Any:
    return value


def _advance(model: SampledModel, text: Batch, state: Any, done: int, planned: int) -> Progress:
    return model.advance(text, state, done, planned)


class ClusterWorkers(Workers):
    """scheduler: An address, or a `distributed.Client`, which stays open."""

    def __init__(self, scheduler: Any) -> None:
        super().__init__(n_threads=1)  # Dask runs one task on each of a worker's threads.
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "Training on a cluster needs Dask. Install spacy_induce with its extra `dask`, as "
                'with `pip install ".[dask]"` in a clone, here and on every worker.'
            ) from None
        self._is_ours = isinstance(scheduler, str)
        try:
            self._client = (
                Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
                if self._is_ours
                else scheduler
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {scheduler} ({error}). Start one with `dask "
                "scheduler`, and give the address that it prints, such as tcp://HOST:8786."
            ) from None
        self._address = self._client.scheduler.address
        self._text: object = None
        self._held: list[Any] = []

    def count(
        self, model: EMModel, corpus: Corpus, portions: Sequence[Portion]
    ) -> Iterator[tuple[Counts, int]]:
        shards, sent = self._hold(corpus, corpus.shards()), self._submit(_itself, model)
        tasks = [self._submit(count_portion, sent, shards[each[0]], each, 1) for each in portions]
        while tasks:
            yield self._result(tasks.pop(0))

    def advance(
        self, model: SampledModel, text: Batch, states: Sequence[Any], done: int, planned: int
    ) -> list[Progress]:
        (held,) = self._hold(text, [text])
        tasks = [self._submit(_advance, model, held, state, done, planned) for state in states]
        return list(map(self._result, tasks))

    def close(self) -> None:
        self._text, self._held = None, []
        if self._is_ours:
            self._client.close()

    def _hold(self, text: object, batches: Iterable[Batch]) -> list[Any]:
        if text is not self._text:
            self._text, self._held = text, [self._submit(_itself, batch) for batch in batches]
        return self._held

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                return self._client.submit(function, *arguments, pure=False)
        except Exception as error:  # Dask has several for a lost scheduler.
            raise self._failure(error) from None

    def _result(self, task: Any) -> Any:
        alone = 0
        while alone < SECONDS_WITHOUT_WORKERS:
            try:
                try:
                    return task.result(timeout=_SECONDS_BETWEEN_LOOKS)
                except TimeoutError:
                    alone = 0 if self._client.nthreads() else alone + _SECONDS_BETWEEN_LOOKS
            except Exception as error:  # Also whatever went wrong on a worker.
                raise self._failure(error) from None
        raise InputError(
            f"The Dask scheduler at {self._address} has had no worker for {alone} seconds. "
            f"Start some with `dask worker {self._address}`."
        )

    def _failure(self, error: Exception) -> InputError:
        return InputError(
            f"The Dask cluster at {self._address} failed: {type(error).__name__}: {error}\n"
            "Check that the scheduler is running, and that it and the workers have this release "
            "of spacy_induce."
        )

"""Work on a Dask cluster. In training, workers keep the text; only parameters and sums travel.

The text is the result of a task, not scattered. So the scheduler can give a lost worker's shards
to another, and every task can be run again.
"""

import asyncio
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from functools import partial
from importlib import import_module
from typing import Any

from ..errors import InputError
from ..models.base import Model
from ..models.batch import Batch
from ..models.protocol import Progress, SampledModel
from ..version import __version__
from .corpus import Corpus
from .passes import in_order
from .workers import Pass, Portion, Sum, Workers, read_portion

_SECONDS_TO_CONNECT = 5
SECONDS_WITHOUT_WORKERS = 30
_SECONDS_BETWEEN_LOOKS = 1


def _itself(value: Any) -> Any:
    return value


def _apply(job: Callable[[Any], Any], item: Any) -> Any:
    return job(item)


def _under_release(release: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """A worker may join at any time, so every task checks."""
    _compare_releases(release, import_module("spacy_induce").__version__)
    return function(*arguments)


def _compare_releases(ours: str, theirs: str) -> None:
    if ours != theirs:
        raise InputError(
            f"A Dask worker has spacy_induce {theirs}, but this machine has {ours}. Install the "
            "same release on all of them."
        )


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
                "A cluster needs Dask. Install spacy_induce with its extra `dask`, as "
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
        try:  # A lambda travels whole, so any release can run it.
            releases = self._client.run(lambda: __import__("spacy_induce").__version__)
            for release in releases.values():
                _compare_releases(__version__, release)
        except Exception as error:
            self.close()
            raise self._failure(error) from None

    def read(
        self, find: Pass[Sum], model: Model, corpus: Corpus, portions: Sequence[Portion]
    ) -> Iterator[tuple[Sum, int]]:
        shards, sent = self._hold(corpus, corpus.shards()), self._submit(_itself, model)
        tasks = [self._submit(read_portion, find, sent, shards[p[0]], p, 1) for p in portions]
        while tasks:
            yield self._result(tasks.pop(0))

    def advance(
        self, model: SampledModel, text: Batch, states: Sequence[Any], done: int, planned: int
    ) -> list[Progress]:
        (held,) = self._hold(text, [text])
        tasks = [self._submit(_advance, model, held, state, done, planned) for state in states]
        return list(map(self._result, tasks))

    def map(self, job: Callable[[Any], Any], items: Iterable[Any]) -> Generator[Any, None, None]:
        sent, ahead = self._submit(_itself, job), 2 * sum(self._client.nthreads().values()) + 4
        yield from in_order(partial(self._submit, _apply, sent), self._result, items, ahead)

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
                return self._client.submit(
                    _under_release, __version__, function, *arguments, pure=False
                )
        except Exception as error:  # Dask has several for a lost scheduler.
            raise self._failure(error) from None

    def _result(self, task: Any) -> Any:
        alone = 0
        while alone < SECONDS_WITHOUT_WORKERS:
            try:
                try:
                    return task.result(timeout=_SECONDS_BETWEEN_LOOKS)
                except (TimeoutError, asyncio.TimeoutError):  # One class only from Python 3.11.
                    alone = 0 if self._client.nthreads() else alone + _SECONDS_BETWEEN_LOOKS
            except Exception as error:  # Also whatever went wrong on a worker.
                raise self._failure(error) from None
        raise InputError(
            f"The Dask scheduler at {self._address} has had no worker for {alone} seconds. "
            f"Start some with `dask worker {self._address}`."
        )

    def _failure(self, error: Exception) -> InputError:
        if isinstance(error, InputError):
            return error
        return InputError(
            f"The Dask cluster at {self._address} failed: {type(error).__name__}: {error}\n"
            "Check that the scheduler is running, and that it and the workers have this release "
            "of spacy_induce."
        )

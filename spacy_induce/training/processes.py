"""Work that is too much in Python for threads, on copies of this process."""

import ctypes
import multiprocessing
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from typing import Any

from ..errors import InputError
from . import passes

_ITEMS_AT_HOME = 2
_job: Any = None


def map_processes(
    job: Callable[[Any], Any], items: Iterable[Any], n_processes: int
) -> Generator[Any, None, None]:
    """Yield the results in the items' order. 0 processes are as many as there are cores.

    The first items are done here. So a small job needs no more, and the copies of a large one have
    its kernels and caches. Only Linux forks safely, so other systems get threads.
    """
    n_processes, rest = n_processes or passes.available_cores(), iter(items)
    yield from map(job, islice(rest, _ITEMS_AT_HOME))
    if n_processes == 1 or sys.platform != "linux":
        yield from passes.map_threads(job, rest, n_processes)
        return
    pool = ProcessPoolExecutor(n_processes, multiprocessing.get_context("fork"), _adopt, (job,))

    def submit(item: Any) -> Future[Any]:
        with warnings.catch_warnings():  # The only other thread is the progress bar's.
            warnings.filterwarnings("ignore", ".*use of fork")
            return pool.submit(_work, item)

    try:
        yield from passes.in_order(submit, Future.result, rest, 2 * n_processes)
    except BrokenProcessPool:
        raise InputError(
            "A process was killed, perhaps for lack of memory. Try again with --threads 1."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _adopt(job: Callable[[Any], Any]) -> None:
    global _job
    _job, threading.current_thread().name = job, passes.POOL
    for number in (signal.SIGINT, signal.SIGHUP):  # The parent decides when to stop.
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    libc, on_parents_death = ctypes.CDLL(None), 1
    libc.prctl(on_parents_death, signal.SIGKILL)
    if hasattr(libc, "mallopt"):  # Each item's arrays can use the pages that the last one's had.
        trim_threshold, mmap_threshold = -1, -3
        libc.mallopt(trim_threshold, 256 << 20)
        libc.mallopt(mmap_threshold, 32 << 20)


def _work(item: Any) -> Any:
    return _job(item)

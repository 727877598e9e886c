"""Long work in a process of its own, which can be stopped at any time and dies with its parent."""

import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from ...errors import InputError, collecting_warnings

# spaCy would import PyTorch wherever it is installed, which takes seconds.
_START = """
import sys
sys.path[:] = sys.argv[2:]
sys.modules["torch"] = None
from {module} import serve
import spacy
del sys.modules["torch"]
serve(sys.argv[1])
"""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Worker:
    """Runs one job at a time. folder: Where its temporary files go."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._turn, self._is_closed = folder, threading.Lock(), False
        self._process: Any = None

    def run(
        self, job: Callable[..., Any], *arguments: Any, seconds: float
    ) -> tuple[Any, list[str]]:
        """Return a job's result and its warnings. After so many seconds it is stopped."""
        with self._turn:
            if self._is_closed:
                raise InputError("The folder has been closed.")
            if self._process is None or self._process.poll() is not None:
                line = [sys.executable, "-c", _START.format(module=__name__), str(self._folder)]
                self._process = subprocess.Popen(
                    [*line, *sys.path],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env={**_ONE_THREAD, **os.environ},
                    start_new_session=True,  # Its parent decides when to stop.
                )
            process, timer = self._process, threading.Timer(seconds, self._process.kill)
            timer.daemon = True
            timer.start()
            try:
                _send(process.stdin, (job, arguments))
                result, warnings, fault = pickle.load(process.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                self._stop()
                raise InputError(
                    "The work in the background was broken off. It may have taken too long, or "
                    "too much memory."
                ) from None
            finally:
                timer.cancel()
        if fault:
            raise InputError(fault)
        return result, warnings

    def _stop(self) -> None:
        if process := self._process:
            process.kill()
            process.wait()
            with suppress(OSError):
                process.stdout.close()
                process.stdin.close()

    def close(self) -> None:
        self._is_closed = True
        if self._process:
            self._process.kill()
        with self._turn:
            self._stop()


def _send(stream: BinaryIO, message: object) -> None:
    pickle.dump(message, stream)
    stream.flush()


def serve(folder: str) -> None:
    """Do the jobs that the parent sends, for as long as it lives."""
    answers, jobs = os.fdopen(os.dup(1), "wb"), queue.SimpleQueue[Any]()
    os.dup2(2, 1)
    tempfile.tempdir = folder

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        (job, arguments), result, fault = jobs.get(), None, ""
        with collecting_warnings() as warnings:
            try:
                result = job(*arguments)
            except (InputError, OSError) as error:
                fault = str(error)
            except Exception as error:  # The page must hear of it, and go on.
                traceback.print_exc()
                fault = f"Something went wrong in the background: {error!r}"
        _send(answers, (result, list(dict.fromkeys(warnings)), fault))

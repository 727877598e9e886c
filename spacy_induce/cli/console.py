"""Progress, notes and warnings. They go to standard error, so that results can be piped."""

import io
import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any, BinaryIO

from tqdm import tqdm

from ..outputs import writing
from ..pipeline.options import Progress
from ..training.run import Report


def show_note(message: str) -> None:
    tqdm.write(message, file=sys.stderr)


def show_error(message: str) -> None:
    show_note(f"Error: {message}")


def show_warning(message: str) -> None:
    show_note(f"Warning: {message}")


def progress(
    activity: str, unit: str, items: Iterable[Any] | None = None, *, hidden: bool = False
) -> tqdm:
    """Return a counter that shows only on a terminal, and leaves no trace."""
    return tqdm(items, desc=activity, unit=f" {unit}", disable=hidden or None, leave=False)


class Counters(Progress):
    """Shows a counter for the latest activity of training."""

    _counter: Any = None
    _activity = ""

    def count(self, activity: str, unit: str, more: int = 1) -> None:
        if activity != self._activity:
            self.close()
            self._counter, self._activity = progress(activity, unit), activity
        self._counter.update(more)

    def iterate(self, report: Report) -> None:
        self.count("Training", "iterations", 0)
        self._counter.set_postfix_str(f"log-likelihood {report.log_likelihoods[-1]:.4f}", False)
        self._counter.update(report.iterations - self._counter.n)

    def note(self, message: str) -> None:
        show_note(message)

    def close(self) -> None:
        if self._activity:
            self._counter.close()


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Say so when numba has to compile, since the pause would look like a hang."""
    from numba.core import event

    class Announcer(event.Listener):
        has_spoken = not sys.stderr.isatty()  # In a log, any note should mean something.

        def on_start(self, _: Any) -> None:
            if not self.has_spoken:
                self.has_spoken = True
                show_note("Compiling the kernels for this machine. Later runs skip this.")

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield


class _Notes(logging.Handler):
    """Many files are read alike, so each note is shown once."""

    def __init__(self) -> None:
        super().__init__()
        self._shown = set[str]()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := str(record.args[-1])) not in self._shown:  # type: ignore[index]
            self._shown.add(text)
            show_note(record.getMessage())


@contextmanager
def showing_how_files_are_read() -> Iterator[None]:
    logger, handler = logging.getLogger("spacy_induce"), _Notes()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def open_output(
    path: Path | None, inputs: Iterable[Path], force: bool
) -> AbstractContextManager[BinaryIO]:
    if path is None or path == Path("-"):
        return nullcontext(sys.stdout.buffer)
    return writing(path, inputs, force)


def write_utf8() -> None:
    """A pipe or a file gets UTF-8, whatever the system's own encoding is."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")

"""Checkpoints: the state of a run in one file, from which a later run ends as this one would."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..atomic import replacing_file
from ..errors import InputError, warn
from ..past import changed_settings, checkpoint_settings
from ..training.run import Report, Run
from . import storage


@dataclass(frozen=True)
class Checkpoints:
    """path: The file. It is replaced only by a whole new one, and stays after the run.
    resume: Go on from the file if there is one.
    seconds: The least time between two checkpoints. Ctrl-C and errors write one too.
    """

    path: str | Path
    resume: bool = False
    seconds: float = 10.0


def stored_settings(checkpoints: Checkpoints | None) -> dict[str, Any]:
    """Return those of the run that is to be resumed, if there is one that can be read."""
    if checkpoints and checkpoints.resume:
        path = Path(checkpoints.path)
        with suppress(OSError, InputError), storage.unpacking(path.read_bytes(), "") as stored:
            return checkpoint_settings(stored)
    return {}


def is_checkpoint(path: Path) -> bool:
    """Return whether a file starts as ours do. It may still be damaged."""
    with path.open("rb") as file:
        return not (start := file.read(200)) or b"format_version" in start


def run_to_the_end(
    run: Run,
    on_iteration: Callable[[Report], None] | None,
    checkpoints: Checkpoints | None,
    settings: dict[str, str],
) -> None:
    keeper = _Keeper(run, checkpoints, settings) if checkpoints else None
    try:
        while not run.finished:
            run.step()
            if keeper:
                keeper.note()
            if on_iteration:
                on_iteration(run.report)
    except BaseException:
        if keeper:
            keeper.write()
        raise


class _Keeper:
    def __init__(self, run: Run, checkpoints: Checkpoints, settings: dict[str, str]) -> None:
        self._run, self._path, self._seconds = run, Path(checkpoints.path), checkpoints.seconds
        self._identity: dict[str, Any] = {"text": run.corpus.digest, "settings": settings}
        self._unwritten: Run | None = None
        self._last_time, self._has_warned = time.monotonic(), False
        if checkpoints.resume and self._path.exists():
            self._resume()

    def _resume(self) -> None:
        remedy = "Delete it to start afresh."
        with storage.unpacking(self._path.read_bytes(), str(self._path), remedy) as stored:
            if stored["text"] != self._identity["text"]:
                raise InputError(f"{self._path} is from a run on other text. {remedy}")
            if changed := changed_settings(checkpoint_settings(stored), self._identity["settings"]):
                raise InputError(
                    f"{self._path} is from a run with another {', '.join(changed)}. {remedy}"
                )
            self._run.restore(stored["state"])

    def note(self) -> None:
        self._unwritten = self._run.snapshot()
        if time.monotonic() - self._last_time >= self._seconds:
            self.write()

    def write(self) -> None:
        if self._unwritten is None:
            return
        state = self._unwritten.state()
        try:
            with replacing_file(self._path) as file:
                file.write(storage.pack({"kind": "checkpoint", **self._identity, "state": state}))
            self._unwritten = None
        except OSError as error:
            if not self._has_warned:
                message = (
                    f"The checkpoint {self._path} could not be written: {error.strerror}. Any "
                    "earlier one is whole."
                )
                warn(message)
            self._has_warned = True
        self._last_time = time.monotonic()

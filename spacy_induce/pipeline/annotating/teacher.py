"""Retraining in the background, whenever there is something new to learn from."""

import json
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ...errors import InputError
from . import learning
from .corpus import Corpus
from .drafts import Draft, Word
from .guarded import refuse_link
from .guessing import Guesser
from .worker import Worker

# A first run compiles the kernels.
LONGEST_JOB, _PAUSE = 1800, 0.2


def stored_meta(corpus: Corpus) -> dict[str, Any] | None:
    """Return what the folder's model says of itself, or None if there is no model."""
    refuse_link(folder := corpus.model_folder)
    if not (path := folder / "meta.json").exists():
        return None
    with suppress(ValueError, TypeError):
        return dict(json.loads(path.read_bytes()))
    return {}


class Teacher:
    """lesson: Returns what there is to learn from, and its digest, which is "" for nothing.
    tell: Takes a topic, and its messages for the person.
    """

    def __init__(
        self,
        corpus: Corpus,
        lesson: Callable[[], tuple[learning.Lesson, str]],
        tell: Callable[[str, list[str]], None],
    ) -> None:
        self._corpus, self._lesson, self._tell = corpus, lesson, tell
        self._worker, self._is_due, self._is_closed = Worker(corpus.own), threading.Event(), False
        self._loaded: dict[str, Any] | None = None
        self.guesser: Guesser | None = None
        self.queue: list[Draft] | None = None
        self.is_busy, self.n_models, self.learnt_from, self.seconds = True, 0, 0, 0.0
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def has_model(self) -> bool:
        return self._loaded is not None

    def wake(self) -> None:
        self.is_busy = True
        self._is_due.set()

    def close(self) -> None:
        self._is_closed = True
        self._is_due.set()
        self._worker.close()

    def _run(self) -> None:
        with suppress(InputError):
            self._worker.run(learning.warm_up, seconds=LONGEST_JOB)
        while self._is_due.wait() and not self._is_closed:
            time.sleep(_PAUSE)
            self._is_due.clear()
            try:
                self._round()
            except Exception as error:  # Whatever it is, the person can go on, and must be told.
                if not isinstance(error, InputError | OSError):
                    traceback.print_exc()
                self._tell("learning", [f"The parser could not learn. {error}"])
                with suppress(InputError, OSError):
                    self._adopt(None)
            self.is_busy = self._is_due.is_set()

    def _round(self) -> None:
        (lesson, digest), meta, start = self._lesson(), stored_meta(self._corpus), time.monotonic()
        if meta is not None and learning.DIGEST_KEY not in meta:
            folder = self._corpus.model_folder
            message = f"{folder} was made by another program, so it is used, and not trained again."
            self._tell("learning", [f"{message} Move it away to let the parser learn from you."])
        elif digest and digest != (meta or {}).get(learning.DIGEST_KEY):
            if meta is not None and self.guesser is None:
                self._adopt(None)  # The person need not wait for the new one.
            queue, warnings = self._worker.run(learning.learn, lesson, digest, seconds=LONGEST_JOB)
            self._tell("learning", warnings)
            self._adopt(queue)
            self.learnt_from, self.seconds = len(lesson.finished), time.monotonic() - start
            return
        self._adopt(None)
        self.learnt_from = len(lesson.finished)

    def _adopt(self, queue: list[Draft] | None) -> None:
        """Use the stored model, if there is one, and its choice of sentences."""
        if (meta := stored_meta(self._corpus)) != self._loaded or self.guesser is None:
            guesser = Guesser(None if meta is None else self._corpus.model())
            guesser.offer(Draft("s", "", [Word("a"), Word("b")]))  # The first parse is slow.
            self.guesser, self._loaded = guesser, meta
            self.n_models += meta is not None
        if queue is None:
            lesson = self._lesson()[0]
            queue, _ = self._worker.run(learning.ask, lesson, self.has_model, seconds=LONGEST_JOB)
        self.queue = queue

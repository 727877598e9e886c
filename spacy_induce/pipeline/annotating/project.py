"""A folder of texts in which someone tags words and corrects sentences, while a parser learns."""

import hashlib
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ...errors import InputError
from ...formats.reading import InputOptions
from ...formats.sheets.guide import TAGS
from ...outputs import keep_ledger_in
from . import learning, whole
from .corpus import Corpus, Survey, survey
from .drafts import MOST_WORDS, Draft, letters_of
from .guarded import refuse_link
from .guessing import Guesser
from .sheet import WordSheet
from .store import Store
from .teacher import LONGEST_JOB, Teacher, stored_meta
from .worker import Worker

Json = dict[str, Any]
_SPELLING, _SCOPES = ("lang", "letters", "sentence_marks"), ("corpus", "finished", "probable")


class Project:
    """All that the page of `annotate` can do. Arguments and results are as JSON has them.

    It writes only into the subfolder `annotation`. Close it, to stop its two other processes.

    options: `lang`, `tiers` and the other flags for reading, by the same names.
    """

    def __init__(self, folder: str | Path, **options: Any) -> None:
        if not (folder := Path(folder).resolve()).is_dir():
            raise InputError(f"{folder} is not a folder. Name one that holds your texts.")
        spelling = {name: value for name in _SPELLING if (value := options.pop(name, None))}
        corpus = Corpus(folder, InputOptions(**options), spelling)
        refuse_link(corpus.own)
        self._corpus = corpus = replace(corpus, spelling=_last_spelling(corpus) | spelling)
        corpus.pipeline()  # A wrong flag is refused now.
        corpus.own.mkdir(exist_ok=True)
        self._claim = FileLock(corpus.own / ".lock", thread_local=False)
        try:
            self._claim.acquire(blocking=False)
        except Timeout:
            raise InputError(
                f"Another `annotate` is at work in {folder}. Use its page, or stop it first."
            ) from None
        self._store, self._sheet = Store(corpus.own), WordSheet(corpus.own / "words.csv")
        self._files = self._sheet, self._store.finished, self._store.unfinished
        try:
            keep_ledger_in(corpus.own)
            for each in self._files:
                each.refresh()
        except BaseException:
            self._claim.release()
            raise
        self._lock, self._messages = threading.RLock(), dict[str, list[str]]()
        self._survey: Survey | None = None
        self._is_read, self._parsed_with = threading.Event(), -1
        self._reader = Worker(corpus.own)
        self._teacher = Teacher(corpus, self._lesson, self._messages.__setitem__)
        threading.Thread(target=self._read_folder, daemon=True).start()

    def close(self) -> None:
        with self._lock:
            self._teacher.close()
            self._reader.close()
            self._claim.release()

    def _read_folder(self) -> None:
        arguments = self._corpus, len(self._store.all()), not self._sheet.file.data
        try:
            found, self._messages["reading"] = self._reader.run(
                survey, *arguments, seconds=LONGEST_JOB
            )
            with self._lock:
                self._survey, self._corpus = found, found.corpus
                self._teacher.wake()
                if found.words:
                    self._refresh()
                    self._sheet.add(found.words)
        except (InputError, OSError) as error:
            self._messages["failure"] = [str(error)]
        finally:
            self._is_read.set()

    def _refresh(self) -> None:
        for each in self._files:
            if each.refresh():
                name, self._messages["files"] = each.file.path, self._messages.get("files", [])
                self._messages["files"].append(
                    f"{name} has been changed by another program, and was read again "
                    f"(change {len(self._messages['files']) + 1})."
                )
                self._teacher.wake()

    def _lesson(self) -> tuple[learning.Lesson, str]:
        self._is_read.wait()
        with self._lock:
            if not (found := self._survey):
                raise InputError(" ".join(self._messages["failure"]))
            tagged = [(x["word"], x["tags"]) for x in self._sheet.words() if x["tags"]]
            finished = list(self._store.finished.drafts.values())
            seen = frozenset(letters_of(each.text) for each in self._store.all())
        sheets = (self._sheet.file.path,) * bool(tagged)
        lesson = learning.Lesson(found.corpus, found.sample, sheets, finished, seen)
        lists = [x.stat().st_mtime for x in (*found.corpus.word_lists, found.corpus.tag_map) if x]
        evidence = tagged, [each.words for each in finished], found.files, lists
        digest = hashlib.sha256(ascii((evidence, found.corpus.spelling)).encode()).hexdigest()
        tags = [
            *(x for _, own in tagged for x in own),
            *(x.upos for s in finished for x in s.words),
        ]
        return lesson, digest * ("VERB" in tags or found.has_evidence)  # Trees hang from verbs.

    def status(self) -> Json:
        """Return what was found, how far the work is, and any messages by topic."""
        with self._lock:
            try:
                self._refresh()
                self._messages.pop("unreadable", None)
            except (InputError, OSError) as error:
                self._messages["unreadable"] = [f"Nothing is stored until this is mended: {error}"]
            words, teacher = self._sheet.words(), self._teacher
            return {
                "folder": str(self._corpus.folder),
                "files": self._survey.files if self._survey else None,
                "words": len(words),
                "tagged": sum(bool(each["tags"]) for each in words),
                "finished": len(self._store.finished.drafts),
                "is_learning": teacher.is_busy and "failure" not in self._messages,
                "models": teacher.n_models,
                "learnt_from": teacher.learnt_from,
                "training_seconds": round(teacher.seconds, 1),
                "messages": {topic: list(x) for topic, x in list(self._messages.items()) if x},
            }

    def words(self) -> Json:
        """Return the sheet's `words`, and what each of the `tags` means."""
        with self._lock:
            return {"words": self._sheet.words(), "tags": TAGS}

    def tag_word(self, word: str, tags: Sequence[str], before: Sequence[str] = ()) -> Json:
        """Store a word's tags, unless it now has others than `before`."""
        with self._lock:
            self._refresh()
            self._sheet.tag(word, tags, before)
        self._teacher.wake()
        return {"tags": list(tags)}

    def more_words(self) -> Json:
        """Add to the sheet the words that are now most worth tagging."""
        arguments = self._lesson()[0], self._teacher.has_model, len(self._sheet.words())
        rows = self._ask(learning.more_words, *arguments)
        with self._lock:
            self._refresh()
            self._sheet.add(rows)
        return self.words()

    def next_sentence(self) -> Json:
        """Return a `sentence` that is unfinished, or else the most useful new one, parsed.

        It is None if there is none. With `waiting`, there may be one soon.
        """
        with self._lock:
            teacher, drafts = self._teacher, [x for x in self._store.all() if x.status == "draft"]
            fresh = (x for x in teacher.queue or () if not self._store.holding(x.id, x.text))
            if not drafts and teacher.is_busy and not teacher.has_model and self._lesson_is_due():
                return {"sentence": None, "waiting": True}
            if found := drafts[-1] if drafts else next(fresh, None):
                return self._opened(found)
            if teacher.queue:
                teacher.queue = None
                teacher.wake()
            return {"sentence": None, "waiting": self.status()["is_learning"]}

    def _lesson_is_due(self) -> bool:
        return self._survey is not None and bool(self._lesson()[1])

    def open_sentence(self, sentence: Json | str) -> Json:
        """Return a stored `sentence` by its identifier, or a match of a search, ready to edit."""
        with self._lock:
            self._refresh()
            if isinstance(sentence, str):
                if not (found := self._store.get(sentence)):
                    raise InputError(f"No sentence is stored as {sentence}.")
                return self._opened(found)
            match = replace(Draft.from_dict(sentence), status="new", version="")
            return self._opened(self._store.holding(match.id, match.text) or match)

    def _opened(self, draft: Draft) -> Json:
        if guesser := self._teacher.guesser:
            if draft.status == "new":
                draft = guesser.offer(draft)
            else:  # What the person has seen stays.
                draft = _with_sureness(draft, guesser)
        if draft.status == "new":
            draft = replace(draft, id=self._store.free_id(draft.id))
        return {"sentence": draft.to_dict()}

    def save(self, sentence: Json, status: str = "draft", parse: bool = True) -> Json:
        """Store a sentence as a draft, as skipped or as finished, unless its `version` is old.

        parse (bool): First guess again all that the person has not set in a draft.
        """
        if status not in ("draft", "skipped", "finished"):
            raise InputError(f"{status!r} is no status of a sentence.")
        draft = replace(Draft.from_dict(sentence), status=status)
        with self._lock:
            self._refresh()
            if parse and status == "draft" and self._teacher.guesser:
                draft = self._teacher.guesser.complete(draft)
            draft = self._store.put(draft)
        if status == "finished":
            self._teacher.wake()
        return {"sentence": draft.to_dict()}

    def join(self, sentence: Json, later: bool = True) -> Json:
        """Return a `sentence` joined with the one after or before it. Nothing is stored."""
        own = Draft.from_dict(sentence)
        other = self._ask(whole.neighbour, self._corpus, self._teacher.has_model, own, later)
        with self._lock:
            rest = letters_of(other.text)
            is_beside = rest.startswith if later else rest.endswith
            stored = (x for x in self._store.all() if x.home == other.home and x.id != own.id)
            if found := next((x for x in stored if is_beside(letters_of(x.text))), None):
                other = found
            elif self._teacher.guesser:
                other = self._teacher.guesser.offer(other)
            # Another sentence may be stored under the neighbour's identifier.
            names = [other.id, *other.replaces] if found or not self._store.get(other.id) else []
        both = own.joined(other) if later else other.joined(own)
        if len(both.words) > MOST_WORDS:
            raise InputError(f"A sentence may have at most {MOST_WORDS} words here.")
        names = [name for name in dict.fromkeys(own.replaces + names) if name != own.id]
        return {"sentence": replace(both, id=own.id, version=own.version, replaces=names).to_dict()}

    def progress(self) -> Json:
        """Return the stored `sentences`. Of each one's `heads`, so many were `right` as offered."""
        keys = "id", "text", "status", "note", "seconds"
        rows = []
        with self._lock:
            for each in self._store.all():
                finished = self._store.finished.drafts.get(each.id)
                right, heads = finished.score() if finished else (0, 0)
                rows.append({x: getattr(each, x) for x in keys} | {"right": right, "heads": heads})
        return {"sentences": rows}

    def disagreements(self) -> Json:
        """Return the finished `sentences` in which the parser is sure of other heads."""
        return {"sentences": self._ask(learning.disagreements, self._lesson()[0])}

    def parse_corpus(self) -> Json:
        """Write all texts, with the finished sentences in their places, to one `file`."""
        self._need_model()
        n_models, finished = self._teacher.n_models, self._lesson()[0].finished
        counts = self._ask(whole.parse_all, self._corpus, finished)
        self._parsed_with = n_models
        return counts | {"file": str(self._corpus.own / whole.PARSED)}

    def search(self, pattern: str, scope: str = "corpus", by: str = "", page: int = 0) -> Json:
        """Return a page of matches: in the corpus, in the finished sentences, or probable ones."""
        if scope not in _SCOPES:
            raise InputError(f"The scope of a search is one of {', '.join(_SCOPES)}.")
        parsed, finished = self._corpus.own / whole.PARSED, self._store.finished
        if scope == "finished" and not finished.drafts:
            raise InputError("No sentence is finished yet.")
        if scope == "probable":
            self._need_model()
        elif scope == "corpus" and (parsed.is_symlink() or not parsed.exists()):
            self.parse_corpus()
        file = {"corpus": parsed, "finished": finished.file.path}.get(scope)
        found, warnings = self._reader.run(
            whole.find, self._corpus, pattern, file, by, page, seconds=4 * whole.SEARCH_SECONDS
        )
        is_old = scope == "corpus" and self._parsed_with != self._teacher.n_models
        known = self._messages.get("reading", [])
        return found | {"warnings": [x for x in warnings if x not in known], "is_old": is_old}

    def _need_model(self) -> None:
        if not self._teacher.has_model:
            raise InputError("There is no parser yet. Tag some words, with verbs among them.")

    def _ask(self, job: Callable[..., Any], *arguments: Any) -> Any:
        self._is_read.wait()
        return self._reader.run(job, *arguments, seconds=LONGEST_JOB)[0]


def _with_sureness(draft: Draft, guesser: Guesser) -> Draft:
    """Add what a file does not hold: the guesses' odds, and guesses of lemmas and features."""
    words = [
        replace(new, upos=old.upos, head=old.head, label=old.label, sureness=None)
        if (new.upos, new.head, new.label) != (old.upos, old.head, old.label)
        else new
        for old, new in zip(draft.words, guesser.complete(draft).words, strict=True)
    ]
    return replace(draft, words=words)


def _last_spelling(corpus: Corpus) -> dict[str, str]:
    """Return the flags of the last run, which its model has kept."""
    with suppress(TypeError, ValueError):
        stored = dict((stored_meta(corpus) or {}).get(learning.SPELLING_KEY, ()))
        return {name: str(stored[name]) for name in _SPELLING if name in stored}
    return {}

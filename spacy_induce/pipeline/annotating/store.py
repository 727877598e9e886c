"""The finished sentences and the drafts, each in one file of CoNLL-U."""

import io
import re
import zlib
from dataclasses import replace
from itertools import chain, count
from pathlib import Path

from ...errors import Conflict, InputError
from ...formats.conllu import read_conllu
from ...formats.text import read_lines
from ...tagsets import SPELLINGS
from .drafts import Draft, home_of, letters_of
from .guarded import GuardedFile
from .records import draft_of, record_of


class Records:
    """A file's sentences by identifier. Those that do not change stay as they were typed."""

    def __init__(self, path: Path, status: str) -> None:
        self.file, self._status = GuardedFile(path), status
        self.drafts, self._blocks = dict[str, Draft](), dict[str, bytes]()

    def refresh(self) -> bool:
        """Read the file again, and return whether it has changed."""
        if (data := self.file.read()) == self.file.data:
            return False
        name, blocks, line = str(self.file.path), {}, 0
        known = {block: self.drafts[key] for key, block in self._blocks.items()}
        drafts = {}
        for block in re.findall(rb"(?s).+?(?:\n(?:[ \t\r]*\n)+|\Z)", data):
            draft = known.get(block) or self._read(block, line)
            if draft.id in blocks:
                raise InputError(f"{name}, line {line + 1}: the sent_id {draft.id} is used twice.")
            drafts[draft.id], blocks[draft.id], line = draft, block, line + block.count(b"\n")
        self.drafts, self._blocks, self.file.data = drafts, blocks, data
        return True

    def _read(self, block: bytes, first: int = 0) -> Draft:
        name = str(self.file.path)
        lines = ((first + n, x) for n, x in read_lines(io.BytesIO(block), name, "utf-8-sig"))
        if len(found := list(read_conllu(lines, name, SPELLINGS))) != 1:
            raise InputError(f"{name}, line {first + 1}: these lines are not one sentence.")
        draft = draft_of(found[0])
        draft.id = draft.id if found[0].comment("sent_id") else f"s{zlib.crc32(block):08x}"
        status = "skipped" if draft.status == "skipped" != self._status else self._status
        return replace(draft, status=status, version=f"{zlib.crc32(block):08x}")

    def update(self, new: list[Draft], gone: list[str]) -> None:
        """A sentence keeps its place in the file. Nothing changes unless the write succeeds."""
        added = {each.id: record_of(each) for each in new}
        drafts = {key: self._read(block) for key, block in added.items()}
        blocks = {k: x for k, x in (self._blocks | added).items() if k in added or k not in gone}
        blocks = {
            key: x if re.search(rb"\n\s*\n\Z", x) else x.rstrip() + b"\n\n"
            for key, x in blocks.items()
        }
        self.file.write(b"".join(blocks.values()))
        self._blocks, self.drafts = blocks, {k: drafts.get(k) or self.drafts[k] for k in blocks}


class Store:
    """A draft stands in front of a finished sentence of the same identifier, until it is done."""

    def __init__(self, folder: Path) -> None:
        self.finished = Records(folder / "sentences.conllu", "finished")
        # Other commands pass over hidden files, and must not learn from these.
        self.unfinished = Records(folder / ".drafts.conllu", "draft")

    def get(self, identifier: str) -> Draft | None:
        return self.unfinished.drafts.get(identifier) or self.finished.drafts.get(identifier)

    def all(self) -> list[Draft]:
        every = (self.finished.drafts | self.unfinished.drafts).values()
        hidden = {name for each in self.unfinished.drafts.values() for name in each.replaces}
        return [each for each in every if each.id not in hidden]

    def holding(self, identifier: str, text: str) -> Draft | None:
        """Return the stored sentence that is this one of the corpus, or overlaps it."""
        letters, home = letters_of(text), home_of(identifier)
        for each in self.all():
            own, is_named = letters_of(each.text), identifier in (each.id, *each.replaces)
            if (each.home == home and own == letters) or (
                is_named and (own in letters or letters in own)
            ):
                return each
        return None

    def free_id(self, wanted: str, taken: tuple[str, ...] = ()) -> str:
        names = chain([wanted], (f"{wanted}.{n}" for n in count(2)))
        return next(name for name in names if not self.get(name) and name not in taken)

    def put(self, draft: Draft) -> Draft:
        """Store a sentence under its status, and return it as it is stored."""
        stored = self.get(draft.id)
        if draft.version != (stored.version if stored else ""):
            raise Conflict(
                "This sentence has been changed in another tab or by another program, so your "
                "version is not stored."
            )
        if draft.status != "finished":
            self.unfinished.update([draft], [])
        else:
            for fault in draft.faults():
                raise InputError(f"The sentence is not finished. {fault}")
            parts, gone = list[Draft](), [draft.id, *draft.replaces]
            for bounds in draft.bounds():
                part = _vouched_for(draft).part(*bounds)
                name = self.free_id(draft.id, tuple(x.id for x in parts)) if parts else draft.id
                parts.append(replace(part, id=name))
            self.finished.update(parts, gone)
            self.unfinished.update([], gone)
        return replace(draft, version=(self.get(draft.id) or draft).version)


def _vouched_for(draft: Draft) -> Draft:
    """Whoever finishes a sentence has checked what the page showed of it."""
    shown = {"upos", "head", "label", *("lemma", "feats") * draft.details}
    words = [replace(word, given=sorted({*word.given, *shown})) for word in draft.words]
    return replace(draft, words=words)

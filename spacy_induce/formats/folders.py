"""Which of a folder's files are the corpus, and which only lie beside it."""

import os
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

from ..atomic import is_systems
from ..errors import InputError
from ..outputs import is_ours
from .candidates import Sample
from .field import cldf
from .guesses import has_marks
from .streams import opened

_ABOUT_THE_CORPUS = re.compile(r"(README|LICEN[CS]E|COPYING|CITATION)(\.\w+)?", re.IGNORECASE)
_NAME_OF_A_LIST = re.compile(r"cats|categories|genres|file_?(ids|list)|files|manifest|contents")
_BETWEEN_CELLS = re.compile(r"""["']?\s*[\t,;|:]\s*["']?|^["']|["']$""")
_LINES_TO_JUDGE, _WORDS_IN_AN_ENTRY = 600, 3


def is_pipeline(folder: Path) -> bool:
    return (folder / "config.cfg").is_file() and (folder / "meta.json").is_file()


class Folder:
    """files: In order of name, without hidden files and models. The command's own `output` is
    among them only if there is no other, and the files and folders `beside` never are.
    """

    def __init__(self, path: Path, output: Path | None = None, beside: Sequence[Path] = ()) -> None:
        if is_pipeline(path):
            raise InputError(f"{path} is a model, not a folder of text.")
        self.path, own = path, output if output and output.exists() else None
        files = sorted(x for x in _walk(path) if not any(map(x.is_relative_to, beside)))
        self.files = [each for each in files if not (own and each.samefile(own))] or files

    @cached_property
    def has_sources(self) -> bool:
        """Whether it has more than our own output. If not, that output is what the user means."""
        return not all(map(_is_output, self.files))

    def why_to_skip(self, file: Path, sample: Sample) -> str | None:
        """Return why a file is no part of the corpus, if it is not."""
        if len(self.files) == 1:
            return None
        if is_ours(file) and self.has_sources:
            return "it is our own output"
        if _ABOUT_THE_CORPUS.fullmatch(file.name):
            return "it is about the corpus"
        if (table := cldf.described(file)) and table.kind != "ExampleTable":
            return "it is a table of a CLDF dataset, and not that of its examples"
        if file.suffix in (".pfsx", ".typ", ".lng", ".prj", ".lift-ranges"):
            return "it holds a program's settings"
        return "it is a list of files or categories" if self._is_list(file, sample) else None

    @cached_property
    def _names(self) -> set[str]:
        paths = {file.relative_to(self.path) for file in self.files}
        paths |= {folder for path in paths for folder in path.parents if folder.name}
        paths |= {path.with_suffix("") for path in paths}
        return {name for path in paths for name in (path.name, path.as_posix())}

    def _is_list(self, file: Path, sample: Sample) -> bool:
        """Its lines are short, or rows of a table, and it or they have telling names."""
        lines = [line.strip()[:300].replace("\\", "/") for line in sample.filled[:_LINES_TO_JUDGE]]
        if not lines or len(set(lines)) < 0.9 * len(lines):  # A list has no line twice.
            return False
        named, n_entries, own = list[str](), 0, (file.name, file.stem)
        for line in lines:
            words = [word.removeprefix("./") for word in line.split()]
            cells = [cell.removeprefix("./") for cell in _BETWEEN_CELLS.split(line) if cell]
            is_entry = len(words) <= _WORDS_IN_AN_ENTRY and line[-1] not in ".!?"
            # A name with a suffix is no word. One without may be, unless it stands by itself.
            names = [each for each in (*words, *cells) if "." in each[1:-1] and " " not in each]
            names += [each for each in cells[:1] if not each.isdigit()] + words[:1] * is_entry
            named += [each for each in names if each in self._names and each not in own][:1]
            n_entries += is_entry
        n_named, are_entries = len(set(named)), n_entries >= 0.9 * len(lines)
        if n_named >= 0.6 * len(lines):
            return True
        is_telling = (
            n_named > 1 and n_named >= (len(self.files) - 1) / 2 and len(named) < 3 * n_named
        )
        # A few short sentences about cats may have such a name too.
        is_named_so = _NAME_OF_A_LIST.fullmatch(file.stem.lower()) and not all(
            map(_is_prose, lines)
        )
        return are_entries and (is_telling or bool(is_named_so))


def _is_prose(line: str) -> bool:
    words = line.split(" ")
    return len(words) >= _WORDS_IN_AN_ENTRY and all(map(str.isalpha, words))


def _walk(folder: Path) -> Iterator[Path]:
    for entry in os.scandir(folder):
        path = folder / entry.name
        if entry.name.startswith(".") or is_systems(entry.name):
            continue
        if entry.is_dir(follow_symlinks=False):
            if not is_pipeline(path) and path.suffix != ".parts":
                yield from _walk(path)
        elif entry.is_file() and path.suffix != ".checkpoint":
            yield path


def _is_output(file: Path) -> bool:
    if is_ours(file):
        return True
    with opened(file) as (_, start, _):
        return has_marks(start.decode(errors="replace"))

"""Opening input: files, folders and standard input, with the format recognised by content."""

import gzip
import io
import sys
import warnings
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from spacy.vocab import Vocab

from ..errors import InduceWarning, InputError
from .conllu import looks_like_conllu, read_conllu
from .conllu_tokens import read_conllu_passages
from .docs import read_doc_bin, sentences_of
from .jsonl import looks_like_jsonl, read_jsonl
from .passages import Passage, as_passages
from .penn import looks_like_penn, read_penn
from .plain import PlainText, looks_like_text
from .sentence import Sentence
from .tagged import looks_like_columns, looks_like_slashed, read_columns, read_slashed
from .text import choose_encoding, read_blocks, read_lines
from .tokens import WORDS_AND_TAGS, Wanted

# For each text format: its test on a file's first lines, and its reader. The first to fit wins.
# The tests are strict where the file could also be plain text.
_TEXT_FORMATS = {
    "jsonl": (looks_like_jsonl, read_jsonl),
    "conllu": (looks_like_conllu, read_conllu),
    "ptb": (looks_like_penn, read_penn),
    "slashed": (looks_like_slashed, read_slashed),
    "columns": (looks_like_columns, read_columns),
}
_SUFFIXES = {".conllu": "conllu", ".mrg": "ptb", ".ptb": "ptb", ".spacy": "spacy"}

INPUT_FORMATS = (*_TEXT_FORMATS, "spacy", "text")
STANDARD_INPUT = Path("-")

_BYTES_TO_SAMPLE = 1 << 16
_GZIP_MARK, _ZLIB_MARK = b"\x1f\x8b", b"\x78\x9c"


@dataclass(frozen=True)
class Source:
    """One open file. It can be read until the next one is opened."""

    name: str
    format: str
    encoding: str
    stream: BinaryIO
    plain: PlainText | None = None

    def sentences(self) -> Iterator[Sentence]:
        if self.format == "spacy":
            for number, doc in enumerate(read_doc_bin(self.stream.read(), self.name, Vocab()), 1):
                yield from sentences_of(doc, self.name, f"Doc {number}")
        else:
            read = self.plain.read if self.plain else _TEXT_FORMATS[self.format][1]
            yield from read(read_lines(self.stream, self.name, self.encoding), self.name)

    def passages(self, wanted: Wanted = WORDS_AND_TAGS) -> Iterator[Passage]:
        """Yield `sentences` many at a time, which for CoNLL-U can be several times as fast."""
        if self.format == "conllu" and not wanted.spans:
            blocks = read_blocks(self.stream, self.name, self.encoding)
            return read_conllu_passages(blocks, self.name, wanted)
        return as_passages(self.sentences(), wanted)


def read_sentences(paths: Iterable[Path], *options: Any, **named: Any) -> Iterator[Sentence]:
    """Yield the sentences of files and folders, in order. The options are `open_sources`'s."""
    for source in open_sources(paths, *options, **named):
        yield from source.sentences()


def open_sources(
    paths: Iterable[Path],
    input_format: str | None = None,
    encoding: str | None = None,
    plain: PlainText | None = None,
) -> Iterator[Source]:
    """Open each file in turn, or for `-` standard input. In a folder, one of no known
    format is named and skipped.

    plain: How to read plain text. Without it, that is no known format.
    """
    if input_format not in (None, *INPUT_FORMATS):
        raise InputError(f"'{input_format}' is not an input format: {', '.join(INPUT_FORMATS)}.")
    files = [(file, file != path) for path in paths for file in _files_under(path)]
    for file, is_in_folder in files:
        with ExitStack() as stack:
            if file == STANDARD_INPUT:
                name, stream = "standard input", sys.stdin.buffer
            else:
                name, stream = str(file), stack.enter_context(_open(file))
            start, stream = _sample(stream, name)
            if start.startswith(_GZIP_MARK):
                start, stream = _sample(gzip.GzipFile(fileobj=stream), name)  # type: ignore[arg-type]
            codec = choose_encoding(start, encoding)
            found = _recognise(start, codec, file, strictly=plain is not None)
            if input_format and (found or input_format != "text" or not is_in_folder):
                found = input_format
            if found and (plain or found != "text"):
                yield Source(name, found, codec, stream, plain if found == "text" else None)
            elif is_in_folder:
                why = "it has no tags in a known format" if found else "it is binary"
                message = f"Skipped {name}: {why}."
                warnings.warn(message, InduceWarning, stacklevel=2)
            elif not found:
                raise InputError(
                    f"{name}, line 1: this is binary data, not text or a .spacy file. If it is "
                    "UTF-16 text, name its encoding with --encoding."
                )
            else:
                raise InputError(
                    f"{name}, line 1: this is not CoNLL-U, Penn trees, word-and-tag columns, "
                    "word/TAG lines or .spacy. The parser needs tagged words in one of those; "
                    "--input-format and --encoding settle a doubt. For plain text, train the "
                    "recipe raw_text, and parse with that. Scoring needs gold tags or trees."
                )


def _open(file: Path) -> BinaryIO:
    try:
        return file.open("rb")
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}.") from None


def _files_under(path: Path) -> list[Path]:
    if path != STANDARD_INPUT and not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    if path == STANDARD_INPUT or not path.is_dir():
        return [path]
    return [
        file
        for file in sorted(path.rglob("*"))
        if file.is_file() and not any(part.startswith(".") for part in file.relative_to(path).parts)
    ]


def _recognise(start: bytes, encoding: str, file: Path, strictly: bool) -> str | None:
    if start.startswith(_ZLIB_MARK):
        return "spacy"
    text = start.decode(encoding, errors="replace").lstrip("\ufeff")
    lines = text.splitlines()
    for name, (fits, _) in _TEXT_FORMATS.items():
        if fits(lines, strictly):
            return name
    # The content is off, so let the reader that the name suggests say how.
    return _SUFFIXES.get(file.suffix, "text" if looks_like_text(text) else None)


def _sample(stream: BinaryIO, name: str) -> tuple[bytes, BinaryIO]:
    """Return a stream's first bytes, and a stream that still starts with them."""
    rewound = _Rewound(stream, name)
    return rewound.start, io.BufferedReader(rewound, _BYTES_TO_SAMPLE)


class _Rewound(io.RawIOBase):
    """Rereads a sample from the start of a stream that cannot seek, such as a pipe."""

    def __init__(self, stream: BinaryIO, name: str) -> None:
        self._stream, self._name = stream, name
        self.start = self._read_on(_BYTES_TO_SAMPLE)
        self._sample = io.BytesIO(self.start)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = self._sample.read(len(buffer)) or self._read_on(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def _read_on(self, size: int) -> bytes:
        try:
            return self._stream.read(size)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"{self._name} is a damaged gzip file: {error}.") from None

"""Opening input: files, folders and standard input, with the format recognised by content."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from spacy.tokens import Doc
from spacy.vocab import Vocab

from ..errors import InputError, warn
from ..outputs import is_our_content
from ..spelling import composed
from .candidates import FAIR, LIKELY, Candidate, Sample
from .conllu_tokens import conllu_pieces
from .doc_bin import read_doc_bin
from .docs import sentences_of
from .field import cldf
from .field.pieces import UnitPiece, pieces_of
from .field.roles import named_tiers
from .field.units import FieldFile
from .folders import Folder
from .foreign import BINARY, binary_format, looks_like_text
from .guesses import has_marks, read_marks
from .head_rules import FOR_ENGLISH
from .layers import bits
from .plain import PlainText
from .recognition import INPUT_FORMATS, SPACY, candidates, choose, refusal
from .rows import in_batches, table_of
from .sentence import Sentence, as_guessed, suit_the_head_rules
from .sheets.grids import read_grids
from .streams import BYTES_TO_SAMPLE, STANDARD_INPUT, opened
from .text import choose_encoding, read_blocks, read_lines
from .tokens import WHOLE, Tokens, Wanted
from .trees import GOLD_KEY

_ZLIB_MARK = b"\x78\x9c"
_FILES_TO_COMPARE = 20
_NAME_IT = "To read it all the same, name the file"
# A stretch of a file that has been read. Making its table is left for any thread to do.
Piece = Callable[[], Tokens]


@dataclass(frozen=True)
class Source:
    """One open file. It can be read until the next one is opened.

    label: A short name that no other file of the run has, for the identifiers of its sentences.
    guessed: The layers that are our guesses throughout, in a format that has no marks.
    skips_guesses: It lies among other files, so it counts only where someone has corrected it.
    uses: How often each identifier of a unit has come in this run.
    """

    name: str
    reading: Candidate
    encoding: str
    stream: BinaryIO
    plain: PlainText | None = None
    label: str = "s"
    guessed: int = 0
    skips_guesses: bool = False
    tiers: str | None = None
    uses: Counter[str] = field(default_factory=Counter)

    @property
    def format(self) -> str:
        return self.reading.format

    def docs(self, vocab: Vocab) -> Iterator[Doc]:
        """Yield the Docs of a `.spacy` file."""
        return read_doc_bin(self.stream, self.name, vocab)

    def sentences(self, only_gold: bool = False) -> Iterator[Sentence]:
        """only_gold: Leave out the brackets that a `.spacy` file marks as a parser's own."""
        n_skipped = 0
        for some in in_batches(self._sentences(only_gold)):
            if not (self.guessed or any(has_marks(line) for x in some for _, line in x.extras)):
                yield from some
                continue
            guessed, are_untouched = read_marks(tokens := table_of(some, Wanted(spans=(GOLD_KEY,))))
            by_sentence = np.split(
                guessed | tokens.guessed | np.uint8(self.guessed), tokens.offsets[1:-1]
            )
            for sentence, layers, is_untouched in zip(
                some, by_sentence, are_untouched, strict=True
            ):
                if self.skips_guesses and is_untouched:
                    n_skipped += 1
                else:
                    yield replace(sentence, guessed=as_guessed(layers.tolist()))
        if n_skipped:
            _skip(f"{n_skipped:,} sentences of {self.name}", f"they are our own output. {_NAME_IT}")

    def _sentences(self, only_gold: bool) -> Iterator[Sentence]:
        if self.reading.units:
            return (each for piece in self._unit_pieces(WHOLE) for each in piece.sentences())
        lines = read_lines(self.stream, self.name, self.encoding) if self.reading.read else ()
        if self.plain and self.format == "text":
            return self.plain.read(lines, self.name, self.label)
        if self.reading.read:
            found = self.reading.read(lines, self.name)
        else:
            docs = enumerate(self.docs(Vocab()), 1)
            found = (
                s for n, doc in docs for s in sentences_of(doc, self.name, f"Doc {n}", only_gold)
            )
        if self.format == "conllu":
            return found
        return (each.identified(f"{self.label}-{n}") for n, each in enumerate(found, 1))

    def pieces(self, wanted: Wanted = WHOLE) -> Iterator[Piece]:
        """Yield `sentences` many at a time. CoNLL-U and plain text are many times as fast so."""
        if self.reading.units and self.format != "conllu":
            return self._unit_pieces(wanted)
        if self.format == "conllu" and not self.reading.units and not self.skips_guesses:
            return conllu_pieces(read_blocks(self.stream, self.name, self.encoding), wanted)
        if self.plain and self.format == "text":
            lines = read_lines(self.stream, self.name, self.encoding)
            return self.plain.pieces(lines, self.name, wanted, self.label)
        return self._sentence_pieces(wanted)

    def _unit_pieces(self, wanted: Wanted) -> Iterator[UnitPiece]:
        assert self.reading.units
        file = FieldFile(self.name, self.stream, self.encoding, named_tiers(self.tiers))
        return pieces_of(self.reading.units, file, self.plain, wanted, self.label, self.uses)

    def _sentence_pieces(self, wanted: Wanted) -> Iterator[Piece]:
        takes_heads = (
            wanted.heads and GOLD_KEY not in wanted.spans and self.format in ("ptb", "negra")
        )
        only_gold = wanted.only_gold and GOLD_KEY in wanted.spans
        for number, some in enumerate(in_batches(self.sentences(only_gold))):
            if takes_heads and not number and not suit_the_head_rules(some):
                warn(f"{self.name}: {FOR_ENGLISH}, so the heads that are learnt will be poor.")
            yield partial(table_of, some, wanted)

    def tables(self, wanted: Wanted = WHOLE) -> Iterator[Tokens]:
        return (piece() for piece in self.pieces(wanted))


@dataclass(frozen=True)
class InputOptions:
    """The flags that say how to read files. docs/reference/formats.md explains them.

    output: The file that the command writes, which is no part of a folder that it reads.
    beside: More files and folders that are no part of it.
    """

    input_format: str | None = None
    encoding: str | None = None
    pretokenized: bool = False
    columns: str | None = None
    separator: str | None = None
    output: Path | None = None
    tiers: str | None = None
    beside: tuple[Path, ...] = ()

    @property
    def flags(self) -> dict[str, Any]:
        """Those that say what format a file has, by name."""
        names = "input_format", "encoding", "columns", "separator", "tiers"
        return {name: getattr(self, name) for name in names}

    def __post_init__(self) -> None:
        named_tiers(self.tiers)
        if self.input_format not in (None, *INPUT_FORMATS):
            formats = ", ".join(INPUT_FORMATS)
            raise InputError(f"'{self.input_format}' is not an input format: {formats}.")


def read_sentences(
    paths: Iterable[Path], *options: Any, plain: PlainText | None = None, **named: Any
) -> Iterator[Sentence]:
    """Yield the sentences of files and folders, in order. The options are `InputOptions`."""
    for source in open_sources(paths, InputOptions(*options, **named), plain):
        yield from source.sentences()


def open_sources(
    paths: Iterable[Path], options: InputOptions | None = None, plain: PlainText | None = None
) -> Iterator[Source]:
    """Open each file in turn, or for `-` standard input.

    plain: How to read plain text. Without it, that is no known format.
    """
    options, labels, uses = options or InputOptions(), Counter[str](), Counter[str]()
    for path in (paths := list(paths)):
        if path != STANDARD_INPUT and not path.exists():
            raise InputError(f"{path} does not exist. Check the path.")
    for path in (cldf.table_in(path, "ExampleTable") for path in paths):
        folder = (
            Folder(path, options.output, options.beside)
            if path != STANDARD_INPUT and path.is_dir()
            else None
        )
        for file in folder.files if folder else [path]:
            for source in _open_file(file, folder, options, plain):
                labels[label := _label(file.relative_to(path) if folder else Path(file.name))] += 1
                label += f"~{labels[label]}" * (labels[label] > 1)
                yield replace(source, label=label, tiers=options.tiers, uses=uses)


def _label(name: Path) -> str:
    """An identifier may hold no space, and a slash has a meaning there."""
    text = "stdin" if name == STANDARD_INPUT else composed(name.as_posix())
    text = re.sub(r"\.(txt|eaf|flextext|srt|vtt)$", "", text)
    return re.sub(r"[\s/~\ud800-\udfff]", "_", text)


def _open_file(
    file: Path, folder: Folder | None, options: InputOptions, plain: PlainText | None
) -> Iterator[Source]:
    """Yield the file. One of a folder's files that has no known format is named and skipped."""
    with opened(file) as (name, start, stream):
        encoding, sample, found = _weigh(file, start, options, plain)
        if folder and (why := folder.why_to_skip(file, sample)):
            _skip(name, f"{why}. {_NAME_IT}")
            return
        reading = choose(found, name, options.input_format) if len(found) > 1 else found[0]
        is_guess = folder and not options.input_format and not plain
        if folder and is_guess and reading and reading.format and reading.weight < LIKELY:
            usual = _usual_format(folder.files[:_FILES_TO_COMPARE], options)
            if usual and usual.format != reading.format:
                _skip(name, f"it is unlike the other files, which are {usual.title}")
                return
        if reading and reading.format:
            is_ours_whole = reading.format == "ptb" and file.is_file() and _is_our_text(file)
            guessed = bits("upos", "tree", "phrases") * is_ours_whole
            is_stray = folder and has_marks("\n".join(sample.lines)) and folder.has_sources
            yield Source(name, reading, encoding, stream, plain, "", guessed, bool(is_stray))
        elif not folder:
            raise refusal(name, reading, sample)
        elif reading:
            _skip(name, f"it is {reading.title}. {reading.remedy.removesuffix('.')}")
        else:
            _skip(name, "it has no tags in a known format")


def sheet_in(file: Path) -> str:
    """Return "word" or "tag" if a file is a sheet of such, or else ""."""
    if file.suffix.lower() == ".xlsx":
        with suppress(InputError):
            firsts = [grid[0][:2] for grid in next(read_grids(file)).values() if grid]
            return next((x for x in ("word", "tag") if [x, "upos"] in firsts), "")
    with opened(file) as (_, start, _):
        title = _weigh(file, start, InputOptions(), None)[2][0].title
    return next((x for x in ("word", "tag") if title == f"a sheet of {x}s"), "")


def _is_our_text(file: Path) -> bool:
    with opened(file) as (_, _, stream):
        return is_our_content(stream)


def _weigh(
    file: Path, start: bytes, options: InputOptions, plain: PlainText | None
) -> tuple[str, Sample, list[Candidate]]:
    """Return a file's encoding, its first lines, and its readings. Binary data has just one."""
    encoding = choose_encoding(start, options.encoding)
    text = start.decode(encoding, errors="replace").lstrip("\ufeff")
    known = SPACY if start.startswith(_ZLIB_MARK) else binary_format(start)
    lines = re.split(r"\r\n|\r|\n", text)
    if len(start) == BYTES_TO_SAMPLE and len(lines) > 1:
        lines.pop()
    sample = Sample(lines, options.columns, options.separator, options.tiers)
    found = [known] if known else candidates(sample, file.suffix, plain, bool(options.input_format))
    # The reader of a format that is plain to see can name the line of a stray byte.
    if not known and not looks_like_text(text) and found[0].weight <= FAIR + 10:
        found = [BINARY]
    return encoding, sample, found


def _usual_format(files: Sequence[Path], options: InputOptions) -> Candidate | None:
    """Return the reading that fits most of a folder's files beyond doubt, if there is one."""
    clear = []
    for file in files:
        with opened(file) as (_, start, _):
            best = _weigh(file, start, options, None)[2][0]
        clear += [best] * (best.weight >= LIKELY and bool(best.format))
    formats = [each.format for each in clear]
    return next((each for each in clear if 2 * formats.count(each.format) >= len(files)), None)


def _skip(name: str, why: str) -> None:
    warn(f"Skipped {name}: {why}.")

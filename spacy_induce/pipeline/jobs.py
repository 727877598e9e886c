"""Parsing from file to file: pieces are parsed side by side, and written in the input's order."""

import hashlib
import re
import shutil
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass, replace
from itertools import chain, takewhile
from pathlib import Path
from typing import BinaryIO, NamedTuple

from spacy.language import Language

from ..atomic import replacing_file
from ..errors import collecting_warnings, warn
from ..formats.plain import PlainText
from ..formats.plain.reader import TextPiece
from ..formats.reading import InputOptions, Piece, Source
from ..formats.writing import format_parses
from ..training.cluster import ClusterWorkers
from ..training.workers import Workers
from ..version import __version__
from .finding import find_parser, open_text, plain_text_for, steps_of
from .running import parse_tokens, parser_set, wanted_for_parsing

_EMPTY_NODE = re.compile(rb"^[0-9]+\.[0-9]+\t.*\n", re.MULTILINE)


class Result(NamedTuple):
    text: bytes
    n_sentences: int
    warnings: list[str]


@dataclass(frozen=True)
class Job:
    """What a thread or a worker needs, to turn a piece of input into output."""

    nlp: Language
    plain: PlainText | None
    output_format: str
    keeps_empty_nodes: bool = True

    def __call__(self, piece: Piece | None) -> Result | None:
        """None stands for the end of a file, and passes through."""
        if piece is None:
            return None
        if isinstance(piece, TextPiece):
            piece = replace(piece, plain=self.plain)
        with collecting_warnings() as messages:
            tokens = piece()
            text = (
                format_parses(parse_tokens(self.nlp, tokens), self.output_format)
                if len(tokens)
                else b""
            )
        text = text if self.keeps_empty_nodes else _EMPTY_NODE.sub(b"", text)
        return Result(text, tokens.n_sentences, messages)


def parse_files(
    nlp: Language,
    paths: Sequence[Path],
    out: BinaryIO,
    output_format: str,
    options: InputOptions,
    *,
    keeps_empty_nodes: bool = True,
    scheduler: object = None,
    parts: Path | None = None,
    on_sentences: Callable[[int], object] = int,
) -> None:
    """Write the parses in one of the formats conllu, ptb and jsonl.

    scheduler (str | Client | None): A Dask cluster to do the work.
    parts: A folder that keeps each file's output, so that a later run need not parse it again.
    """
    job, parser = (
        Job(nlp, plain_text_for(nlp, options), output_format, keeps_empty_nodes),
        find_parser(nlp),
    )
    ours, wanted = steps_of(nlp), wanted_for_parsing(nlp)
    is_all_ours = len(ours) == len(nlp.pipeline)
    run = repr(
        (
            __version__,
            output_format,
            keeps_empty_nodes,
            options,
            (parser.confidence, parser.keep),
            nlp.config.to_str(),
        )
    )
    identity = hashlib.sha256(b"".join([run.encode(), *(p.to_bytes() for p in ours if parts)]))
    kept: list[Path] = []
    owners: deque[Path | None] = deque()  # The part of each file that is under way.

    def pieces() -> Iterator[Piece | None]:
        for source in open_text(nlp, paths, options):
            part = parts and parts / _name_of_part(source, identity.hexdigest())
            kept.extend([part] if part else [])
            if not (part and part.exists()):
                owners.append(part)
                for piece in source.pieces(wanted):
                    # A worker has the job's tokenizer, which is too large to send each time.
                    yield replace(piece, plain=None) if isinstance(piece, TextPiece) else piece
                yield None

    # PyTorch has threads of its own, and does not survive a fork.
    is_alone = is_all_ours and not any(pipe.encoder and pipe.fingerprint for pipe in ours)
    threads = parser.n_threads if is_alone else 1
    workers = Workers(threads) if scheduler is None else ClusterWorkers(scheduler)
    has_no_use = output_format == "conllu" and is_all_ours and parser.model.finds_heads
    with (
        closing(workers),
        parser_set(nlp, spans_key=None if has_no_use else parser.spans_key),
        closing(workers.map(job, pieces())) as results,
    ):
        for first in results:
            part = owners.popleft()
            with replacing_file(part) if part else nullcontext(out) as file:
                for result in takewhile(bool, chain([first], results)):
                    for message in result.warnings:
                        warn(message)
                    file.write(result.text)
                    on_sentences(result.n_sentences)
    for part in kept:
        with part.open("rb") as finished:
            shutil.copyfileobj(finished, out)


def _name_of_part(source: Source, identity: str) -> str:
    """Return a name that changes with the model, the options and the file."""
    if not (file := Path(source.name)).is_file():  # A pipe never gives the same twice.
        return uuid.uuid4().hex
    state = identity, str(file.resolve()), file.stat().st_size, file.stat().st_mtime_ns
    return hashlib.sha256(repr(state).encode(errors="replace")).hexdigest()[:32]


def remove_parts(folder: Path) -> None:
    """Delete the parts, and their folder unless it has other files."""
    for entry in folder.glob("*"):
        if re.fullmatch(r"\.?[0-9a-f]{32}(\..{8}\.new)?", entry.name):
            entry.unlink()
    with suppress(OSError):
        folder.rmdir()

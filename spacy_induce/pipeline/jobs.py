"""Parsing from file to file: passages are parsed side by side, and written in the input's order."""

import hashlib
import re
import shutil
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from itertools import chain, takewhile
from pathlib import Path
from typing import BinaryIO, NamedTuple

from spacy.language import Language

from .. import __version__
from ..atomic import replacing_file
from ..errors import collecting_warnings, warn
from ..formats.parsed import Parsed
from ..formats.passages import Piece
from ..formats.plain import PlainText
from ..formats.plain.reader import TextPiece
from ..formats.reading import InputOptions, Source
from ..formats.tokens import Wanted
from ..formats.writing import format_parses
from ..training.cluster import ClusterWorkers
from ..training.workers import Workers
from .finding import find_parser, open_text, plain_text_for
from .parser import InducedParser
from .running import parse_sentences, parse_tokens
from .steps.base import Component, Tagger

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

    @property
    def is_all_ours(self) -> bool:
        return all(isinstance(pipe, Component) for _, pipe in self.nlp.pipeline)

    def __call__(self, piece: Piece | None) -> Result | None:
        """None stands for the end of a file, and passes through."""
        if piece is None:
            return None
        if isinstance(piece, TextPiece):
            piece = replace(piece, plain=self.plain)
        with collecting_warnings() as messages:
            tokens, sentences, frame = piece()
            count = len(tokens.offsets) - 1
            if not self.is_all_ours:
                parses = parse_sentences(self.nlp, sentences())
            else:
                tokens, key = parse_tokens(self.nlp, tokens), find_parser(self.nlp).spans_key
                tagged = [p.column for _, p in self.nlp.pipeline if isinstance(p, Tagger)]
                is_plain = tokens.heads is not None and tokens.confidences is None
                if frame and is_plain and self.output_format == "conllu":
                    return self._result(frame(tokens, list(dict.fromkeys(tagged))), count, messages)
                parses = Parsed.each(sentences(), tokens, key, tagged)
            text = format_parses(map(Parsed.with_predicted_tags, parses), self.output_format)
        return self._result(text, count, messages)

    def _result(self, text: bytes, count: int, messages: list[str]) -> Result:
        return Result(
            text if self.keeps_empty_nodes else _EMPTY_NODE.sub(b"", text), count, messages
        )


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
    ours = [pipe for _, pipe in nlp.pipeline if isinstance(pipe, Component)]
    wanted = Wanted(spans=sum((pipe.wanted.spans for pipe in ours), ()))
    run = repr(
        (
            __version__,
            output_format,
            keeps_empty_nodes,
            options,
            parser.confidence,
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
    is_alone = job.is_all_ours and not any(pipe.encoder and pipe.fingerprint for pipe in ours)
    threads = parser.n_threads if is_alone else 1
    workers = Workers(threads) if scheduler is None else ClusterWorkers(scheduler)
    has_no_use = output_format == "conllu" and job.is_all_ours and parser.model.finds_heads
    with (
        closing(workers),
        _without_brackets(parser) if has_no_use else nullcontext(),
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


@contextmanager
def _without_brackets(parser: InducedParser) -> Iterator[None]:
    key, parser.spans_key = parser.spans_key, None
    try:
        yield
    finally:
        parser.spans_key = key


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

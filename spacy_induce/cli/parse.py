"""`spacy-induce parse`."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from itertools import chain
from pathlib import Path
from typing import Annotated, BinaryIO

import typer
from spacy.language import Language
from spacy.tokens import Doc

from ..atomic import replacing_file
from ..errors import InputError
from ..formats.docs import read_doc_bin
from ..formats.reading import Source, open_sources
from ..formats.writing import OUTPUT_FORMATS, whole_doc, write_docs, write_parses
from ..pipeline import recipes
from .console import announcing_compilation, progress
from .options import Encoding, InputFormat, ModelArgument


def parse(
    model: ModelArgument,
    file: Annotated[Path, typer.Argument(help="Tagged text: a file, a folder, or - for a pipe.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A file, in place of standard output.")
    ] = None,
    output_format: Annotated[
        str, typer.Option("--format", help=", ".join(OUTPUT_FORMATS))
    ] = "conllu",
    input_format: InputFormat = None,
    encoding: Encoding = None,
) -> None:
    """Write a tree for each sentence, and keep all else that the input has."""
    if output_format not in OUTPUT_FORMATS:
        raise InputError(f"'{output_format}' is not an output format: {', '.join(OUTPUT_FORMATS)}.")
    if output_format == "spacy" and output is None and sys.stdout.isatty():
        raise InputError("The spacy format is binary. Name a file for it with -o.")
    nlp = recipes.load(model)
    recipes.find_parser(nlp)
    sources = open_sources([file], input_format, encoding)
    with announcing_compilation(), _open_output(output) as out:
        if output_format == "spacy":
            with progress("Parsing", "Docs", _parse_to_docs(nlp, sources)) as docs:
                write_docs(docs, out)
        else:
            sentences = chain.from_iterable(source.sentences() for source in sources)
            with progress(
                "Parsing", "sentences", recipes.parse_sentences(nlp, sentences)
            ) as parses:
                write_parses(parses, output_format, out)
        out.flush()


def _parse_to_docs(nlp: Language, sources: Iterator[Source]) -> Iterator[Doc]:
    for source in sources:
        if source.format == "spacy":  # Whole Docs keep their entities, spans and user data.
            yield from nlp.pipe(read_doc_bin(source.stream.read(), source.name, nlp.vocab))
        else:
            yield from map(whole_doc, recipes.parse_sentences(nlp, source.sentences()))


def _open_output(path: Path | None) -> AbstractContextManager[BinaryIO]:
    if path is None or path == Path("-"):
        return nullcontext(sys.stdout.buffer)
    return replacing_file(path)

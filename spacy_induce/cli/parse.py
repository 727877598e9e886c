"""`spacy-induce parse`."""

import sys
from collections.abc import Iterator
from itertools import chain, starmap
from pathlib import Path
from typing import Annotated

import typer
from spacy.language import Language
from spacy.tokens import Doc

from ..errors import InputError
from ..formats.docs import read_doc_bin
from ..formats.parsed import Parsed
from ..formats.reading import Source
from ..formats.writing import FORMAT_OF_SUFFIX, OUTPUT_FORMATS, whole_doc, write_docs, write_parses
from ..pipeline import recipes
from ..pipeline.finding import open_text
from ..pipeline.parsing import parse_sentences, parse_to_docs
from .console import announcing_compilation, open_output, progress, show_warning
from .options import Encoding, InputFormat, ModelArgument, Output, Pretokenized, flag, option


def parse(
    model: ModelArgument,
    file: Annotated[Path, typer.Argument(help="A file, a folder, or - for a pipe.")],
    output: Output = None,
    output_format: str | None = option(
        None, f"{', '.join(OUTPUT_FORMATS)}. By default the suffix of -o, or conllu.", "--format"
    ),
    input_format: InputFormat = None,
    encoding: Encoding = None,
    pretokenized: Pretokenized = False,
    confidence: bool = flag("--confidence", "Add each head's probability, and each sentence's."),
) -> None:
    """Write a tree for each sentence, and keep all else that the input has."""
    output_format = output_format or FORMAT_OF_SUFFIX.get(output.suffix if output else "", "conllu")
    if output_format not in OUTPUT_FORMATS:
        raise InputError(f"'{output_format}' is not an output format: {', '.join(OUTPUT_FORMATS)}.")
    if output_format == "spacy" and output is None and sys.stdout.isatty():
        raise InputError("The spacy format is binary. Name a file for it with -o.")
    nlp = recipes.load(model)
    if confidence:
        recipes.find_parser(nlp).confidence = True
    if recipes.find_parser(nlp).spans_key is None and output_format == "ptb":
        raise InputError(f"{model} writes no brackets, since its spans_key is null.")
    sources = open_text(nlp, [file], input_format, encoding, pretokenized)
    with announcing_compilation(), open_output(output) as out:
        if output_format == "spacy":
            with progress("Parsing", "Docs", _parse_to_docs(nlp, sources)) as docs:
                count = write_docs(docs, out)
        else:
            sentences = chain.from_iterable(source.sentences() for source in sources)
            parses = map(Parsed.with_predicted_tags, parse_sentences(nlp, sentences))
            with progress("Parsing", "sentences", parses, hidden=out.isatty()) as counted:
                count = write_parses(counted, output_format, out)
        out.flush()
    if not count:
        show_warning(f"{file} has no sentences.")


def _parse_to_docs(nlp: Language, sources: Iterator[Source]) -> Iterator[Doc]:
    for source in sources:
        if source.format == "spacy":  # Whole Docs keep their entities, spans and user data.
            yield from nlp.pipe(read_doc_bin(source.stream.read(), source.name, nlp.vocab))
        else:
            yield from starmap(whole_doc, parse_to_docs(nlp, source.sentences()))

"""`spacy-induce parse`."""

import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

import typer
from spacy.language import Language
from spacy.tokens import Doc

from ..errors import InputError
from ..formats.reading import InputOptions, Source
from ..formats.streams import STANDARD_INPUT
from ..formats.writing import FORMAT_OF_SUFFIX, OUTPUT_FORMATS, write_docs, write_page
from ..outputs import is_ours
from ..pipeline import recipes
from ..pipeline.finding import open_text
from ..pipeline.jobs import parse_files, remove_parts
from ..pipeline.running import parse_to_docs, parse_tokens, wanted_for_parsing
from .console import Counters, announcing_compilation, open_output, show_warning
from .options import (
    LONG_RUNS,
    WRITING,
    Force,
    ModelArgument,
    Output,
    Scheduler,
    flag,
    option,
    with_reading_flags,
)


@with_reading_flags
def parse(
    options: InputOptions,
    model: ModelArgument,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Files, folders, or - for a pipe.")
    ],
    output: Output = None,
    force: Force = False,
    output_format: str | None = option(
        None,
        f"{', '.join(OUTPUT_FORMATS)}. By default the suffix of -o, or conllu.",
        "--format",
        metavar="NAME",
        group=WRITING,
    ),
    confidence: bool = flag(
        "--confidence", "Add each head's probability, and each sentence's.", WRITING
    ),
    keep: bool = flag("--keep", "Fill in only what the input leaves empty.", WRITING),
    no_empty_nodes: bool = flag(
        "--no-empty-nodes", "Leave out CoNLL-U's lines such as 2.1.", WRITING
    ),
    threads: int | None = option(
        None, "How many cores to use. By default all.", min=1, metavar="N", group=LONG_RUNS
    ),
    scheduler: Scheduler = None,
    resume: bool = flag(
        "--resume",
        "Keep finished files if the run breaks off, and skip them the next time.",
        LONG_RUNS,
    ),
) -> None:
    """Write a tree for each sentence, and keep all else that the input has."""
    output_format = output_format or FORMAT_OF_SUFFIX.get(output.suffix if output else "", "conllu")
    if output_format not in OUTPUT_FORMATS:
        raise InputError(f"'{output_format}' is not an output format: {', '.join(OUTPUT_FORMATS)}.")
    if output_format == "spacy" and output is None and sys.stdout.isatty():
        raise InputError("The spacy format is binary. Name a file for it with -o.")
    if (scheduler or resume) and output_format in ("spacy", "html"):
        raise InputError("--scheduler and --resume need one of the formats conllu, ptb and jsonl.")
    is_to_file = output not in (None, STANDARD_INPUT)
    if resume and not is_to_file:
        raise InputError("--resume needs a file for the output. Name one with -o.")
    parser = recipes.find_parser(nlp := recipes.load(model))
    parser.confidence, parser.n_threads = (
        confidence or parser.confidence,
        threads or parser.n_threads,
    )
    parser.check()
    for step in recipes.steps_of(nlp):
        step.keep |= keep
    if parser.spans_key is None and output_format == "ptb":
        raise InputError(f"{model} writes no brackets, since its spans_key is null.")
    parts = Path(f"{output}.parts") if is_to_file and (scheduler or resume) else None
    has_parts, counts = parts is not None and parts.is_dir(), list[int]()
    # These formats keep all that the input has, so our own output can be parsed in place.
    inputs = [] if output_format in ("conllu", "jsonl", "spacy") and _is_ours(output) else files
    with (
        announcing_compilation(),
        open_output(output, inputs, force) as out,
        closing(Counters()) as counters,
    ):

        def count(more: int, item: Any = None) -> Any:
            counts[:] = counts or [more] * bool(more)
            if not out.isatty():
                counters.count("Parsing", "sentences", more)
            return item

        sources = open_text(nlp, files, options)
        if output_format == "spacy":
            write_docs((count(1, doc) for doc in _parse_to_docs(nlp, sources)), out)
        elif output_format == "html":
            tables = (each for s in sources for each in s.tables(wanted_for_parsing(nlp)))
            write_page((count(t.n_sentences, parse_tokens(nlp, t)) for t in tables), out)
        else:
            more: Any = {"scheduler": scheduler, "parts": parts, "on_sentences": count}
            parse_files(
                nlp,
                files,
                out,
                output_format,
                options,
                keeps_empty_nodes=not no_empty_nodes,
                **more,
            )
        out.flush()
    if parts:
        remove_parts(parts)
    if not counts and not has_parts:
        show_warning(f"{' and '.join(map(str, files))} has no sentences.")


def _is_ours(output: Path | None) -> bool:
    return output is not None and output.is_file() and is_ours(output)


def _parse_to_docs(nlp: Language, sources: Iterator[Source]) -> Iterator[Doc]:
    for source in sources:
        if source.format == "spacy":  # Whole Docs keep their entities, spans and user data.
            yield from nlp.pipe(source.docs(nlp.vocab))
        else:
            yield from (doc for doc, _ in parse_to_docs(nlp, source.sentences()))

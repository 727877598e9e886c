"""What a pipeline has of ours, and so how it reads files."""

from collections.abc import Iterable, Iterator
from functools import reduce
from operator import or_
from pathlib import Path

from spacy.language import Language

from ..errors import InputError
from ..formats.plain import PlainText
from ..formats.reading import InputOptions, Source, open_sources
from ..formats.tokens import Wanted
from .parser import InducedParser
from .spacy_training import is_tagged_earlier
from .steps.base import Step


def steps_of(nlp: Language) -> list[Step]:
    """Return the pipeline's components that are ours, in order."""
    return [pipe for _, pipe in nlp.pipeline if isinstance(pipe, Step)]


def wanted_for_training(nlp: Language) -> Wanted:
    return reduce(
        or_,
        (step.wanted_for_training for step in steps_of(nlp)),
        Wanted(whole=hasattr(nlp.tokenizer, "cut")),
    )


def find_parser(nlp: Language) -> InducedParser:
    """Return the pipeline's last induced parser."""
    parsers = [pipe for _, pipe in nlp.pipeline if isinstance(pipe, InducedParser)]
    if not parsers:
        raise InputError(
            f"The pipeline has no induced_parser, only {nlp.pipe_names}. "
            "Make one with `spacy-induce train`."
        )
    return parsers[-1]


def find_tagger(nlp: Language) -> Step | None:
    """Return the pipeline's last induced tagger, if it has one."""
    taggers = [step for step in steps_of(nlp) if {"upos", "xpos"} & {*step.writes}]
    return taggers[-1] if taggers else None


def plain_text_for(nlp: Language, options: InputOptions) -> PlainText | None:
    """Return how a pipeline reads plain text, or None if a parser would lack tags."""
    lacks_tags = any(
        isinstance(pipe, InducedParser)
        and pipe.model.needs_tags
        and not is_tagged_earlier(nlp, name)
        for name, pipe in nlp.pipeline
    )
    return None if lacks_tags else PlainText(nlp.tokenizer, options.pretokenized)


def open_text(
    nlp: Language, paths: Iterable[str | Path], options: InputOptions | None = None
) -> Iterator[Source]:
    options = options or InputOptions()
    return open_sources(map(Path, paths), options, plain_text_for(nlp, options))

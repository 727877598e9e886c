"""`spacy-induce evaluate`."""

import json
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ..pipeline import evaluating, recipes
from .console import announcing_compilation, progress
from .options import (
    SCORING,
    WRITING,
    Columns,
    Encoding,
    InputFormat,
    ModelArgument,
    Separator,
    flag,
    option,
)
from .tables import score_tables


def evaluate(
    model: ModelArgument,
    gold: Annotated[Path, typer.Argument(help="A treebank: a file or a folder.")],
    max_length: int | None = option(
        None, "Score only sentences of at most this many words.", min=1, metavar="N", group=SCORING
    ),
    as_json: bool = flag("--json", "Write JSON, not a table.", WRITING),
    errors: bool = flag("--errors", "List the commonest mistakes.", WRITING),
    determiner_heads: bool = flag(
        "--determiner-heads", "In Penn trees, let determiners head their NPs.", SCORING
    ),
    include_punctuation: bool = flag(
        "--include-punctuation", "Score its heads too, as the official UD scorer does.", SCORING
    ),
    confidence: bool = flag("--confidence", "Show accuracy by confidence.", WRITING),
    ignore_tags: bool = flag("--ignore-tags", "Parse from the words alone.", SCORING),
    input_format: InputFormat = None,
    encoding: Encoding = None,
    columns: Columns = None,
    separator: Separator = None,
) -> None:
    """Score a model against trees that are known to be right."""
    nlp = recipes.load(model)
    with announcing_compilation():
        results = evaluating.evaluate(
            nlp,
            gold,
            max_length=max_length,
            input_format=input_format,
            encoding=encoding,
            columns=columns,
            separator=separator,
            progress=partial(progress, "Scoring", "sentences"),
            errors=errors,
            determiner_heads=determiner_heads,
            include_punctuation=include_punctuation,
            ignore_tags=ignore_tags,
            confidence=confidence,
        )
    print(json.dumps(results, indent=2) if as_json else score_tables(results))

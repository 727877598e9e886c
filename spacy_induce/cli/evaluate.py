"""`spacy-induce evaluate`."""

import json
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ..formats.reading import InputOptions
from ..pipeline import evaluating, recipes
from .console import announcing_compilation, progress
from .options import SCORING, WRITING, ModelArgument, flag, option, with_reading_flags
from .tables import running_text_table, score_tables


@with_reading_flags
def evaluate(
    options: InputOptions,
    model: ModelArgument,
    gold: Annotated[Path, typer.Argument(help="A treebank: a file or a folder.")],
    running_text: bool = flag(
        "--running-text", "Parse the text of the treebank, not its tokens.", SCORING
    ),
    max_length: int | None = option(
        None, "Score only sentences of at most this many words.", min=1, metavar="N", group=SCORING
    ),
    as_json: bool = flag("--json", "Write JSON, not a table.", WRITING),
    errors: bool = flag("--errors", "List the commonest mistakes.", WRITING),
    labels: bool = flag("--labels", "Show precision and recall by label and direction.", WRITING),
    determiner_heads: bool = flag(
        "--determiner-heads", "In Penn trees, let determiners head their NPs.", SCORING
    ),
    include_punctuation: bool = flag(
        "--include-punctuation", "Score its heads too, as the official UD scorer does.", SCORING
    ),
    confidence: bool = flag("--confidence", "Show accuracy by confidence.", WRITING),
    ignore_tags: bool = flag("--ignore-tags", "Parse from the words alone.", SCORING),
) -> None:
    """Score a model against trees that are known to be right."""
    nlp = recipes.load(model)
    with announcing_compilation():
        results = evaluating.evaluate(
            nlp,
            gold,
            max_length=max_length,
            **options.flags,
            progress=partial(progress, "Scoring", "sentences"),
            running_text=running_text,
            errors=errors,
            determiner_heads=determiner_heads,
            include_punctuation=include_punctuation,
            ignore_tags=ignore_tags,
            confidence=confidence,
        )
    if as_json:
        print(json.dumps(results, indent=2))
    else:
        print(running_text_table(results) if running_text else score_tables(results, labels))

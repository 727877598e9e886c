"""`spacy-induce inspect`."""

from typing import Annotated

import typer

from ..errors import InputError
from ..pipeline import recipes
from .options import ModelArgument
from .tables import format_table
from .train import summarize


def inspect(
    model: ModelArgument,
    top: Annotated[int, typer.Option(min=1, help="How long the ranked lists are.")] = 20,
) -> None:
    """Show what a model has learnt."""
    nlp = recipes.load(model)
    parser, tagger = recipes.find_parser(nlp), recipes.find_tagger(nlp)
    if parser.report is None:
        raise InputError(f"{model} has learnt nothing yet. Train it with `spacy-induce train`.")
    print(f"{parser.model.kind}. {summarize(parser.report, parser.train_max_length)}")
    classes = [tagger.model.describe(top)] if tagger and tagger.model else []
    for header, rows in (*classes, *parser.model.describe(top)):
        columns = [[row[index] for row in rows] for index in range(len(header))]
        are_figures = [any(isinstance(cell, int | float) for cell in each) for each in columns]
        aligns = "".join("r" if is_figure else "l" for is_figure in are_figures)
        print(f"\n{format_table(header, rows, aligns, even=False)}")

"""`spacy-induce inspect`."""

from ..errors import InputError
from ..models.base import Table
from ..pipeline import recipes
from .console import open_output
from .grammar_page import grammar_page
from .options import Force, ModelArgument, Output, flag, option
from .tables import format_table
from .train import summarize


def inspect(
    model: ModelArgument,
    top: int = option(20, "How long the ranked lists are.", min=1, metavar="N"),
    html: bool = flag("--html", "Write a web page, with heat maps and the training curve."),
    output: Output = None,
    force: Force = False,
) -> None:
    """Show what a model has learnt."""
    nlp = recipes.load(model)
    parser = recipes.find_parser(nlp)
    if parser.report is None:
        raise InputError(f"{model} has learnt nothing yet. Train it with `spacy-induce train`.")
    grammar, summary = parser.model, summarize(parser.report, parser.train_max_length)
    tables = [table for step in recipes.steps_of(nlp) for table in step.describe(top)]
    if html or (output and output.suffix == ".html"):
        curve = parser.report.log_likelihoods
        text = grammar_page(grammar.kind, summary, curve, grammar.heat_maps(), tables)
    else:
        text = "\n\n".join([f"{grammar.kind}. {summary}", *map(_as_text, tables)]) + "\n"
    with open_output(output, (), force) as out:
        out.write(text.encode())


def _as_text(table: Table) -> str:
    columns = [[row[index] for row in table.rows] for index in range(len(table.header))]
    are_figures = [any(isinstance(cell, int | float) for cell in each) for each in columns]
    aligns = "".join("r" if is_figure else "l" for is_figure in are_figures)
    return format_table(*table, aligns, even=False)

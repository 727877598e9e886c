"""The commands, and the one place where an error becomes a message and an exit code."""

import os
import sys
import warnings

import typer

from .. import __version__
from ..errors import InduceWarning, InputError
from .choose import select, tags, words
from .console import show_error, show_warning
from .demo import demo
from .evaluate import evaluate
from .inspect import inspect
from .parse import parse
from .train import train

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command()(demo)
app.command()(words)
app.command()(tags)
app.command()(select)
app.command(context_settings={"ignore_unknown_options": True})(train)
app.command()(parse)
app.command()(evaluate)
app.command()(inspect)


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        print(f"spacy-induce {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """Learn a grammar from tagged or raw text, without a treebank, and parse with it."""


def main(arguments: list[str] | None = None) -> None:
    shown = set[str]()

    def show_once(message: object, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            show_warning(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", InduceWarning)
        warnings.showwarning = show_once
        try:
            app(arguments, prog_name="spacy-induce")
        except InputError as error:
            show_error(str(error))
            sys.exit(1)
        except OSError as error:
            place = f"{os.fsdecode(error.filename)}: " if error.filename else ""
            show_error(f"{place}{error.strerror or error}.")
            sys.exit(1)

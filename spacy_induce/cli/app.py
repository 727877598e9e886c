"""The commands, and the one place where an error becomes a message and an exit code."""

import os
import sys
import warnings

import typer

from ..errors import InduceWarning, InputError
from ..version import __version__
from .annotate import annotate
from .choose import select, tags, words
from .console import show_error, show_warning, write_utf8
from .convert import convert
from .demo import demo
from .evaluate import evaluate
from .inspect import inspect
from .parse import parse
from .pretrain import pretrain
from .search import search
from .train import train

EXAMPLES = {
    demo: ["demo", "demo --files practice"],
    annotate: ["annotate text"],
    convert: ["convert ../field/stories.flextext -o stories.conllu"],
    words: ["words text -o my-words.xlsx"],
    tags: ["tags tagged.txt -o my-tags.xlsx"],
    select: ["select text -n 50 -o my-sentences.conllu"],
    train: [
        "train text --words words.csv -o model",
        "train text sentences.conllu --recipe from_words -o model --estimate",
        "train tagged.txt -o from-tags",
    ],
    pretrain: ["pretrain sentences.conllu test.conllu -o base"],
    parse: ["parse model text -o parsed.conllu", "parse model new.txt -o trees.html"],
    search: [
        "search 'pattern { V -[obj]-> O; V << O }' parsed.conllu --by O.upos",
        "search 'pattern { N -[amod]-> A }' text --model model -o matches.html",
    ],
    evaluate: ["evaluate model test.conllu"],
    inspect: ["inspect model -o grammar.html"],
}

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    epilog="With a folder of text, start with `annotate`. For an example of a command, run it "
    "with --help.",
)
for _command, _lines in EXAMPLES.items():
    app.command(
        context_settings={"ignore_unknown_options": _command is train},  # Those are settings.
        # The help would take a word in square brackets for a style.
        epilog="\n\n".join(f"Example: spacy-induce {x}" for x in _lines).replace("[", r"\["),
    )(_command)  # type: ignore[type-var]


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
    """Make a parser for a language that has none, and parse with it."""


def main(arguments: list[str] | None = None) -> None:
    write_utf8()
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

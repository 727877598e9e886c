"""Arguments that several commands share, and the groups in which --help shows options."""

import sys
from collections.abc import Callable
from contextlib import nullcontext
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from ..formats.reading import INPUT_FORMATS, InputOptions
from .console import showing_how_files_are_read

_FOR_PIPES = ("parse", "evaluate", "search")
KNOWLEDGE, READING, LONG_RUNS = "What you know of the language", "Reading the input", "Long runs"
WRITING, SCORING = "What is written", "What is scored"


def option(default: Any, meaning: str, *names: str, group: str | None = None, **more: Any) -> Any:
    return typer.Option(default, *names, help=meaning, rich_help_panel=group, **more)


def flag(name: str, meaning: str, group: str | None = None) -> Any:
    """Declare an option that is off unless it is named."""
    return option(False, meaning, name, group=group)


def described(meaning: str, value: str | None, group: str | None, *names: str) -> Any:
    """Declare an option for `Annotated`. `value` is what --help calls its value."""
    return typer.Option(*names, help=meaning, metavar=value, rich_help_panel=group)


ModelArgument = Annotated[str, typer.Argument(metavar="MODEL", help="A folder that train wrote.")]
Texts = Annotated[
    list[Path], typer.Argument(metavar="TEXT...", help="Files or folders, in any input format.")
]
Output = Annotated[
    Path | None, described("Write to this file, not to the screen.", "FILE", None, "--output", "-o")
]
Force = Annotated[
    bool, described("Replace the output even if it may hold someone's work.", None, None, "--force")
]
Lang = Annotated[
    str | None,
    described(
        "Split plain text into words by spaCy's rules for en, zh and so on.", "CODE", READING
    ),
]
Letters = Annotated[
    str | None,
    described('Marks that are letters in this spelling, such as "\':".', "MARKS", READING),
]
SentenceMarks = Annotated[
    str | None, described("More marks that end a sentence, with spaces between.", "MARKS", READING)
]
# For each of `InputOptions`, what --help calls its value and says of it.
_READING_FLAGS = {
    "input_format": ("NAME", f"{', '.join(INPUT_FORMATS)}. By default the content tells."),
    "encoding": ("NAME", "The encoding, such as cp1252, if it is not UTF-8."),
    "columns": ("NAMES", "What each column holds, such as word,lemma,tag."),
    "separator": ("MARK", "What stands between columns, or a word and its tag."),
    "tiers": ("ROLES", "Which tier, marker or column is what, such as text=tx,gloss=ge."),
    "pretokenized": (None, "Plain text has one sentence a line, and spaces between all tokens."),
}


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags for reading files, which reach it as its argument `options`."""

    @wraps(command)
    def run(**given: Any) -> None:
        flags = {name: given.pop(name) for name in _READING_FLAGS}
        # What is meant for a pipe has no notes on good input, so that any note means something.
        is_quiet = command.__name__ in _FOR_PIPES and not sys.stderr.isatty()
        with nullcontext() if is_quiet else showing_how_files_are_read():
            command(options=InputOptions(**flags, output=given.get("output")), **given)

    def parameter(name: str, value: str | None, meaning: str) -> Parameter:
        option = described(meaning, value, READING, f"--{name.replace('_', '-')}")
        kind, default = (str | None, None) if value else (bool, False)
        return Parameter(
            name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
        )

    own = [each for name, each in signature(command).parameters.items() if name != "options"]
    parameters = own + [parameter(name, *each) for name, each in _READING_FLAGS.items()]
    vars(run)["__signature__"] = Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


Scheduler = Annotated[
    str | None, described("Let the Dask cluster of this scheduler work.", "ADDRESS", LONG_RUNS)
]

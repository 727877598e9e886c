"""Arguments that several commands share, and the groups in which --help shows options."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..formats.reading import INPUT_FORMATS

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
Pretokenized = Annotated[
    bool,
    described(
        "Plain text has one sentence a line, and spaces between all tokens.",
        None,
        READING,
        "--pretokenized",
    ),
]
InputFormat = Annotated[
    str | None,
    described(f"{', '.join(INPUT_FORMATS)}. By default the content tells.", "NAME", READING),
]
Encoding = Annotated[
    str | None, described("The encoding, such as cp1252, if it is not UTF-8.", "NAME", READING)
]
Columns = Annotated[
    str | None, described("What each column holds, such as word,lemma,tag.", "NAMES", READING)
]
Separator = Annotated[
    str | None, described("What stands between columns, or a word and its tag.", "MARK", READING)
]
Scheduler = Annotated[
    str | None, described("Let the Dask cluster of this scheduler work.", "ADDRESS", LONG_RUNS)
]

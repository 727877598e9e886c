"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..formats.reading import INPUT_FORMATS

ModelArgument = Annotated[str, typer.Argument(metavar="MODEL", help="A trained pipeline's folder.")]
InputFormat = Annotated[
    str | None,
    typer.Option(help=f"{', '.join(INPUT_FORMATS)}. By default it is recognised by content."),
]
Pretokenized = Annotated[
    bool,
    typer.Option(
        "--pretokenized", help="Plain text has a sentence a line, and spaces between tokens."
    ),
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="A file, in place of standard output.")
]
Encoding = Annotated[str | None, typer.Option(help="The input's encoding, if it is not UTF-8.")]


def option(default: Any, meaning: str, *names: str, **more: Any) -> Any:
    return typer.Option(default, *names, help=meaning, **more)


def flag(name: str, meaning: str) -> Any:
    """Declare an option that is off unless it is named."""
    return option(False, meaning, name)


Lang = Annotated[
    str | None, typer.Option(help="A spaCy language code, whose rules split plain text into words.")
]
Columns = Annotated[
    str | None,
    typer.Option(metavar="NAMES", help="What each column holds, such as word,lemma,tag."),
]
Separator = Annotated[
    str | None,
    typer.Option(metavar="MARK", help="What stands between columns, or a word and its tag."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to do the work.")
]

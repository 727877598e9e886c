"""`spacy-induce annotate`."""

from pathlib import Path
from typing import Annotated

import typer

from ..formats.reading import InputOptions
from .console import show_note
from .options import Lang, Letters, SentenceMarks, flag, option, with_reading_flags


@with_reading_flags
def annotate(
    options: InputOptions,
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A folder with your texts.")],
    port: int | None = option(
        None, "By default 8642, or the next that is free.", min=0, max=65535, metavar="N"
    ),
    no_browser: bool = flag("--no-browser", "Only print the page's address."),
    lang: Lang = None,
    letters: Letters = None,
    sentence_marks: SentenceMarks = None,
) -> None:
    """Open a page in which you tag words and correct sentences, while the parser learns."""
    from ..page import server  # Other commands start sooner without it.

    def announce(address: str) -> None:
        print(address, flush=True)
        show_note("The page is at that address. It saves as you work. Press Ctrl+C here to stop.")

    spelling = {"lang": lang, "letters": letters, "sentence_marks": sentence_marks}
    server.annotate(
        folder, port=port, browser=not no_browser, on_start=announce, **vars(options), **spelling
    )

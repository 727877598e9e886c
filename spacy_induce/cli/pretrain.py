"""`spacy-induce pretrain`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from ..formats.reading import InputOptions
from ..pipeline.borrowing import pretraining
from .console import Counters, announcing_compilation, show_note
from .options import Force, described, option, with_reading_flags


@with_reading_flags
def pretrain(
    options: InputOptions,
    treebanks: Annotated[
        list[Path],
        typer.Argument(metavar="TREEBANK...", help="A CoNLL-U file or a folder for each language."),
    ],
    output: Annotated[Path, described("Where to put the base.", "FOLDER", None, "--output", "-o")],
    encoder: str | None = option(
        None,
        "A multilingual encoder. Without one, the base suits only related languages.",
        metavar="NAME",
    ),
    tokens: int | None = option(
        None,
        f"How many to take from each treebank. By default {pretraining.TOKENS_WITH_ENCODER:,} with "
        f"an encoder, and else {pretraining.TOKENS_WITHOUT:,}.",
        metavar="N",
    ),
    seed: int = option(0, "Fixes what is drawn at random.", metavar="N"),
    force: Force = False,
) -> None:
    """Learn once from other languages' treebanks, for `train --borrow`."""
    try:
        with announcing_compilation(), closing(Counters()) as counters:
            sizes = pretraining.pretrain(
                treebanks,
                output,
                encoder=encoder,
                tokens=tokens,
                seed=seed,
                force=force,
                progress=counters,
                options=options,
            )
    except KeyboardInterrupt:
        show_note("Stopped. To go on, run the same command again.")
        raise
    show_note(
        f"Saved a base from {sum(sizes.values()):,} tokens of {len(sizes)} treebank(s) to "
        f"{output}. Their licences pass to it. Use it with `train --borrow {output}`."
    )

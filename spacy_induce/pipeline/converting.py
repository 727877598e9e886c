"""Any input to CoNLL-U, with no model."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import InputError
from ..formats.guesses import with_marks
from ..formats.reading import InputOptions
from ..formats.tokens import WHOLE
from ..formats.trees import GOLD_KEY
from ..formats.writing import as_conllu, format_parses
from ..outputs import writing
from .finding import open_text
from .recipes import for_cutting


def convert(
    files: Iterable[str | Path] | str | Path,
    output: str | Path,
    *,
    force: bool = False,
    **options: Any,
) -> int:
    """Write some files and folders as one file of CoNLL-U, with all that it has room for.

    force (bool): Replace the output even if it may hold someone's work.
    options: `tiers`, `lang`, `letters` and the other flags for reading, by the same names.
    RETURNS (int): The number of sentences.
    """
    paths = list(map(Path, [files] if isinstance(files, str | Path) else files))
    spelling = {name: options.pop(name, None) for name in ("lang", "letters", "sentence_marks")}
    with writing(Path(output), paths, force) as out:
        return write_converted(paths, out, InputOptions(**options, output=Path(output)), **spelling)


def write_converted(
    paths: list[Path], out: BinaryIO, options: InputOptions, **spelling: str | None
) -> int:
    n_sentences = 0
    for source in open_text(for_cutting(**spelling), paths, options):
        has_phrases = source.format in ("ptb", "negra")
        for tokens in filter(len, source.tables(WHOLE._replace(spans=(GOLD_KEY,) * has_phrases))):
            out.write(
                format_parses(tokens, "conllu") if has_phrases else as_conllu(with_marks(tokens))
            )
            n_sentences += tokens.n_sentences
    if not n_sentences:
        raise InputError(f"{' and '.join(map(str, paths))} has no sentences.")
    return n_sentences

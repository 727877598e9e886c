"""`spacy-induce search`."""

import json
import re
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

import typer

from ..errors import InputError
from ..formats.reading import InputOptions
from ..formats.sheets.writing import writing_rows
from ..outputs import writing
from ..patterns import reports
from ..patterns.notation import read_pattern
from ..patterns.results import Match, Results
from ..pipeline.searching import search as searching
from .console import Counters, announcing_compilation, show_note
from .options import Force, Texts, described, flag, option, with_reading_flags
from .tables import format_table

_ON_A_SCREEN, _ON_A_PAGE, _MOST_PAGES, _GROUPS_SHOWN = 20, 100, 50, 30
_SUFFIXES = (".csv", ".xlsx", ".conllu", ".html", ".json", ".txt")
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_SHOWING, _TRUST = "What is shown", "How far to trust it"


@with_reading_flags
def search(
    options: InputOptions,
    pattern: Annotated[str, typer.Argument(help="In Grew's notation, or a file that holds it.")],
    texts: Texts,
    output: Annotated[
        Path | None,
        described(
            f"Write all matches to this file: {', '.join(_SUFFIXES)}.",
            "FILE",
            None,
            "--output",
            "-o",
        ),
    ] = None,
    force: Force = False,
    by: Annotated[
        list[str] | None,
        described("Count by this, such as O.upos. You may name several.", "KEY", _SHOWING),
    ] = None,
    page: int = option(1, "Show this page of the matches.", min=1, metavar="N", group=_SHOWING),
    limit: int | None = option(
        None,
        f"The matches on a page. By default {_ON_A_SCREEN}.",
        min=0,
        metavar="N",
        group=_SHOWING,
    ),
    as_json: bool = flag("--json", "Write JSON.", _SHOWING),
    model: str | None = option(
        None, "Parse the text, and find the probable matches too.", metavar="MODEL", group=_TRUST
    ),
    checked: Annotated[
        list[Path] | None,
        described("Right trees, to measure precision and recall.", "FILE", _TRUST),
    ] = None,
    samples: int = option(
        searching.SAMPLES, "The random trees for each sentence.", min=0, metavar="N", group=_TRUST
    ),
    seed: int = option(0, "Fixes what is drawn at random.", metavar="N", group=_TRUST),
    seconds: float | None = option(None, "Break off after so long.", min=0, metavar="N"),
) -> None:
    """Find a construction in a parsed corpus, or with a model in any text."""
    suffix = output.suffix.lower() if output else ""
    if output and suffix not in _SUFFIXES:
        raise InputError(f"{output}: matches are written as {', '.join(_SUFFIXES)}.")
    if "{" not in pattern and len(pattern) < 250 and Path(pattern).is_file():
        pattern = Path(pattern).read_text("utf-8-sig", "replace")
    shape = Results(read_pattern(pattern).names, by or [])
    size = (
        limit
        if limit is not None
        else _ON_A_PAGE
        if suffix == ".html"
        else None
        if output
        else _ON_A_SCREEN
    )
    skip, inputs = (page - 1) * (size or 0), [*texts, *(checked or ())]
    with (
        announcing_compilation() if model else nullcontext(),
        closing(Counters()) as counters,
        _streaming(output, inputs, force, shape, bool(model and samples)) as on_matches,
    ):
        results = searching.search(
            pattern,
            texts,
            model=model,
            by=shape.by,
            checked=checked or (),
            limit=size * _MOST_PAGES if size and suffix == ".html" else size,
            skip=skip,
            samples=samples,
            seed=seed,
            seconds=seconds,
            on_matches=on_matches,
            on_sentences=lambda n: counters.count("Searching", "sentences", n),
            **vars(options),
        )
    if output and suffix == ".html":
        _write_pages(pattern, results, output, inputs, force, skip, size or 1)
    elif output and not on_matches:
        with writing(output, inputs, force) as file:
            text = (
                _as_json(results)
                if suffix == ".json"
                else _as_text(results, skip, reports.bracketed, None)
            )
            file.write(f"{text}\n".encode())
    if output:
        results.hits.clear()
    mark = _in_bold if sys.stdout.isatty() else reports.bracketed
    width = shutil.get_terminal_size((120, 0)).columns
    print(_as_json(results) if as_json else _as_text(results, skip, mark, width))
    if not results.is_complete and seconds is None:
        raise KeyboardInterrupt


@contextmanager
def _streaming(
    output: Path | None, inputs: list[Path], force: bool, shape: Results, has_odds: bool
) -> Iterator[Callable[[list[Match]], object] | None]:
    """Yield what takes the matches as they come, for a file that may hold any number of them."""
    if output and output.suffix.lower() == ".conllu":
        with writing(output, inputs, force) as file:
            yield lambda matches: file.write(reports.as_conllu(matches))
    elif output and output.suffix.lower() in (".csv", ".xlsx"):
        with writing_rows(output, inputs, force) as write:
            write([reports.sheet_header(shape, has_odds)])
            yield lambda matches: write(map(reports.sheet_row, matches))
    else:
        yield None


def _write_pages(
    pattern: str,
    results: Results,
    output: Path,
    inputs: list[Path],
    force: bool,
    skip: int,
    size: int,
) -> None:
    starts = range(0, max(len(results.hits), 1), size)
    files = [
        output.with_stem(f"{output.stem}-{n + 1}") if n else output for n in range(len(starts))
    ]
    for number, (start, path) in enumerate(zip(starts, files, strict=True)):
        near = {"Previous": number - 1, "Next": number + 1}
        links = {name: quote(files[n].name) for name, n in near.items() if 0 <= n < len(files)}
        with writing(path, inputs, force) as file:
            file.write(
                reports.as_page(
                    pattern, results, results.hits[start : start + size], skip + start, links
                )
            )
    if (end := skip + len(results.hits)) < results.listed:
        show_note(f"The pages end at match {end:,}. For more, add --page {end // size + 1}.")


def _as_json(results: Results) -> str:
    return json.dumps(results.to_dict(), indent=2, ensure_ascii=False)


def _in_bold(word: str, name: str) -> str:
    return f"\ue000{reports.bracketed(word, name)}\ue001"


def _as_text(
    results: Results, skip: int, mark: Callable[[str, str], str], width: int | None
) -> str:
    """Each line has its match at the same place. A corpus's control characters never get out."""
    lines, room = list[str](), max((width or 0) // 3, 20)
    for each in results.hits:
        before, middle, after = reports.in_context(each, mark)
        if width:
            before = f"…{before[1 - room :]}" if len(before) > room else before.rjust(room)
            after = after if len(after) <= room else f"{after[: room - 1]}…"
        lines.append("  ".join(filter(None, [each.sent_id, reports.remark(each)])))
        lines += [
            f"  {before}{middle}{after}",
            *(f"  \u2018{x}\u2019" for x in each.sentence.translations),
        ]
    if results.hits and (skip or len(results.hits) < results.listed):
        end = skip + len(results.hits)
        more = f" For more, add --page {end // len(results.hits) + 1}, or -o FILE." * (
            end < results.listed
        )
        lines += ["", f"These are {skip + 1:,} to {end:,} of {results.listed:,}.{more}"]
    if results.by and (rows := results.group_rows()):
        header: list[Any] = [*results.by, "matches", *["expected"] * bool(results.expected)]
        shown, sides = rows[:_GROUPS_SHOWN] if width else rows, "l" * len(results.by)
        lines += ["", format_table(header, shown, sides.ljust(len(header), "r"))]
        lines += [f"and {len(rows) - len(shown):,} more, which --json lists"] * (
            len(shown) < len(rows)
        )
    text = _CONTROLS.sub(" ", "\n".join([*lines, "", *reports.summary(results)]).strip("\n"))
    return (
        text.replace("\ue000", "\x1b[1m").replace("\ue001", "\x1b[0m") if mark is _in_bold else text
    )

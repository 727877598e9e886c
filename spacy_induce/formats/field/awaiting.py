"""CoNLL-U whose first sentences are only comments, and await their words."""

from collections.abc import Iterator
from itertools import groupby

from ..conllu import read_conllu
from ..sentence import Sentence
from .units import FieldFile, Unit, squeezed


def read_awaiting(file: FieldFile) -> Iterator[Unit | Sentence]:
    lines: list[tuple[int, str]] = []
    for is_filled, block in groupby(file.lines(), key=lambda line: bool(line[1].strip())):
        for number, line in block if is_filled else ():
            key = _parts(line)[0]
            if key in ("sent_id", "text") and {key, "text"} <= {_parts(x)[0] for _, x in lines}:
                yield _unit(lines)
                lines = []
            lines.append((number, line))
        if any(not line.lstrip().startswith("#") for _, line in lines):
            yield from read_conllu(lines, file.name)
        elif any(_parts(line)[0] == "text" for _, line in lines):
            yield _unit(lines)
        else:
            continue
        lines = []
    file.left_out["comments after the last sentence"] += len(lines)


def _parts(line: str) -> tuple[str, str]:
    key, _, value = line.strip()[1:].partition("=") if line.lstrip()[0] == "#" else ("", "", "")
    return key.strip(), squeezed(value)


def _unit(lines: list[tuple[int, str]]) -> Unit:
    comments = dict(_parts(line) for _, line in lines)
    name, text = comments.pop("sent_id", ""), comments.pop("text")
    return Unit(f"line {lines[0][0]}", name, text, comments=comments)

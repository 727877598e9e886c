"""Reading the JSON lines that `parse` writes."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from ..errors import InputError
from ..tagsets import read_upos
from .candidates import SURE, UNFIT, Candidate, Sample
from .sentence import EMPTY, MAX_SENTENCE_TOKENS, Sentence
from .trees import GOLD_KEY

_LISTS = {"words": str, "spaces": bool, "pos": str, "tags": str, "heads": int, "deps": str}
_LINE_BREAKING = str.maketrans("\t\n\r", "   ")


def consider_jsonl(sample: Sample) -> Candidate:
    first = "".join(sample.filled[:1]).strip()
    fits = first.startswith('{"') and '"words"' in first
    return Candidate("jsonl", "JSON lines", SURE if fits else UNFIT, read_jsonl, "from its lists")


def read_jsonl(lines: Iterable[tuple[int, str]], name: str) -> Iterator[Sentence]:
    for number, line in lines:
        if line.strip():
            try:
                yield _read_record(json.loads(line), name, f"line {number}")
            except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
                raise InputError(f"{name}, line {number}: this is no sentence: {error}.") from None


def _read_record(record: dict[str, Any], name: str, place: str) -> Sentence:
    n = len(record.get("words") or ())
    if not n or not all(record["words"]):
        raise ValueError("it needs a list of words, none of them empty")
    if n > MAX_SENTENCE_TOKENS:
        raise ValueError(f"it has over {MAX_SENTENCE_TOKENS:,} tokens")
    columns = []
    for key, kind in _LISTS.items():
        values = record.get(key)
        if values is not None and (
            type(values) is not list or list(map(type, values)) != [kind] * n
        ):
            raise ValueError(f"'{key}' must list a {kind.__name__} for each word")
        columns.append(values or [None] * n)
    rows = []
    for index, (word, space, pos, tag, head, label) in enumerate(zip(*columns, strict=True)):
        if pos and not read_upos(pos):
            raise ValueError(f"{pos!r} is not a UPOS tag")
        head = None if head is None else "0" if head == index else str(head + 1)
        label, misc = "root" if label == "ROOT" else label, "SpaceAfter=No" * (space is False)
        values = [str(index + 1), word, None, pos, tag, None, head, label, None, misc]
        rows.append([(value or EMPTY).translate(_LINE_BREAKING) for value in values])
    brackets = [(int(i), int(j), str(label)) for i, j, label in record.get("brackets") or ()]
    if not all(0 <= start < end <= n for start, end, _ in brackets):
        raise ValueError("a bracket lies outside the words")
    comments = [" ".join(comment.splitlines()) for comment in record.get("comments") or ()]
    "".join([*comments, *record["words"]]).encode()  # JSON can spell half a character.
    return Sentence(
        rows,
        [read_upos(tag or "", "") for tag in columns[2]],
        [tag or "" for tag in columns[3]],
        name,
        place,
        extras=[(0, each if each.startswith("#") else f"# {each}") for each in comments],
        spans={GOLD_KEY: brackets} if brackets else {},
    )

"""Subtitles, in SubRip's format or WebVTT."""

import html
import re
from collections.abc import Iterator
from itertools import groupby

from .records import milliseconds
from .units import FieldFile, Unit, squeezed

TIMES = re.compile(r"\s*((?:\d+:)?\d+:\d+[.,]\d+)\s*-->\s*((?:\d+:)?\d+:\d+[.,]\d+)")
_VOICE = re.compile(r"<v(?:\.[^\s>]*)?\s+([^>]*)>")
_MARKUP = re.compile(
    r"<rt>.*?</rt>|</?(?:[ibuvc]|font|lang|ruby)\b[^>]*>|<[\d:.]+>|\{\\[^}]*\}", re.I
)
_DASH = re.compile(r"[-\u2013\u2014]\s*")
_MOST_JOINED = 500


def read_subtitles(file: FieldFile) -> Iterator[Unit]:
    """A sentence may run over several cues, which are then one unit."""
    last = None
    for unit in _turns(file):
        if last and _runs_on(last, unit):
            last.text += f" {unit.text}"
            last.comments |= {k: x for k, x in unit.comments.items() if k.endswith("_end")}
        else:
            yield from [last] if last else []
            last = unit
    yield from [last] if last else []


def _runs_on(unit: Unit, following: Unit) -> bool:
    is_same = unit.comments.get("speaker_id") == following.comments.get("speaker_id")
    is_open = unit.text[-1] == "," or (unit.text[-1].isalnum() and not unit.text.islower())
    return is_same and is_open and following.text[0].islower() and len(unit.text) < _MOST_JOINED


def _turns(file: FieldFile) -> Iterator[Unit]:
    for is_filled, block in groupby(file.lines(), key=lambda line: bool(line[1].strip())):
        lines = list(block) if is_filled else []
        starts = [n for n, (_, line) in enumerate(lines) if TIMES.match(line)]
        if lines and not starts:
            if re.match(r"WEBVTT|NOTE|STYLE|REGION", lines[0][1]):
                file.left_out["notes"] += lines[0][1].startswith("NOTE")
            else:
                file.fault(f"line {lines[0][0]}", "this cue has no times, so it is left out.")
        for start, end in zip(starts, [*starts[1:], None], strict=False):
            texts = [line for _, line in lines[start + 1 : end]]
            texts = texts[:-1] if end and texts and texts[-1].strip().isdecimal() else texts
            yield from _of_cue(*lines[start], texts)


def _of_cue(number: int, times: str, lines: list[str]) -> list[Unit]:
    """A dash or a voice at the start of a line is another speaker's turn."""
    units, found = list[Unit](), TIMES.match(times)
    assert found
    for line in lines:
        voice, text = _VOICE.search(line), squeezed(html.unescape(_MARKUP.sub("", line)))
        if (dash := _DASH.match(text)) or voice or not units:
            units.append(Unit(f"line {number}", may_be_split=True))
            speaker = html.unescape(voice[1]) if voice else ""
            units[-1].spoken(speaker, *map(milliseconds, found.groups()))
        units[-1].text = f"{units[-1].text} {text[dash.end() if dash else 0 :]}".strip()
    return [each for each in units if each.text]

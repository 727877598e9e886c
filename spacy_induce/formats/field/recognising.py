"""Telling these formats by their first lines."""

import re
from collections.abc import Iterator

from ..candidates import FAIR, LIKELY, SURE, Candidate, Sample
from ..sentence import comment_key
from .awaiting import read_awaiting
from .dictionaries import dictionary_title
from .elan import read_elan
from .flex import read_flex
from .roles import named_tiers
from .subtitles import TIMES, read_subtitles
from .tables import find_layout
from .toolbox import is_standard_format, read_toolbox

FIELD_FORMATS = ("flextext", "eaf", "toolbox", "table", "subtitles")
DICTIONARY = "a dictionary"
_TAGS = "from its parts of speech"


def consider_field(sample: Sample, has_rival: bool) -> Iterator[Candidate]:
    """Yield a reading for each format, whether it fits or not, so that any can be asked for.

    has_rival: Another format is sure, so the slow test for a table is spared.
    """
    lines, text = sample.filled, "\n".join(sample.filled)
    is_xml = text.lstrip().startswith("<")
    if title := dictionary_title(sample.lines):
        remedy = "Name it with --words, and keep it apart from the text."
        yield Candidate("", f"{DICTIONARY} {title}", SURE + 1, remedy=remedy)
    fits = is_xml and bool(re.search(r"<interlinear-text[\s>]", text))
    yield Candidate("flextext", "FLEx's glossed text", SURE * fits, None, _TAGS, units=read_flex)
    fits = is_xml and "<ANNOTATION_DOCUMENT" in text
    yield Candidate("eaf", "an ELAN file", SURE * fits, None, _TAGS, units=read_elan)
    fits = is_standard_format(lines)
    yield Candidate("toolbox", "Toolbox text", SURE * fits, None, _TAGS, units=read_toolbox)
    fits = text.startswith("WEBVTT") or any(map(TIMES.match, lines[:2]))
    yield Candidate("subtitles", "subtitles", SURE * fits, units=read_subtitles)
    if _opens_with_bare_comments(sample.lines):
        yield Candidate("conllu", "CoNLL-U that awaits its words", SURE + 1, units=read_awaiting)
    named = [name for names in named_tiers(sample.tiers).values() for name in names]
    if not (sample.columns or has_rival) and (
        layout := find_layout(sample.lines, named, sample.separator)
    ):
        weight = LIKELY + 11 if layout.is_named else LIKELY + 6 if layout.has_names else FAIR + 15
        is_lines = len(layout.header) == 2 and layout.has_names and not layout.is_named
        title = "lines with identifiers" if is_lines else "a table of sentences"
        yield Candidate("table", title, weight, None, _TAGS, units=layout.read)


def _opens_with_bare_comments(lines: list[str]) -> bool:
    """Return whether a second sentence, or the end, comes before any line that is no comment."""
    n_texts = 0
    for line in filter(None, map(str.strip, lines)):
        if not line.startswith("#"):
            return n_texts > 1
        n_texts += comment_key(line) == "text"
    return n_texts > 0

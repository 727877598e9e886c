"""Toolbox's standard format: a marker opens each field, and glosses stand in columns."""

import io
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ...errors import InputError
from .aligning import cells_of, shared_out, sizes_in_lines, under, words_of
from .records import OF_WORDS, comment_names, misaligned, unit_of
from .roles import guess_roles, role_by_name, settled
from .units import FieldFile, Morph, Unit, Word

_FIELD = re.compile(r"\\(\S+)[ \t]?(.*)", re.DOTALL)
_OF_TEXTS = ("id", "name", "title")


class Field(NamedTuple):
    line: int
    marker: str
    value: str
    follows_gap: bool


def is_standard_format(lines: Sequence[str]) -> bool:
    """lines: The first ones that are not blank."""
    n_marked = sum(bool(re.match(r"\\[A-Za-z_0-9][\w@.-]{0,30}([ \t]|$)", line)) for line in lines)
    return bool(lines) and (lines[0].startswith("\\_sh ") or n_marked >= 0.6 * len(lines))


def read_fields(file: FieldFile) -> list[Field]:
    """A line without a marker goes on with the field before it."""
    fields, follows_gap = list[Field](), True
    for number, line in replace(file, stream=io.BytesIO(file.whole())).lines():
        if found := _FIELD.match(line.lstrip()):
            fields.append(Field(number, found[1], found[2].rstrip(), follows_gap))
        elif fields and line.strip():
            fields[-1] = fields[-1]._replace(value=f"{fields[-1].value} {line.strip()}")
        elif line.strip():
            file.left_out["lines before the first marker"] += 1
        follows_gap = not line.strip()
    return [each for each in fields if not each.marker.startswith("_")]


def read_toolbox(file: FieldFile) -> Iterator[Unit]:
    fields = read_fields(file)
    opener = _opener(file, fields)
    records = list(_records(fields, opener))
    joined = [_joined(record) for record in records]
    markers = list(dict.fromkeys(each.marker for each in fields))
    columns = {marker: [each.get(marker, "") for each in joined] for marker in markers}
    titles = [x for x in markers if x in _OF_TEXTS and x != opener]
    guessed = guess_roles({x: columns[x] for x in markers if x not in titles})
    roles = settled(file, _with_interlinear_text(guessed, fields) | dict.fromkeys(titles, ""))
    if records and not {"text", "words", "morphemes"} & {*roles.values()}:
        raise InputError(
            f"{file.name}: none of the markers {', '.join(markers)} seems to hold the text. Name "
            f"it, as in --tiers text={markers[-1]}."
        )
    file.took({f"\\{marker}": role for marker, role in roles.items() if role != "note"})
    names, opening = comment_names(roles, columns), dict[str, str]()
    names |= {"id": "newdoc id"} if "id" in titles else {}
    for record, values in zip(records, joined, strict=True):
        unit = unit_of(f"line {record[0].line}", values, roles, names)
        lines = _bundles(record, roles)
        words = [word for bundle in lines for word in _words(file, unit, bundle)]
        if any(each.morphs or each.gloss or each.pos or each.lemma for each in words):
            unit.words = words
        if record[0].marker in titles and not (unit.text or unit.words):
            opening |= unit.comments
        else:
            unit.comments, opening = opening | unit.comments, {}
            yield unit


def _opener(file: FieldFile, fields: Sequence[Field]) -> str:
    """Return the marker that starts each unit, or "" if there is none but the text's own."""
    counts = Counter(each.marker for each in fields)
    named = [x for x in file.tiers.get("id", ()) if x in counts]
    known = [x for x, _ in counts.most_common() if role_by_name(x) == "id"]
    after_gaps = Counter(each.marker for each in fields if each.follows_gap)
    common = [x for x in counts if after_gaps[x] > 0.8 * counts[x] > 0.2 * after_gaps.total()]
    is_frequent = bool(known) and (known[0] != "id" or counts["id"] > max(counts.values()) / 4)
    found = named or known * is_frequent or common
    return found[0] if found and role_by_name(found[0]) not in ("text", "words") else ""


def _records(fields: Sequence[Field], opener: str) -> Iterator[list[Field]]:
    """Without an opener, a unit ends where a marker comes again, unless its lines only wrap."""
    record, has_translations = (
        list[Field](),
        any(role_by_name(x.marker) == "translation" for x in fields),
    )
    for each in fields:
        if opener:
            is_new = each.marker in (opener, "id")
        else:
            seen = [x.marker for x in record]
            is_done = not has_translations or "translation" in map(role_by_name, seen)
            is_new = "id" in (each.marker, *seen[:1]) or (each.marker in seen[:1] and is_done)
        if is_new and record:
            yield record
            record = []
        record.append(each)
    yield from [record] * bool(record)


def _joined(record: Sequence[Field]) -> dict[str, str]:
    values: dict[str, str] = {}
    for each in record:
        values[each.marker] = f"{values.get(each.marker, '')} {each.value}".strip()
    return values


def _with_interlinear_text(roles: dict[str, str], fields: Sequence[Field]) -> dict[str, str]:
    """A project may have the text twice: whole, and again over its morphemes."""
    pairs = pairwise(fields)
    above = Counter(one.marker for one, other in pairs if roles.get(other.marker) == "morphemes")
    for marker, _ in above.most_common(1):
        if roles.get(marker) == "" and role_by_name(marker) == "text":
            return roles | {marker: "words"}
    return roles


def _bundles(fields: Sequence[Field], roles: Mapping[str, str]) -> Iterator[dict[str, Field]]:
    """Yield the lines that stand over each other, by role. A long unit wraps into several."""
    bundle, top = dict[str, Field](), "words" if "words" in roles.values() else "text"
    for each in fields:
        role = "words" if roles[each.marker] == top else roles[each.marker]
        if role in OF_WORDS and each.value.strip():
            if role in bundle:
                yield bundle
                bundle = {}
            bundle[role] = each
    yield from [bundle] * bool(bundle)


def _words(file: FieldFile, unit: Unit, bundle: dict[str, Field]) -> list[Word]:
    text, morphemes = bundle.get("words"), bundle.get("morphemes")
    base, facts = morphemes or text, dict[str, list[str]]()
    for role in (role for role in ("gloss", "pos", "lemma") if role in bundle):
        if base and (values := under(base.value, bundle[role].value)):
            facts[role] = values
        elif not _is_word_for_word(text, bundle[role]):
            above = f"\\{base.marker}" if base else "any text"
            misaligned(file, unit, f"\\{bundle[role].marker}", bundle[role].value, above)
    if base is None:
        return []
    cells = cells_of(base.value)
    parts = [{role: values[n] for role, values in facts.items()} for n in range(len(cells))]
    if morphemes is None:
        return [Word(cell, [], **each) for cell, each in zip(cells, parts, strict=True)]
    morphs = [Morph(x, is_stem=None, **each) for x, each in zip(cells, parts, strict=True)]
    if text is None:
        return words_of("", morphs)
    if (sizes := sizes_in_lines(text.value, morphemes.value)) is None:
        misaligned(file, unit, f"\\{morphemes.marker}", morphemes.value, f"\\{text.marker}")
        for line in map(bundle.__getitem__, facts):
            unit.add(f"unaligned_{line.marker}", line.value)
    words = shared_out(forms := cells_of(text.value), morphs, sizes or [0] * len(forms))
    if "pos" not in facts and _is_word_for_word(text, bundle.get("pos")):
        for word, tag in zip(words, cells_of(bundle["pos"].value), strict=True):
            word.pos = tag
    return words


def _is_word_for_word(text: Field | None, line: Field | None) -> bool:
    """Some projects give parts of speech to words, and not to morphemes."""
    if text is None or line is None or role_by_name(line.marker) != "pos":
        return False
    return len(cells_of(text.value)) == len(cells_of(line.value))

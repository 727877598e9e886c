"""A record of named fields as a unit. Toolbox and tables share this."""

import re
from collections.abc import Mapping, Sequence

from .roles import comment_name, is_translation
from .units import FieldFile, Unit, squeezed

OF_WORDS = ("words", "morphemes", "gloss", "pos", "lemma")
_CLOCK = re.compile(r"(?:(?:(\d+):)?(\d+):)?(\d+(?:[.,]\d+)?)")


def milliseconds(text: str) -> float | None:
    """Read seconds, or a time such as 1:02:03.4."""
    if not (found := _CLOCK.fullmatch(text.strip())):
        return None
    hours, minutes, seconds = (float(each.replace(",", ".")) for each in found.groups("0"))
    return 1000 * (3600 * hours + 60 * minutes + seconds)


def comment_names(roles: Mapping[str, str], columns: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Return a name for each field. Of two translations, the second does not join the first."""
    names: dict[str, str] = {}
    for tier, role in roles.items():
        name = comment_name(tier, role, columns[tier])
        names[tier] = comment_name(tier, "") if name in names.values() else name
    return names


def unit_of(
    place: str, fields: Mapping[str, str], roles: Mapping[str, str], names: Mapping[str, str]
) -> Unit:
    """Return it without its words. A field that has no role becomes a comment."""
    by_role = {roles[tier]: squeezed(value) for tier, value in fields.items()}
    unit = Unit(place, by_role.get("id", ""), by_role.get("text") or by_role.get("words", ""))
    times = {role: milliseconds(by_role.get(role, "")) for role in ("begin", "end")}
    for tier, value in fields.items():
        role = roles[tier]
        if role in ("", "note") or is_translation(role) or times.get(role, 0) is None:
            unit.add(names[tier], value)
    unit.spoken(by_role.get("speaker", ""), times["begin"], times["end"])
    return unit


def misaligned(file: FieldFile, unit: Unit, tier: str, line: str, above: str) -> None:
    unit.add(key := f"unaligned_{comment_name(tier, '')}", line)
    name = f" of unit {unit.name}" * bool(unit.name)
    what = f"{tier}{name} does not line up with {above}. It is kept as the comment {key}."
    file.fault(unit.place, what)

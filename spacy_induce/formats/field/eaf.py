"""The tiers of an ELAN file, each annotation linked to its parent's. EAF 2.6 to 3.0."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from .markup import LINE, read_xml, text_in
from .units import FieldFile

_NEXT_SLOT = 1e-3


@dataclass(eq=False)
class Annotation:
    """parts: Its children in each tier, in order. begin, end: In milliseconds."""

    name: str
    value: str
    begin: float | None = None
    end: float | None = None
    parts: dict["Tier", list["Annotation"]] = field(default_factory=lambda: defaultdict(list))


@dataclass(eq=False)
class Tier:
    """divides: An annotation of its parent may have several of its own.
    is_coded: Its values come from a controlled vocabulary.
    """

    name: str
    kind: str
    participant: str
    language: str
    divides: bool
    is_coded: bool
    parent: "Tier | None" = None
    children: list["Tier"] = field(default_factory=list)
    annotations: list[Annotation] = field(default_factory=list)

    @property
    def values(self) -> list[str]:
        return [each.value for each in self.annotations if each.value]

    def family(self) -> Iterator["Tier"]:
        """Yield it and all below it, the upper ones first."""
        queue = [self]
        for tier in queue:
            queue += tier.children
            yield tier


def _describe(annotation: Element) -> str:
    name = annotation[0].get("ANNOTATION_ID", "") if len(annotation) else ""
    return f"annotation {name or f'at line {annotation.get(LINE)}'}"


def read_tiers(file: FieldFile) -> list[Tier]:
    """Return the tiers that have no parent."""
    root, below = read_xml(file, "ANNOTATION", _describe), defaultdict(list)
    kinds = {each.get("LINGUISTIC_TYPE_ID"): each for each in root.iter("LINGUISTIC_TYPE")}
    for element in root.iter("TIER"):
        below[element.get("PARENT_REF") or None].append(element)
    slots, tiers = _Slots(root), list[Tier]()
    queue: list[tuple[Element, Tier | None]] = [(each, None) for each in below.pop(None, ())]
    for element, parent in queue:
        name, kind = element.get("TIER_ID", ""), element.get("LINGUISTIC_TYPE_REF", "")
        about = kinds[kind].attrib if kind in kinds else {}
        divides = about.get("CONSTRAINTS", "Symbolic_Association") != "Symbolic_Association"
        speaker, language = element.get("PARTICIPANT", "").strip(), element.get("LANG_REF", "")
        is_coded = "CONTROLLED_VOCABULARY_REF" in about
        tier = Tier(name, kind, speaker, language * (language != "und"), divides, is_coded, parent)
        _fill(file, tier, element, slots)
        (parent.children if parent else tiers).append(tier)
        queue += [(each, tier) for each in below.pop(name, ())]
    for lacking, orphans in below.items():
        for each in orphans:
            file.fault(
                f"line {each.get(LINE)}",
                f"the tier {each.get('TIER_ID')!r} has the parent {lacking!r}, which is missing or "
                f"has none itself. Its {len(each):,} annotations are left out.",
            )
    return tiers


class _Slots:
    """A slot may have no time. It then counts as just after the one before it."""

    def __init__(self, root: Element) -> None:
        self._times, self._rough, last = dict[str, float](), dict[str, float](), 0.0
        for slot in root.iter("TIME_SLOT"):
            name, value = slot.get("TIME_SLOT_ID", ""), slot.get("TIME_VALUE", "")
            if value.isdecimal():
                self._times[name] = float(value)
            self._rough[name] = last = self._times.get(name, last + _NEXT_SLOT)

    def of(self, annotation: Element) -> tuple[float | None, float | None]:
        first, second = (annotation.get(f"TIME_SLOT_REF{n}", "") for n in (1, 2))
        if first in self._times and second in self._rough:
            self._times.setdefault(second, self._times[first] + _NEXT_SLOT)
        return self._times.get(first, self._rough.get(first)), self._times.get(second)


def _fill(file: FieldFile, tier: Tier, element: Element, slots: _Slots) -> None:
    above = tier.parent.annotations if tier.parent else []
    by_name, after = {each.name: each for each in above}, dict[str, Annotation]()
    starts = [each.begin or 0.0 for each in above]
    for item in (item for wrapper in element.findall("ANNOTATION") for item in wrapper):
        own = Annotation(item.get("ANNOTATION_ID", ""), text_in(item.find("ANNOTATION_VALUE")))
        if item.tag == "REF_ANNOTATION":
            parent = by_name.get(item.get("ANNOTATION_REF", ""))
            own.begin, own.end = (parent.begin, parent.end) if parent else (None, None)
        else:
            own.begin, own.end = slots.of(item)
            place = bisect_right(starts, own.begin or 0.0) - 1
            parent = above[place] if place >= 0 and own.begin is not None else None
            if parent and (own.begin or 0) >= (parent.end or float("inf")):
                parent = None
        if tier.parent and parent is None:
            place_of = f"annotation {own.name} of the tier {tier.name!r}"
            file.fault(place_of, f"its parent is missing, so {own.value[:40]!r} is left out.")
            continue
        tier.annotations.append(own)
        if previous := item.get("PREVIOUS_ANNOTATION"):
            after[previous] = own
        if parent:
            parent.parts[tier].append(own)
    tier.annotations.sort(key=lambda each: each.begin or 0.0)
    for parts in (each.parts[tier] for each in above if len(each.parts[tier]) > 1):
        parts[:], tier.divides = _in_order(parts, after), True


def _in_order(parts: list[Annotation], after: dict[str, Annotation]) -> list[Annotation]:
    """Follow the links from each annotation to the next. The file's own order means nothing."""
    parts, ordered = sorted(parts, key=lambda each: each.begin or 0.0), dict[Annotation, None]()
    later, own = {after.get(each.name) for each in parts}, set(parts)
    for first in (*(each for each in parts if each not in later), *parts):
        link: Annotation | None = first
        while link and link in own and link not in ordered:
            ordered[link], link = None, after.get(link.name)
    return list(ordered)

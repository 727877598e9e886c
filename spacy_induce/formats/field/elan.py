"""ELAN's tiers as units: which tier is what, and then all speakers in order of time."""

from collections.abc import Iterator, Sequence

from ...errors import InputError
from .aligning import words_of
from .eaf import Annotation, Tier, read_tiers
from .roles import comment_name, guess_roles, is_prose, is_translation, role_by_name, settled
from .units import FieldFile, Morph, Unit, Word

_OF_WORDS = ("gloss", "pos", "lemma")
Roles = dict[Tier, str]


def read_elan(file: FieldFile) -> Iterator[Unit]:
    roots = read_tiers(file)
    tiers, guessed = [x for root in roots for x in root.family() if x.values], _guess(roots)
    named = settled(file, {tier.name: guessed.get(tier, "") for tier in tiers})
    roles = {tier: named[tier.name] for tier in tiers}
    tops = [top for root in roots if (top := _top_of_units(root, roles))]
    if not tops and tiers:
        raise InputError(
            f"{file.name}: none of the tiers {', '.join(named)} seems to hold the text. Name it, "
            f"as in --tiers text={tiers[0].name}."
        )
    reader = _Reader(roles, len(tops) > 1)
    found = [(x, top, reader.unit(top, x)) for top in tops for x in top.annotations]
    for tier in roots:
        if is_translation(roles.get(tier, "")) or roles.get(tier) == "note":
            reader.attach(tier, found, file)
    file.took({x.name: role for x, role in roles.items() if x in reader.used and role != "note"})
    file.left_out.update(
        {f"the tier {x.name}": len(x.values) for x in tiers if x not in reader.used}
    )
    return (unit for *_, unit in sorted(found, key=lambda each: each[0].begin or 0.0))


def _by_name(tier: Tier) -> str:
    return role_by_name(tier.name) or role_by_name(tier.kind)


def _level(top: Tier) -> list[Tier]:
    """Return a tier, and those below it that have one value for each of its annotations."""
    level = [top]
    for tier in level:
        level += [x for x in tier.children if not x.divides or _by_name(x) in _OF_WORDS]
    return level


def _parts(top: Tier) -> list[Tier]:
    level = _level(top)
    return [x for tier in level for x in tier.children if x not in level and x.values]


def _guess(roots: Sequence[Tier]) -> Roles:
    """Where some tiers are plainly text, one without a telling name is text only if it is alike."""
    by_root = {root: _guess_below(root) for root in roots}
    sure = [
        root
        for root, roles in by_root.items()
        if any(_by_name(x) in ("text", "words", "morphemes") for x in roles if roles[x])
    ]
    kinds, speakers = {x.kind for x in sure if _by_name(x) == role_by_name(x.kind)}, {""}
    speakers |= {x.participant for x in sure}
    return {
        tier: role
        for root, roles in by_root.items()
        if not sure or root in sure or root.kind in kinds or root.participant not in speakers
        for tier, role in roles.items()
    } | {x: _by_name(x) for x in roots if _by_name(x) in ("translation", "note")}


def _guess_below(top: Tier) -> Roles:
    if top.is_coded or _by_name(top) in ("translation", "note", *_OF_WORDS):
        return {}
    for part in _parts(top):  # The top may hold paragraphs.
        is_other = _by_name(part) in ("translation", "note", "words", "morphemes")
        if not is_other and any(
            is_prose(x.values) for x in _level(part) if _by_name(x) not in _OF_WORDS
        ):
            return _guess_below(part)
    level = [x for x in _level(top) if x.values and not x.is_coded]
    roles = {tier: _by_name(tier) for tier in level}
    for tier in level:  # A line of whole sentences is no tier of words, whatever its name.
        if roles[tier] in ("words", "morphemes") and is_prose(tier.values):
            roles[tier] = "text" * ("text" not in roles.values() and roles[tier] == "words")
        roles[tier] = "" if roles[tier] in _OF_WORDS and not tier.divides else roles[tier]
    for tier in [x for x in level if roles[x] == "text"][1:]:
        roles[tier] = ""
    some = top.annotations[:100]
    unnamed = {x.name: [_value(top, a, x) for a in some] for x in level if not _by_name(x)}
    has_text = "text" in roles.values()
    for tier in (x for x in level if x.name in unnamed):
        role = guess_roles(unnamed)[tier.name]
        role = "translation" * (role == "text") if has_text else role
        roles[tier] = role if role in ("id", "text", "translation") else ""
    parts = [x for x in _parts(top) if _by_name(x) not in ("translation", "note")]
    roles |= {x: "translation" for x in _parts(top) if _by_name(x) == "translation"}
    if not parts and "text" not in roles.values() and top.values:
        roles[top] = "text"
    for role in ("words", "morphemes"):
        if parts := sorted(parts, key=lambda x: _by_name(x) not in ("text", "words", "morphemes")):
            is_last = _by_name(parts[0]) == "morphemes"
            roles |= _of_level(parts[0], "morphemes" if is_last else role)
            parts = [] if is_last else _parts(parts[0])
    return roles


def _of_level(top: Tier, role: str) -> Roles:
    roles, others = {top: role}, [x for x in _level(top)[1:] if x.values]
    for tier in others:
        named = _by_name(tier)
        if named in (*_OF_WORDS, "morphemes") and named not in roles.values():
            roles[tier] = named
    for tier in (x for x in others if not _by_name(x)):
        is_few = len(set(tier.values)) < len(set(top.values)) / 3
        if (guess := "pos" if is_few else "gloss") not in roles.values():
            roles[tier] = guess
    return roles


def _top_of_units(root: Tier, roles: Roles) -> Tier | None:
    """Return the tier that has an annotation for each unit."""
    found = {roles.get(tier): tier for tier in reversed(list(root.family()))}
    tier = found.get("text") or found.get("words") or found.get("morphemes")
    if tier and tier.divides and tier.parent and not _has_sentences(tier):
        tier = tier.parent
    while tier and tier.parent and not tier.divides:
        tier = tier.parent
    return tier


def _has_sentences(tier: Tier) -> bool:
    return any(is_prose(x.values) for x in _level(tier) if _by_name(x) not in _OF_WORDS)


def _within(top: Tier, annotation: Annotation, tier: Tier) -> list[Annotation]:
    """Return a tier's annotations that lie under one of `top`."""
    path = [tier]
    while path[-1] is not top:
        if (parent := path[-1].parent) is None:
            return []
        path.append(parent)
    found = [annotation]
    for step in reversed(path[:-1]):
        found = [part for each in found for part in each.parts[step]]
    return found


def _value(top: Tier, annotation: Annotation, tier: Tier, between: str = " ") -> str:
    return between.join(each.value for each in _within(top, annotation, tier) if each.value)


class _Reader:
    """used: The tiers that have gone into units."""

    def __init__(self, roles: Roles, has_several: bool) -> None:
        self._roles, self._has_several, self.used = roles, has_several, set[Tier]()
        self._names = {x: comment_name(x.name, roles[x], x.values, x.language) for x in roles}

    def _find(self, top: Tier, role: str) -> Tier | None:
        return next((tier for tier in top.family() if self._roles.get(tier) == role), None)

    def unit(self, top: Tier, annotation: Annotation) -> Unit:
        unit = Unit(f"annotation {annotation.name}")
        speaker = next(filter(None, (x.participant for x in top.family())), "")
        speaker = speaker or top.name.partition("@")[2] or top.name * self._has_several
        words, morphemes, level = (
            self._find(top, "words"),
            self._find(top, "morphemes"),
            _level(top),
        )
        for tier in (x for x in top.family() if x in self._roles):
            role, value = self._roles[tier], _value(top, annotation, tier)
            if role in ("id", "text"):
                setattr(unit, "name" if role == "id" else role, value)
                words = words or (tier if tier not in level else None)
            elif role == "speaker":
                speaker = value
            elif is_translation(role) or (tier in level and tier not in (words, morphemes)):
                unit.add(self._names[tier], value)
            else:
                continue
            self.used.add(tier)
        unit.spoken(speaker, annotation.begin, annotation.end)
        if words:
            unit.words = [self._word(words, x, morphemes) for x in _within(top, annotation, words)]
        elif morphemes and (morphs := self._morphs(top, annotation, morphemes)):
            unit.words = words_of(unit.text, morphs)
        return unit

    def _facts(self, top: Tier, annotation: Annotation, but: Tier | None = None) -> dict[str, str]:
        """Return the gloss, tag and lemma of a word or morpheme, `but` for those of its parts."""
        facts, others = {}, set(but.family()) if but else set()
        for tier in (x for x in top.family() if x not in others):
            if (role := self._roles.get(tier, "")) in _OF_WORDS and role not in facts:
                facts[role] = _value(top, annotation, tier, ".")
                self.used.add(tier)
        self.used.add(top)
        return facts

    def _word(self, tier: Tier, annotation: Annotation, morphemes: Tier | None) -> Word:
        morphs = self._morphs(tier, annotation, morphemes) if morphemes else []
        form = annotation.value or "".join(each.form.strip("-=") for each in morphs)
        return Word(form, morphs, **self._facts(tier, annotation, morphemes))

    def _morphs(self, top: Tier, annotation: Annotation, tier: Tier) -> list[Morph]:
        parts = (each for each in _within(top, annotation, tier) if each.value)
        return [Morph(each.value, is_stem=None, **self._facts(tier, each)) for each in parts]

    def attach(
        self, tier: Tier, found: list[tuple[Annotation, Tier, Unit]], file: FieldFile
    ) -> None:
        """Give each annotation of a tier without a parent to the unit that it overlaps most."""
        own = [x for x in found if x[1].participant == tier.participant] or found
        for each in (x for x in tier.annotations if x.value):
            shared = [
                min(x.end or 0, each.end or 0) - max(x.begin or 0, each.begin or 0) for x, *_ in own
            ]
            if max(shared, default=0) > 0:
                own[shared.index(max(shared))][2].add(self._names[tier], each.value)
            else:
                file.left_out[f"annotations of {tier.name} beside no text"] += 1
        self.used.add(tier)

"""FLEx's interlinear texts, as FlexInterlinear.xsd has them."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from .markup import LINE, read_xml, text_in
from .roles import comment_name
from .units import FieldFile, Morph, Unit, Word

_OPENING_MARKS = "([{«“‘¿¡„"  # noqa: RUF001
_STEMS = ("root", "stem", "bound root", "bound stem", "particle", "phrase")


def read_flex(file: FieldFile) -> Iterator[Unit]:
    """The format fixes the roles. `--tiers` picks writing systems, as in gloss=fr."""
    root = read_xml(file, "phrase", lambda each: f"phrase at line {each.get(LINE)}")
    for text in root.iter("interlinear-text"):
        about = _Items(file, text, "texts")
        title, short = about.take("title"), about.take("title-abbreviation")
        opening = {"newdoc id": "_".join((short or title).split()), "title": title}
        opening |= {comment_name(kind, ""): value for kind, _, value in about.rest()}
        phrases = [each for group in text.iter("phrases") for each in group]
        for number, phrase in enumerate(phrases, 1):
            unit = _unit(file, phrase)
            unit.name = f"{short or title}-{unit.name or number}" if short or title else unit.name
            if unit.text:
                unit.comments, opening = {k: x for k, x in opening.items() if x} | unit.comments, {}
            yield unit


class _Items:
    """The items of an element, each with its type and writing system."""

    def __init__(self, file: FieldFile, element: Element, things: str) -> None:
        self._file, self._things = file, things
        found = (
            (x.get("type", ""), x.get("lang", ""), text_in(x)) for x in element.findall("item")
        )
        self._items = [each for each in found if each[2]]

    def take(self, kind: str, role: str = "") -> str:
        own, wanted = [x for x in self._items if x[0] == kind], self._file.tiers.get(role, ())
        if not own or wanted == []:
            return ""
        self._items.remove(item := next((x for x in own if x[1] in wanted), own[0]))
        return item[2]

    def rest(self) -> list[tuple[str, str, str]]:
        return self._items

    def close(self) -> None:
        self._file.left_out.update(f"{k} in {lang} of {self._things}" for k, lang, _ in self._items)


def _unit(file: FieldFile, phrase: Element) -> Unit:
    items, words = _Items(file, phrase, "phrases"), []
    unit = Unit(f"line {phrase.get(LINE)}", items.take("segnum"), items.take("txt", "text"))
    times = (phrase.get(f"{edge}-time-offset", "") for edge in ("begin", "end"))
    unit.spoken(phrase.get("speaker", ""), *(int(x) if x.isdecimal() else None for x in times))
    for kind, language, value in items.rest():
        unit.add(comment_name(kind, "translation" * (kind == "gls"), (), language), value)
    for element in phrase.findall("words/word"):
        items = _Items(file, element, "words")
        word = Word(items.take("txt", "text") or items.take("punct"))
        word.gloss, word.pos = items.take("gls", "gloss"), items.take("pos", "pos")
        word.morphs = [_morph(file, each) for each in element.findall("morphemes[1]/morph")]
        words += [word] * bool(word.form)
        items.close()
    unit.words, unit.text = words, unit.text or _spaced([each.form for each in words])
    return unit


def _morph(file: FieldFile, element: Element) -> Morph:
    items, kind = _Items(file, element, "morphemes"), element.get("type")
    form, lemma = items.take("txt", "text"), items.take("cf", "text")
    gloss, pos = items.take("gls", "gloss"), items.take("msa", "pos")
    items.close()
    pos = "" if pos == "<Not Sure>" else pos
    return Morph(form or lemma, gloss, pos, lemma, kind in _STEMS if kind else None)


def _spaced(forms: list[str]) -> str:
    """FLEx does not export the spaces, so marks go where most languages have them."""
    text, is_quoted, is_open = "", False, True
    for form in forms:
        is_mark = not any(map(str.isalnum, form))
        opens = is_mark and (form[-1] in _OPENING_MARKS or (form[-1] == '"' and not is_quoted))
        is_joined = is_open or (is_mark and not (opens and len(form) == 1))
        text, is_open = text + " " * (not is_joined) + form, opens
        is_quoted ^= bool(form.count('"') % 2)
    return text

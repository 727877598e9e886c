"""XML, with no entities and no network. A fault costs the unit that it is in, and no more."""

import codecs
import re
from collections.abc import Callable
from xml.etree.ElementTree import Element
from xml.parsers import expat

from ...errors import InputError
from .units import FieldFile, squeezed

MAX_DEPTH, _MOST_FAULTS = 100, 200
LINE = "{}line"  # No file can have an attribute of this name.
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


def text_in(element: Element | None) -> str:
    return "" if element is None else squeezed("".join(element.itertext()))


def read_xml(file: FieldFile, unit: str, describe: Callable[[Element], str]) -> Element:
    """Return the root. `unit` is the element that goes if it is broken. `describe` names one."""
    data, builder, start = _as_utf8(file), _Builder(file.name), 0
    after = re.compile(rb"</%s\s*>|(?=<%s[\s>])" % (unit.encode(), unit.encode()))
    for _ in range(_MOST_FAULTS):
        if (fault := builder.feed(data, start)) is None:
            break
        at, cause = fault
        line, lost = data.count(b"\n", 0, at) + 1, builder.drop(unit)
        found = (re.compile(b"(?=<)") if lost is None else after).search(data, at + 1)
        what = f"The {describe(lost)} is left out." if lost is not None else "The rest is read."
        if found is None or not builder.is_inside:
            what = f"{what * (lost is not None)} Only what comes before is read.".lstrip()
            file.fault(f"line {line}", f"the XML is broken ({cause}). {what}")
            break
        file.fault(f"line {line}", f"the XML is broken ({cause}). {what}")
        start = found.end()
    else:
        raise InputError(
            f"{file.name}, line {line}: the XML is broken in {_MOST_FAULTS} places or more "
            f"({cause}). If the file is not in UTF-8, name its encoding with --encoding."
        )
    if not len(builder.top):
        raise InputError(f"{file.name}, line {line}: the XML is broken ({cause}). Export it again.")
    return builder.top[0]


def _as_utf8(file: FieldFile) -> bytes:
    data, encoding = file.whole(), file.encoding
    if encoding == "utf-8" and (declared := _DECLARED.match(data)):
        encoding = declared[1].decode().lower().replace("utf-16", "utf-8")  # That has a mark.
    try:
        if codecs.lookup(encoding).name != "utf-8":
            data = data.decode(encoding).encode()
    except (LookupError, UnicodeError):
        raise InputError(
            f"{file.name} is not {encoding.upper()} text. Name its encoding with --encoding."
        ) from None
    return data.removeprefix(codecs.BOM_UTF8)


class _Builder:
    """Builds the tree. Expat stops for good at a fault, so each stretch gets a new parser."""

    def __init__(self, name: str) -> None:
        self._name, self._open, self._lines = name, [top := Element("")], 0
        self.top = top

    @property
    def is_inside(self) -> bool:
        return len(self._open) > 1

    def feed(self, data: bytes, start: int) -> tuple[int, str] | None:
        """Read on from a place. Return that of the next fault, and its cause."""
        start = start or len(data) - len(data.lstrip())
        self._parser = parser = expat.ParserCreate("utf-8")
        self._lines, parser.buffer_text = data.count(b"\n", 0, start), True
        parser.Parse(opening := "".join(f"<{each.tag}>" for each in self._open[1:]).encode())
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        try:
            parser.Parse(data[start:], True)
        except expat.ExpatError as error:
            at = max(start + parser.ErrorByteIndex - len(opening), start)
            is_cut = error.code == expat.errors.codes[expat.errors.XML_ERROR_NO_ELEMENTS]
            return at, "the file ends too soon" if is_cut else expat.ErrorString(error.code)
        return None

    def drop(self, tag: str) -> Element | None:
        """Take out the open element of this name, if there is one."""
        for depth, element in enumerate(self._open):
            if element.tag == tag:
                self._open[depth - 1].remove(element)
                del self._open[depth:]
                return element
        return None

    @property
    def _line(self) -> int:
        return self._lines + self._parser.CurrentLineNumber

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._open) > MAX_DEPTH:
            raise InputError(
                f"{self._name}, line {self._line}: the XML is nested over {MAX_DEPTH} deep, which "
                "no export is. Is it the right file?"
            )
        self._open[-1].append(element := Element(tag, attributes | {LINE: str(self._line)}))
        self._open.append(element)

    def _end(self, _: str) -> None:
        self._open.pop()

    def _text(self, text: str) -> None:
        if len(parent := self._open[-1]):
            parent[-1].tail = (parent[-1].tail or "") + text
        else:
            parent.text = (parent.text or "") + text

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise InputError(
            f"{self._name}, line {self._line}: the XML has an entity of its own ({name}), and "
            "those are never read. Take out its DOCTYPE, and write the text in their place."
        )

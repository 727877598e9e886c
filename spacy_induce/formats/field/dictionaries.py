"""Dictionaries: LIFT, Toolbox, CLDF's entries, UniMorph, and any sheet of headwords."""

import re
from collections.abc import Container, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ...errors import InputError
from ...spelling import composed
from ...tagsets import by_tag, typed_upos
from ..sheets.cells import folded, unprotect
from ..sheets.grids import Grid, read_grids
from ..streams import opened
from ..text import choose_encoding
from . import cldf
from .markup import LINE, read_xml, text_in
from .toolbox import is_standard_format, read_fields
from .units import FieldFile, squeezed

_HEADWORDS = ("headword", "lemma", "lexeme", "lexemeform", "citationform", "stem", "root", "entry")
_WORDS, _GLOSSES = ("word", "words", "form", "token"), ("gloss", "meaning", "english", "definition")
_CLASSES = """upos pos partofspeech ps postag wordclass class category cat grammaticalinfo
    grammaticalcategory xpos tag""".split()
# The markers of the Multi-Dictionary Formatter: for a headword, and for its other forms.
_OPENERS, _VARIANTS = ("lx", "lex", "hw", "se"), ("lc", "va", "a", "pl", "sg", "1s", "2s", "3s")
_UNIMORPH_ROW = re.compile(r"[^\t]+\t[^\t]+\t(?=[^\t]*;)[A-Z0-9.;+|(){}/,_ -]+(\t.*)?").fullmatch
_UNIMORPH = by_tag({"NOUN": "N", "VERB": "V V.PTCP V.MSDR V.CVB", "PRON": "PRO", "DET": "ART"})
_UNIMORPH |= {"COMP": "SCONJ", "CLF": "NOUN"}
_MOST_FORMS = 1000  # A longer list is not one that someone has filled in for a text.
_BOUND = ("prefix", "suffix", "infix", "circumfix", "simulfix", "suprafix")


class Entry(NamedTuple):
    """form: The headword, or another form of it. tag: In the dictionary's own terms, or ""."""

    form: str
    lemma: str
    tag: str
    gloss: str = ""


def _format_of(lines: Sequence[str]) -> str:
    filled = [line for line in lines if line.strip()]
    markers = [line.split()[0][1:] for line in filled if line.startswith("\\")]
    if re.search(r"<lift[\s>]", text := "\n".join(filled[:200])) and text.lstrip()[0] == "<":
        return "LIFT"
    if is_standard_format(filled) and sum(x in _OPENERS for x in markers) > markers.count("tx"):
        return "Toolbox"
    return "UniMorph" * (sum(bool(_UNIMORPH_ROW(line)) for line in filled) > 0.9 * len(filled))


def dictionary_title(lines: Sequence[str]) -> str:
    """Return what kind of dictionary a file's first lines are of, or ""."""
    header = re.split(r"[,;\t]", next(filter(str.strip, lines), ""))
    names = set(map(_bare, header))
    is_table = names & {"headword", "lexeme", "lexemeform", "citationform"} and names & {*_CLASSES}
    return f"in {kind}'s format" if (kind := _format_of(lines)) else "in a table" * bool(is_table)


def is_dictionary(path: Path) -> bool:
    """Return whether a file that may also be a text is a dictionary.

    A table of words and their tags may be either. A text repeats its words, and a list does not.
    """
    if not (path := cldf.table_in(path, "EntryTable")).is_file():
        return False
    with opened(path) as (_, start, _):
        text = start.decode(choose_encoding(start, None), "replace").lstrip("\ufeff")
    if dictionary_title(lines := text.splitlines()):
        return True
    names = {_bare(cell) for line in lines[:10] for cell in re.split(r"[,;\t|]", line)}
    if not (start.startswith(b"PK") or names.intersection(_CLASSES)):
        return False
    try:
        forms = [(x.form, x.tag, x.gloss) for x in _of_sheet(path, (), has_map=True) or ()]
    except InputError:
        return False
    has_marks = any(not any(map(str.isalnum, form)) for form, *_ in forms if form)
    return (
        bool(forms)
        and len(set(forms)) >= (1 if has_marks else 0.9) * len(forms)
        and not (has_marks and len(forms) < 200)
    )


def read_dictionary(
    path: Path, vocabulary: Container[str] = (), has_map: bool = False
) -> list[Entry] | None:
    """Return the entries, or None if the file is an ordinary sheet of words with their UPOS.

    vocabulary: The text's words in lower case. Of a list of all forms, only those are kept.
    has_map: Tags that are not UPOS are to be expected.
    """
    if not (path := cldf.table_in(path, "EntryTable")).exists():
        raise InputError(f"{path} does not exist. Check the path.")
    with opened(path) as (name, start, stream):
        file = FieldFile(name, stream, choose_encoding(start, None))
        kind = _format_of(start.decode(file.encoding, "replace").lstrip("\ufeff").splitlines())
        if kind == "UniMorph":
            entries = list(_of_unimorph(file, vocabulary))
        elif kind:
            entries = list(_of_lift(file) if kind == "LIFT" else _of_toolbox(file))
        elif (found := _of_sheet(path, vocabulary, has_map)) is None:
            return None
        else:
            entries = found
    file.close()
    tidied = (Entry(*(composed(squeezed(cell)) for cell in each)) for each in entries)
    if not (entries := [each for each in dict.fromkeys(tidied) if each.form]):
        raise InputError(f"{path} has no entries. Is it the right file?")
    return entries


def _form_in(element: Element | None) -> str:
    return text_in(None if element is None else element.find("form/text"))


def _of_lift(file: FieldFile) -> Iterator[Entry]:
    root = read_xml(file, "entry", lambda x: f"entry {x.get('id') or 'at line ' + x.get(LINE, '')}")
    for entry in (each for each in root.iter("entry") if "dateDeleted" not in each.attrib):
        kinds = [x.get("value") for x in entry.findall("trait") if x.get("name") == "morph-type"]
        if any(kind in _BOUND or "interfix" in str(kind) for kind in kinds):
            file.left_out["affixes"] += 1
            continue
        lemma = _form_in(entry.find("citation")) or _form_in(entry.find("lexical-unit"))
        forms = [text_in(x) for x in entry.findall("lexical-unit/form/text")]
        forms += map(_form_in, entry.findall("variant"))
        for sense in [*entry.iter("sense"), *entry.iter("subsense")] or [entry]:
            tag = next((x.get("value", "") for x in sense.findall("grammatical-info")), "")
            gloss = text_in(sense.find("gloss/text"))
            yield from (Entry(form, lemma, tag, gloss) for form in (lemma, *forms))


def _of_toolbox(file: FieldFile) -> Iterator[Entry]:
    forms, senses = list[str](), list[list[str]]()
    for _, marker, value, _ in (*read_fields(file), (0, _OPENERS[0], "", False)):
        if marker in _OPENERS:
            for tag, gloss in senses or [["", ""]]:
                yield from (Entry(form, forms[0], tag, gloss) for form in forms)
            forms, senses = [value], []
        elif marker in _VARIANTS and forms:
            forms += re.split(r"\s*[;,]\s*", value)
        elif marker in ("ps", "pos"):
            senses += [] if senses and not senses[-1][0] else [["", ""]]
            senses[-1][0] = value
        elif marker in ("ge", "gl"):
            senses += [[senses[-1][0] if senses else "", ""]] if not senses or senses[-1][1] else []
            senses[-1][1] = value


def _of_unimorph(file: FieldFile, vocabulary: Container[str]) -> Iterator[Entry]:
    seen = set[tuple[str, str]]()
    for number, line in file.lines():
        if len(cells := line.split("\t")) < 3:
            if line.strip():
                file.fault(
                    f"line {number}", "it lacks a lemma, a form or features. It is left out."
                )
            continue
        lemma, form, features = cells[:3]
        tags = (_UNIMORPH.get(x) or typed_upos(x) for x in re.split(r"[;|]", features))
        tag = next(filter(None, tags), "")
        for each in (lemma, *[form] * (folded(form) in vocabulary)):
            if (key := (each, f"{lemma} {tag}")) not in seen:
                seen.add(key)
                yield Entry(each, lemma, tag)


def _bare(name: str) -> str:
    return re.sub(r"[\W\d_]", "", name[:40].lower())


def _of_sheet(path: Path, vocabulary: Container[str], has_map: bool) -> list[Entry] | None:
    about = cldf.described(path)
    stated = {name: _bare(role) for role, name in (about.columns if about else {}).items()}
    readings = list(read_grids(path, vocabulary))
    for has_header in (True, False)[: 1 + has_map]:
        by_reading = [
            [_of_grid(x, stated, has_map, has_header) for x in y.values()] for y in readings
        ]
        for found in filter(any, by_reading):
            return [entry for entries in found for entry in entries or ()]
        if any([] in found for found in by_reading):
            break
    return None


def _of_grid(
    grid: Grid, stated: dict[str, str], has_map: bool, has_header: bool
) -> list[Entry] | None:
    """A sheet of words is a dictionary if it has lemmas for words, or tags of its own.

    Another sheet of words has no entries. For cells that are no such sheet, return None.
    """
    headers = [(n + 1, [stated.get(x) or _bare(x) for x in row]) for n, row in enumerate(grid[:10])]
    for start, names in headers if has_header else [(0, ["word", "pos"])]:
        word, lemma, tag, gloss = (
            next((names.index(x) for x in wanted if x in names), None)
            for wanted in (_WORDS, _HEADWORDS, _CLASSES, _GLOSSES)
        )
        if tag is None or (word is None and lemma is None):
            continue
        columns = lemma if word is None else word, word if lemma is None else lemma, tag, gloss
        rows = [
            ["" if n is None else unprotect("".join(row[n : n + 1])) for n in columns]
            for row in grid[start:]
        ]
        entries = [
            Entry(form, headword or form, each, meaning)
            for form, headword, tags, meaning in rows
            for each in _tags_in(tags)
        ]
        tags = [each.tag for each in entries if each.tag]
        if not has_header and len(tags) <= len(rows) / 2:  # It was split at the wrong mark.
            continue
        is_own = sum(not typed_upos(x) for x in tags) > len(tags) / 2
        is_ours = "count" in names and "examples" in names
        is_dictionary = (
            word is None
            or len(rows) > _MOST_FORMS
            or (is_own and (has_map or names[tag] != "upos"))
        )
        return entries if is_dictionary and tags and not is_ours else []
    return None


def _tags_in(cell: str) -> list[str]:
    several = re.split(r"\s*[,;/|]\s*", cell)
    return cell.split() if cell and all(map(typed_upos, cell.split())) else several

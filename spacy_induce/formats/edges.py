"""Words that a person has set apart, less the punctuation at their edges."""

from .plain.characters import TERMINAL, pattern
from .sentence import EMPTY, JOINED

# Field orthographies use apostrophes, colons and even question marks as letters.
_MARK = rf"""[,;!"«»“”„…¿¡()\[\]{{}}\u060c\u061b\u3001\uff0c{TERMINAL}]"""
_EDGES = pattern(rf"(?s)((?:(?!\?){_MARK})*)(.*?)((?:{_MARK}|:)*)").fullmatch
_MARKS = pattern(r"\.+|\X").findall
_PAIRS = ("()", "[]", "{}")


def peeled(word: str, letters: str = "") -> tuple[list[str], str, list[str]]:
    """Return the marks before a word, the word, and those after. `letters` are no marks."""
    before, core, after = _EDGES(word).groups()
    while before and (before[-1] in letters or _closes(before[-1], core)):
        before, core = before[:-1], before[-1] + core
    while after and core and (after[0] in letters or _closes(after[0], core)):
        core, after = core + after[0], after[1:]
    return _MARKS(before), core, _MARKS(after)


def _closes(mark: str, word: str) -> bool:
    """Return whether a bracket's other half is inside a word, as in `(a)gain`."""
    return any(
        mark in pair and word.count(pair.replace(mark, "")) > word.count(mark) for pair in _PAIRS
    )


def rough_rows(text: str) -> list[list[str]]:
    """Return CoNLL-U's rows for a text, where no tokenizer is at hand."""
    rows = list[list[str]]()
    for before, core, after in map(peeled, text.split()):
        for form in filter(None, [*before, core, *after]):
            rows.append([str(len(rows) + 1), form, *[EMPTY] * 7, JOINED])
        rows[-1][-1] = EMPTY
    return rows

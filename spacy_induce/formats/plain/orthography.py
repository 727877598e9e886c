"""The marks that a spelling uses as letters or as stops: as the user says, or as the text shows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import regex

from .characters import INVISIBLE, TERMINAL, WORD_SEPARATOR, pattern

_LETTER, _APOSTROPHES = r"[\p{L}\p{M}]", "'\u2018\u2019`"
_AT_AN_EDGE = pattern(
    rf"(?<![\w{_APOSTROPHES}.,!?])(?P<opens>[{_APOSTROPHES}])(?={_LETTER})"
    rf"|(?<={_LETTER}|[.,!?…])[{_APOSTROPHES}](?![\w{_APOSTROPHES}])"
)
_COLON_WITHIN, _COLON_AFTER = pattern(rf"{_LETTER}:\p{{Ll}}"), pattern(rf"{_LETTER}:(?!\w)")
_DIGIT_WITHIN = pattern(r"\p{Ll}\d|\b\d\p{Ll}{3}")
_EXTENDS = rf"[[\p{{M}}\p{{DI}}]--[{INVISIBLE}]]"
# Unicode's annex 29: what extends a character stays with it, and no stop stands within a number.
_ALWAYS_WHOLE = (
    rf"(?={_EXTENDS})",
    r"(?<=\d)(?=[\p{SB=ATerm}--\.]\d)|(?<=\d[\p{SB=ATerm}--\.])(?=\d)",
    rf"(?<={TERMINAL}|{WORD_SEPARATOR})(?={WORD_SEPARATOR})",
    r"(?<=\p{L}\d{1,3})(?=\p{L})",  # After a letter, a digit is no amount with its unit.
)
_BEFORE_A_HIDDEN_MARK = (
    rf"(?<=[\w--\p{{DI}}])(?=[\p{{P}}--[{_APOSTROPHES}\p{{Pd}}]]{{1,5}}{_EXTENDS}+\p{{P}}*$)"
)


@dataclass(frozen=True)
class Orthography:
    """letters: Marks that belong to any word that they touch.
    stops: Marks that end a sentence, beside those that Unicode lists.
    habits: What the text shows: "apostrophes" at the edges of words are letters, and so are
        "colons" within them, "final colons" and "digits".
    """

    letters: str = ""
    stops: Sequence[str] = ()
    habits: Sequence[str] = ()

    @cached_property
    def _patterns(self) -> tuple[Any, Any]:
        whole, cuts, marks = list(_ALWAYS_WHOLE), [_BEFORE_A_HIDDEN_MARK], f"[{_APOSTROPHES}]"
        if own := self.letters and f"[{regex.escape(self.letters, special_only=False)}]":
            whole += [rf"(?<={_LETTER}{own}{{0,3}})(?={own})|(?<={own})(?={own}{{0,3}}{_LETTER})"]
        if "apostrophes" in self.habits:
            whole += [rf"(?<={_LETTER})(?={marks}(?!\w))|(?<=(?<!\w){marks})(?={_LETTER})"]
        if "colons" in self.habits:
            whole += [rf"(?<={_LETTER})(?=:\p{{Ll}})|(?<={_LETTER}:)(?=\p{{Ll}})"]
        whole += [rf"(?<={_LETTER})(?=:)"] * ("final colons" in self.habits)
        whole += [r"(?<=\d)(?=\p{L})"] * ("digits" in self.habits)
        cuts += [r"(?<=\p{L}\d{1,3}\p{L}{1,3})(?=\.\p{P}*$)"]  # It is no unit, such as `m.`
        for stop in map(regex.escape, (each for each in self.stops if not each.isalnum())):
            cuts += [rf"(?<!{stop})(?={stop})|(?<={stop})(?!{stop})"]
            whole += [f"(?<={stop})(?={stop})"]
        return pattern("|".join(whole)).finditer, pattern("|".join(cuts)).finditer

    def mended(self, parts: Sequence[str]) -> Sequence[str]:
        """Return a stretch as it is cut in this spelling, given how general rules cut it."""
        if (text := "".join(parts)).isalpha() and len(parts) == 1:
            return parts
        whole, more = ({match.start() for match in find(text)} for find in self._patterns)
        for stop in (each for each in self.stops if len(each) > 1):
            whole |= {
                m.start() + k
                for m in regex.finditer(regex.escape(stop), text)
                for k in range(1, len(stop))
            }
        cuts = {0, len(text)} | ({*accumulate(map(len, parts))} | more) - whole
        return [text[start:end] for start, end in pairwise(sorted(cuts))]


def habits_of(paragraphs: Sequence[str]) -> list[str]:
    """Return the `habits` that a text shows. Each takes more cases than English would have."""
    text, n_edges, n_unpaired = "\n".join(paragraphs), 0, 0
    for paragraph in paragraphs:
        is_open = False
        for match in _AT_AN_EDGE.finditer(paragraph):
            opens, before = bool(match["opens"]), paragraph[match.start() - 1]
            n_edges += 1
            # A quotation that closes took both its marks. An s before the mark may be a genitive.
            n_unpaired += 1 if opens else -1 if is_open else before.isalpha() and before != "s"
            is_open = opens
    n_words, n_colons = len(text.split()), len(_COLON_WITHIN.findall(text))
    shown = {
        "apostrophes": n_unpaired >= max(2, 0.01 * n_words, 0.3 * n_edges),
        "colons": n_colons >= max(2, 0.005 * n_words),
        "final colons": n_colons >= max(2, 0.05 * n_words, len(_COLON_AFTER.findall(text))),
        "digits": len(_DIGIT_WITHIN.findall(text)) >= max(2, 0.05 * n_words),
    }
    return [name for name, is_shown in shown.items() if is_shown]


def stops_of(paragraphs: Sequence[str]) -> list[str]:
    """Return a mark that ends most paragraphs, in a text that has next to no known stop."""
    ((mark, count),) = Counter(each[-1:] for each in paragraphs).most_common(1) or [("", 0)]
    text = "".join(paragraphs)
    is_mark = count >= max(5, len(paragraphs) / 2) and pattern(
        r"[\p{Po}\p{S}--[,\p{QMark}]]"
    ).match(mark)
    return [mark] if is_mark and len(pattern(TERMINAL).findall(text)) < text.count(mark) / 2 else []

"""Where sentences start. Files and Docs go through the same rules."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from spacy.attrs import IDX
from spacy.tokens import Doc

from ...errors import warn
from .characters import SEVERAL_WORDS, TERMINAL, as_seen, is_unseen, pattern
from .paragraphs import LINE_BREAK, paragraphs_in
from .tokenizer import Words, words_of

# The kinds of token. A word is LOWER or UPPER by its first letter, and else OTHER.
OTHER, LOWER, UPPER, MARK, OPENER, CLOSER, QUOTE, COMMA, DOTS, LOCAL_STOP, STOP, STATED = range(12)

_KINDS = [
    (kind, pattern(text).fullmatch)
    for kind, text in (
        (DOTS, r"\.\.+|…+"),
        # A learnt tokenizer may keep a stop on a number or an abbreviation. Only a capital tells.
        (DOTS, r".*\d\.|\p{Lu}{2,}\.|[\p{SB=Lower}--\p{ASCII}][\p{SB=Lower}.]{0,3}\."),
        (STOP, rf"[\p{{P}}\p{{S}}]{{0,20}}{TERMINAL}[\p{{P}}\p{{S}}]{{0,200}}"),
        # A tokenizer that does not know the script leaves the stop on its word.
        (STOP, rf".*(?:[{TERMINAL}--\p{{ASCII}}]|[\p{{SB=OLetter}}\p{{M}}]{{3}}\.)"),
        (STOP, "\u1361\u1361+"),  # The Ethiopic full stop, as people type it.
        (LOCAL_STOP, "[;:]"),
        (COMMA, r"[,،、，]"),  # noqa: RUF001
        (OPENER, r"[\p{Ps}¿¡`]+"),
        (CLOSER, r"[\p{Pe}」』]+|''"),
        (QUOTE, r"\p{Quotation_Mark}+"),
        (MARK, r"[\p{P}\p{S}]+"),
        (LOWER, r"\p{SB=Lower}.*"),
        (UPPER, r"\p{SB=Upper}.*"),
    )
]
# People type the Greek question mark as a semicolon, and the Armenian full stop as a colon.
_SCRIPT_OF_STOP = {";": pattern(r"\p{Greek}").search, ":": pattern(r"\p{Armenian}").search}
# An initial, or a title such as Mr and Dr: a capital and no vowel.
_IS_SHORTENED = pattern(r"\p{SB=Upper}|[B-DF-HJ-NP-TV-XZ][b-df-hj-np-tv-xz]{1,2}|Prof").fullmatch
_IS_UNCASED_INITIAL = pattern(
    r"(?:[\p{L}--[\p{SB=Upper}\p{SB=Lower}\p{Han}\p{Hangul}\p{Hiragana}]]|(?:\p{SB=OLetter}[\p{L}\p{M}]{0,2}\.)+[\p{L}\p{M}]{1,3})\."
).fullmatch
# An invisible mark after a stop keeps a tokenizer from cutting that off its word.
_HIDES_A_STOP = pattern(
    rf"(?<!\.){TERMINAL}[\p{{Pe}}\p{{QMark}}]*\p{{DI}}+[\p{{Pe}}\p{{QMark}}]*$"
).search
_SEGMENTED_LANGUAGES = ("ja", "ko", "th", "vi", "zh")


@lru_cache(maxsize=1 << 18)
def kind_of(token: str) -> int:
    if token.isascii() and token[:1].isalpha() and not (token[-1] == "." and token.isupper()):
        return LOWER if token[0].islower() else UPPER
    if _HIDES_A_STOP(token[-20:]):
        return STOP
    token = as_seen(token)
    return next((kind for kind, fits in _KINDS if fits(token[-250:] if kind == STOP else token)), 0)


def sentence_starts(words: Words, marks: Sequence[str] = ()) -> np.ndarray:
    """Return each sentence's first token. There must be no blank tokens.

    marks: More tokens that end a sentence, whatever follows.
    """
    kinds = np.fromiter(map(kind_of, words.strings), np.int8, len(words.strings))
    kinds[[n for n, each in enumerate(words.strings) if each in marks] if marks else []] = STATED
    kinds = kinds[words.forms]
    stops, offsets = np.flatnonzero(kinds >= DOTS), words.offsets
    text = _Text(words.strings, words.forms.tolist(), kinds.tolist(), words.spaces.tolist())
    starts, first = offsets[:-1][np.diff(offsets) > 0].tolist(), 0
    ends = np.searchsorted(offsets, stops, side="right")
    for stop, opening, end in zip(
        stops.tolist(), offsets[ends - 1].tolist(), offsets[ends].tolist(), strict=True
    ):
        first = max(first, opening)
        if stop >= first and (start := text.start_after(stop, opening, first, end)):
            starts.append(first := start)
    return np.sort(np.array(starts, np.int64))


class _Text:
    def __init__(
        self, strings: list[str], forms: list[int], kinds: list[int], spaces: list[bool]
    ) -> None:
        self._strings, self._forms, self._kinds, self._spaces = strings, forms, kinds, spaces

    def _word(self, token: int) -> str:
        return as_seen(self._strings[self._forms[token]])

    def start_after(self, stop: int, opening: int, first: int, end: int) -> int:
        """Return where the next sentence starts if this token ends one, and else 0.

        opening, end: The bounds of the paragraph. first: The start of the sentence.
        """
        kinds, mark = self._kinds, self._word(stop)
        if stop + 1 == end or kinds[stop + 1] >= DOTS or (stop == first and len(mark) < 4):
            return 0
        before = self._word(stop - 1)
        if kinds[stop] == LOCAL_STOP and not any(
            _SCRIPT_OF_STOP[mark](self._word(i)) for i in range(max(stop - 3, first), stop)
        ):
            return 0
        if mark[-1:] == "." and _IS_SHORTENED(mark[:-1]) and kinds[stop + 1] == UPPER:
            return 0
        if mark == "." and not self._spaces[stop - 1]:
            is_item = stop == opening + 1 and before.isdigit() and len(before) < 4
            is_decimal = not self._spaces[stop] and self._word(stop + 1)[:1].isdigit()
            if is_item or is_decimal or (_IS_SHORTENED(before) and kinds[stop + 1] == UPPER):
                return 0
        if mark[-1:] == "." and _IS_UNCASED_INITIAL((before + mark) if mark == "." else mark):
            return 0
        start = stop + 1
        while start < end and self._closes(start, first):
            start += 1
        if start == end or kinds[start] == COMMA or kinds[start] >= DOTS:
            return 0
        following = self._case_from(start, end)
        if kinds[stop] == DOTS:
            return start if following == UPPER else 0
        # Only a writer who starts a sentence in lower case may start the next one so.
        if following == LOWER and kinds[stop] != STATED:
            is_careless = LOWER in (self._case_from(first, stop), self._case_from(opening, stop))
            is_short = not self._spaces[stop - 1] and (len(before) == 1 or "." in before)
            if not is_careless or (mark == "." and is_short and before[-1:].isalnum()):
                return 0
        return start

    def _closes(self, token: int, first: int) -> bool:
        """Return whether a token after a stop still belongs to the stop's sentence."""
        kind, is_joined, is_free = (
            self._kinds[token],
            not self._spaces[token - 1],
            self._spaces[token],
        )
        if kind in (QUOTE, MARK) and is_joined and is_free:
            return True
        if kind == QUOTE and is_joined == (not is_free):  # The spaces do not tell.
            return self._kinds[max(first, token - 200) : token].count(QUOTE) % 2 == 1 or (
                self._word(token) in "”»’"  # noqa: RUF001
            )
        return kind == CLOSER or is_unseen(self._strings[self._forms[token]])

    def _case_from(self, start: int, end: int) -> int:
        """Return the kind of the first word."""
        return next((k for k in self._kinds[start : min(start + 4, end)] if k <= UPPER), OTHER)


def starts_in(doc: Doc) -> np.ndarray:
    """Return the first tokens of a Doc's sentences, as they would be in a file of its text."""
    words, kept = words_of([doc]).visible()
    if not len(kept):
        return np.zeros(1, np.int64)
    if LINE_BREAK.search("".join(words.strings)):
        openings = [place for place, _ in paragraphs_in(doc.text)]
        offsets = np.searchsorted(doc.to_array(IDX).astype(np.int64)[kept], openings)
        words = words._replace(offsets=np.append(offsets, len(kept)))
    if not doc.has_unknown_spaces and doc.lang_ not in _SEGMENTED_LANGUAGES:
        warn_if_unspaced(words, "The text")
    return np.append(0, kept[sentence_starts(words)[1:]])


def warn_if_unspaced(words: Words, name: str) -> bool:
    """Warn if most of the text is in tokens that must be several words, and return if it is."""
    strings: Sequence[str] = words.strings
    is_long = [not each.isascii() and bool(SEVERAL_WORDS.search(each)) for each in strings]
    if not any(is_long):
        return False
    sizes = np.bincount(words.forms, minlength=len(strings)) * np.array(list(map(len, strings)))
    if is_unspaced := sizes[is_long].sum() > 0.5 * sizes.sum():
        warn(
            f"{name} has no spaces between its words, so whole phrases are read as one word. Train "
            "with some annotated sentences or a word sheet, which show the words; or with --lang "
            "and a language that spaCy can split, such as zh, ja or th."
        )
    return is_unspaced

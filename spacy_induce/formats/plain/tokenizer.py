"""Tokens: a language's own tokenizer, taught the punctuation of every script."""

import re
import threading
from collections.abc import Callable, Sequence
from functools import cache
from itertools import chain, pairwise
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np
from spacy.attrs import ORTH, SPACY
from spacy.lang.punctuation import TOKENIZER_INFIXES, TOKENIZER_PREFIXES, TOKENIZER_SUFFIXES
from spacy.language import Language
from spacy.tokenizer import Tokenizer
from spacy.tokens import Doc
from spacy.util import registry
from spacy.vocab import Vocab

from ...arrays import Numbering, offsets_of, ranges
from ...spelling import composed
from .characters import (
    INVISIBLE,
    MARK_BESIDE_A_WORD,
    TERMINAL,
    WORD_SEPARATOR,
    ZERO_WIDTH_SPACE,
    are_blank,
    pattern,
    spelt_out,
)

_MOST_REMEMBERED = 300_000
# spaCy's rules take time that is cubic in the length of a run of marks.
_LONGEST_STRETCH, _LONGEST_RUN = 2000, 16
_RUN_OF_MARKS = pattern(rf"(?:(?=[\p{{P}}\p{{S}}])\X){{{_LONGEST_RUN}}}(?=[\p{{P}}\p{{S}}]{{4}})")


class Words(NamedTuple):
    """The tokens of some paragraphs.

    forms: Each token's index in `strings`, whose first is "".
    spaces: Whether a space follows each.
    offsets: Each paragraph's first token, and then the total.
    """

    strings: list[str]
    forms: np.ndarray
    spaces: np.ndarray
    offsets: np.ndarray

    def visible(self) -> tuple["Words", np.ndarray]:
        """Return them without the blank tokens, and the places of those that stay."""
        blank = are_blank(self.strings)
        if len(kept := np.flatnonzero(~blank[self.forms])) == len(self.forms) or not len(kept):
            offsets = self.offsets * bool(len(kept))
            return Words(self.strings, self.forms[kept], self.spaces[kept], offsets), kept
        parts = np.array([each.isspace() or ZERO_WIDTH_SPACE in each for each in self.strings])
        spaces = np.logical_or.reduceat(self.spaces | (parts & blank)[self.forms], kept)
        offsets = np.searchsorted(kept, self.offsets)
        return Words(self.strings, self.forms[kept], spaces, offsets), kept


class Cut(NamedTuple):
    """Some paragraphs as words and sentences, without the blank tokens.

    starts: Each sentence's first word.
    pieces: Each word's own characters, in `words.strings`. In a multiword token it may have others.
    sizes: At the first word of a multiword token, the number of its words, and elsewhere 0.
    """

    words: Words
    starts: np.ndarray
    pieces: np.ndarray
    sizes: np.ndarray


def words_of(docs: Sequence[Doc]) -> Words:
    """Return the tokens of Docs that share a vocabulary. Each Doc is a paragraph."""
    table = np.concatenate([doc.to_array([ORTH, SPACY]).reshape(-1, 2) for doc in docs])
    (keys, inverse), strings = np.unique(table[:, 0], return_inverse=True), Numbering()
    forms = strings.number([docs[0].vocab.strings[key] for key in keys.tolist()])[inverse]
    return Words(strings.names, forms, table[:, 1] > 0, offsets_of(list(map(len, docs))))


def tokenizer_for_any_script(nlp: Language) -> Callable[[str], Doc]:
    """spaCy's rules know the marks of a few scripts, and split a full stop only after those."""
    tokenizer = registry.resolve({"own": nlp.default_config["nlp"]["tokenizer"]})["own"](nlp)
    if not isinstance(tokenizer, Tokenizer):
        return tokenizer
    cases, tokenizer.rules = tokenizer.rules, {}  # Each change below would load them all again.
    for name, more in _additions().items():
        old = getattr(tokenizer, name)
        new = re.compile(f"{old.__self__.pattern}|{more}" if old else more)
        setattr(tokenizer, name, getattr(new, name.partition("_")[2]))
    tokenizer.rules = cases
    return tokenizer


@cache
def _additions() -> dict[str, str]:
    unseen, mark = f"[{INVISIBLE}]+", spelt_out(MARK_BESIDE_A_WORD)
    not_capital = spelt_out(r"[\p{L}\p{M}\p{N}\p{P}--\p{Sentence_Break=Upper}]")
    inner = f"{spelt_out(TERMINAL)}+|{WORD_SEPARATOR}+|[.,!?]+(?={unseen})|{unseen}"
    return {
        "prefix_search": f"^{unseen}|^{mark}",
        "suffix_search": rf"{unseen}$|{mark}$|(?<={not_capital})\.$",
        # The last is a hyphen after an accent that is written apart.
        "infix_finditer": inner + r"|(?<=[\u0300-\u036f])-(?=[^\W\d])",
    }


def _rules_for_letters(tokenizer: Tokenizer) -> list[Callable[[str], object]]:
    """Return the rules that might split a run of letters. The general ones and ours never do."""
    general = {
        "prefix_search": "|".join(f"^{piece}" for piece in TOKENIZER_PREFIXES if piece.strip()),
        "suffix_search": "|".join(f"{piece}$" for piece in TOKENIZER_SUFFIXES if piece.strip()),
        "infix_finditer": "|".join(TOKENIZER_INFIXES),
    }
    rules: list[Callable[[str], object]] = []
    for name, text in general.items():
        if rule := getattr(tokenizer, name):
            found = getattr(rule, "__self__", None)
            if not isinstance(found, re.Pattern):
                return [bool]
            if found.pattern not in (text, f"{text}|{_additions()[name]}"):
                rules.append(found.search)
    return rules


class BatchTokenizer:
    """Tokenizes many paragraphs at a time, whose words are set apart by single spaces.

    spaCy's rules never look past a space, so each stretch between two spaces is split only once.

    is_by_rule: Whether the tokenizer is of that kind, and not a segmenter such as that for Thai.
    """

    def __init__(self, tokenizer: Any) -> None:
        self._tokenizer, self._lock = tokenizer, threading.Lock()
        self._known: dict[str, Sequence[str]] = {}
        self._bare: Any = None
        self.is_by_rule = type(tokenizer) is Tokenizer
        self.is_local = self.is_by_rule and all(
            len(case.split()) < 2 for case in tokenizer.rules or ()
        )

    def __call__(self, paragraphs: Sequence[str]) -> Words:
        if not self.is_local:
            with self._lock:
                return words_of(list(map(self._tokenizer, paragraphs)))
        whole = split_at_spaces(paragraphs)
        return in_parts(whole, self.split(whole.strings))

    def split(self, stretches: list[str]) -> list[Sequence[str]]:
        with self._lock:
            if self.is_local:
                return self._split(stretches)
            return [[token.text for token in self._tokenizer(each)] for each in stretches]

    def _split(self, stretches: list[str]) -> list[Sequence[str]]:
        if self._bare is None or len(self._known) > _MOST_REMEMBERED:
            # A vocabulary of its own has no attributes to work out, and keeps no word for good.
            old, self._known = self._tokenizer, {"": ()}
            rules = old.prefix_search, old.suffix_search, old.infix_finditer, old.token_match
            self._bare = Tokenizer(Vocab(), old.rules, *rules, old.url_match)
            self._for_letters = _rules_for_letters(old)
        self._learn([each for each in stretches if each not in self._known])
        return list(map(self._known.__getitem__, stretches))

    def _learn(self, new: list[str]) -> None:
        unusual = (each for each in new if not each.isascii() or len(each) > _LONGEST_RUN)
        if odd := {each: parts for each in unusual if (parts := _stand_ins(each))}:
            self._learn(list({x for xs in odd.values() for x in xs if x not in self._known}))
            for each, parts in odd.items():
                found = cut_alike(each, [x for part in parts for x in self._known[part]])
                self._known[each] = list(filter(None, found))
            new = [each for each in new if each not in self._known]
        whole, cases = [each for each in new if each.isalpha()], self._tokenizer.rules or ()
        for rule in self._for_letters:
            whole = [each for each in whole if not rule(each)]
        self._known.update((each, (each,)) for each in whole if each not in cases)
        self._known.update((each, (each,)) for each in new if _is_junk(each))
        if new := [each for each in new if each not in self._known]:
            words = words_of([self._bare(" ".join(new) + " ")])
            texts = list(map(words.strings.__getitem__, words.forms.tolist()))
            bounds = pairwise([0, *(np.flatnonzero(words.spaces) + 1).tolist()])
            self._known.update(zip(new, (tuple(texts[i:j]) for i, j in bounds), strict=True))


def in_parts(whole: Words, parts: Sequence[Sequence[Any]]) -> Words:
    """Return the tokens of some stretches, given those of each different one."""
    sizes, strings = np.fromiter(map(len, parts), np.int64, len(parts)), Numbering()
    numbers = strings.number(list(chain.from_iterable(parts)))
    forms = numbers[ranges(offsets_of(sizes)[whole.forms], sizes[whole.forms])]
    ends, spaces = offsets_of(sizes[whole.forms]), np.zeros(len(forms), bool)
    spaces[ends[1:] - 1] = True
    return Words(strings.names, forms, spaces, ends[whole.offsets])


def _stand_ins(stretch: str) -> list[str]:
    """Return what spaCy's rules are given in place of a stretch that does not suit them, if any."""
    if (normal := composed(stretch)) != stretch:
        return [normal]
    if len(stretch) <= 8 * _LONGEST_RUN or _is_junk(stretch):
        return []
    cuts = [match.end() for match in _RUN_OF_MARKS.finditer(stretch)]
    return [stretch[i:j] for i, j in pairwise([0, *cuts, len(stretch)])] if cuts else []


def cut_alike(text: str, parts: list[str]) -> list[str]:
    """Cut a text where the same in another Unicode form has been cut."""
    if "".join(parts) == text:
        return parts
    sizes = offsets_of([len(normalize("NFD", char)) for char in text])
    cuts = np.searchsorted(sizes, offsets_of([len(normalize("NFD", part)) for part in parts]))
    return [text[i:j] for i, j in pairwise(cuts.tolist())]


def _is_junk(stretch: str) -> bool:
    """Return whether it is far too long for a word, and not of a script without spaces."""
    return len(stretch) > _LONGEST_STRETCH and stretch.isascii()


def split_at_spaces(paragraphs: Sequence[str]) -> Words:
    forms = (strings := Numbering()).number(" ".join(paragraphs).split(" "))
    offsets = offsets_of([text.count(" ") + 1 for text in paragraphs])
    return Words(strings.names, forms, np.ones(len(forms), bool), offsets)

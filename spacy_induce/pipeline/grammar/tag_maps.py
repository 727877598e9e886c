"""From any tag set to UPOS: by a sheet that the user filled in, or for a set that we know."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...formats.sheets.reading import read_sheet
from ...formats.tokens import Tokens
from ...spelling import Spelling, composed
from ...tagsets import PENN_TO_UPOS, TWELVE_TO_UPOS, UPOS, is_penn, is_twelve
from ..steps.word_lists import OwnTags, read_word_lists
from .punctuation import WORD, token_kinds

PENN, TWELVE, SHEET = "Penn Treebank tags", "the twelve universal tags", "the tag map"

# Tag sets often merge these. A word list may move a word within its group, but does not make a
# verb of a token that its tag calls a noun.
_GROUPS = ("VERB AUX", "ADP SCONJ CCONJ PART", "DET PRON", "NOUN PROPN", "ADV PART", "ADJ DET NUM")
_ALIKE = {tag: {tag}.union(*(g.split() for g in _GROUPS if tag in g.split())) for tag in UPOS}

_BE = frozenset("be am is are was were been being 'm 're 's ’m ’re ’s".split())  # noqa: RUF001
_HELPERS = frozenset("have has had having 've 'd ’ve ’d do does did".split())  # noqa: RUF001
_SUBORDINATORS = frozenset(
    "although because if lest so that though unless whereas whether while".split()
)
_NEGATIONS = frozenset("not n't n’t".split())  # noqa: RUF001


@dataclass(frozen=True)
class TagMap:
    """name: PENN, TWELVE or SHEET.
    tags: Each tag's UPOS, the commonest first.
    words: The same for some words in lower case, which refine it.
    """

    name: str
    tags: Mapping[str, Sequence[str]]
    words: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def upos_of(
        self, tokens: Tokens, spelling: Spelling
    ) -> tuple[list[str], np.ndarray, Counter[str]]:
        """Return some UPOS tags, each token's index among them, and the tags that the map lacks."""
        names, ids = ["", *sorted(UPOS)], {tag: n for n, tag in enumerate(sorted(UPOS), 1)}
        tokens = with_gaps_filled(tokens)
        tags, by_tag = tokens.distinct(tokens.xpos)
        meanings = [self.tags.get(tag) or ("X" if tag else "",) for tag in tags]
        upos = np.array([ids.get(each[0], 0) for each in meanings], np.int64)[by_tag]
        is_unmapped = np.array([bool(tag) and tag not in self.tags for tag in tags], bool)[by_tag]
        is_mark = (
            is_unmapped & (token_kinds(tokens, "characters") != WORD)
            if is_unmapped.any()
            else is_unmapped
        )
        upos[is_mark] = ids["PUNCT"]
        if self.name == PENN:
            _refine_english(tokens, tags, by_tag, upos, ids)
        if self.words:
            pairs, by_pair = np.unique(tokens.forms * len(tags) + by_tag, return_inverse=True)
            given = {each[0] for each in self.tags.values()}
            refined = [
                self._refined(
                    spelling.folded(tokens.strings[form]),
                    meanings[tag],
                    tags[tag] in self.tags,
                    given,
                )
                for form, tag in zip(*np.divmod(pairs, len(tags)), strict=True)
            ]
            better = np.array([ids.get(tag, 0) for tag in refined], np.int64)[by_pair]
            upos = np.where(better > 0, better, upos)
        return names, upos, Counter(tokens.texts(tokens.xpos[is_unmapped & ~is_mark]))

    def _refined(self, word: str, mapped: Sequence[str], is_mapped: bool, given: set[str]) -> str:
        """Return the word's listed tag that fits its token's, if there is one."""
        listed = self.words.get(word, ())
        fitting = [tag for tag in listed if tag in mapped]
        fitting += [tag for tag in listed if tag in _ALIKE.get(mapped[0], ()) or not is_mapped]
        fitting += [tag for tag in listed if not _ALIKE[tag] & given]
        return fitting[0] if fitting and mapped[0] else ""


def with_gaps_filled(tokens: Tokens) -> Tokens:
    """In a tagged text, give a word without any tag the one that CoNLL-U writes for that."""
    is_gap = (tokens.xpos == 0) & (tokens.upos == 0)
    if is_gap.all() or not is_gap.any():
        return tokens
    xpos = np.where(is_gap, len(tokens.strings), tokens.xpos)
    return replace(tokens, strings=[*tokens.strings, "_"], xpos=xpos)


def _refine_english(
    tokens: Tokens, tags: list[str], by_tag: np.ndarray, upos: np.ndarray, ids: dict[str, int]
) -> None:
    """Some Penn tags cover two parts of speech, which the word and its neighbour tell apart."""
    forms, by_form = tokens.distinct(tokens.forms)
    lowered, is_last = [form.lower() for form in forms], np.zeros(len(tokens), bool)
    is_last[tokens.offsets[1:] - 1] = True

    def is_among(words: frozenset[str]) -> np.ndarray:
        return np.array([word in words for word in lowered], bool)[by_form]

    def has_tag(*wanted: str) -> np.ndarray:
        return np.array([tag in wanted for tag in tags], bool)[by_tag]

    is_verb, is_adverb = upos == ids["VERB"], has_tag("RB", "PRP")
    verb_follows = np.zeros(len(tokens), bool)
    for _ in range(3):  # At most two adverbs or pronouns stand between.
        verb_follows = np.roll(has_tag("VB", "VBN") | (is_adverb & verb_follows), -1) & ~is_last
    upos[is_verb & (is_among(_BE) | (is_among(_HELPERS) & verb_follows))] = ids["AUX"]
    upos[has_tag("IN") & is_among(_SUBORDINATORS)] = ids["SCONJ"]
    upos[(has_tag("TO") & verb_follows) | (has_tag("RB") & is_among(_NEGATIONS))] = ids["PART"]


def recognise(tokens: Tokens) -> TagMap | None:
    """Return the map for a tag set that we know."""
    counts = _tag_counts(tokens)
    if is_twelve(counts):
        return TagMap(TWELVE, {tag: (upos,) for tag, upos in TWELVE_TO_UPOS.items()})
    if is_penn(counts):
        return TagMap(PENN, {tag: (upos,) for tag, upos in PENN_TO_UPOS.items()})
    return None


def _tag_counts(tokens: Tokens) -> Counter[str]:
    tags, by_tag = tokens.distinct(tokens.xpos)
    counts = Counter(dict(zip(tags, np.bincount(by_tag).tolist(), strict=True)))
    del counts[""], counts["_SP"]
    return counts


def read_tag_map(path: Path, tokens: Tokens) -> TagMap:
    """Read a sheet, and refuse it unless it is for the tags of these tokens."""
    counts = _tag_counts(tokens)
    entries = read_sheet(path, "tag", {composed(tag).lower() for tag in counts})
    # A spreadsheet may have changed the case of a tag, or made a number of one.
    respelt = {_loosely(tag): upos for tag, upos in entries.items()}
    tags = {tag: respelt[_loosely(tag)] for tag in counts if _loosely(tag) in respelt} | entries
    if not counts:
        raise InputError(
            f"{path} maps tags to UPOS, but the text has no tags of its own (XPOS in a file, or "
            "token.tag_). Leave out the tag map."
        )
    used = [tag for tag in counts if tag in tags and any(map(str.isalnum, tag))]
    covers = sum(counts[tag] for tag in used) >= counts.total() / 2
    if not covers and len(used) < 0.6 * sum(any(map(str.isalnum, tag)) for tag in entries):
        ours = [tag for tag, _ in counts.most_common() if tag not in tags]
        theirs = [tag for tag in entries if tag not in counts]
        raise InputError(
            f"{path} is for another tag set: it has {' '.join(theirs[:6])}, and the text has "
            f"{' '.join(ours[:6])}. Make a sheet for this text with `spacy-induce tags`."
        )
    return TagMap(SHEET, tags)


def _loosely(tag: str) -> str:
    return (
        tag.lstrip("0")
        if tag.isdigit()
        else tag.lower()
        if tag.lower() in ("true", "false")
        else composed(tag)
    )


def with_words(
    tag_map: TagMap, paths: Sequence[Path], own: OwnTags, tokens: Tokens, spelling: Spelling
) -> TagMap:
    lists = read_word_lists(paths, spelling.vocabulary(tokens.strings), own)
    forms = {spelling.folded(word): tags for word, tags in lists.forms.items()}
    words = {**tag_map.words, **lists.stems(spelling), **forms}
    return TagMap(tag_map.name, tag_map.tags, words)

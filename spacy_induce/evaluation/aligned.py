"""Scores from running text: F1 over words that are aligned by their characters.

It is the measure of Zeman et al., "CoNLL 2018 Shared Task: Multilingual Parsing from Raw Text to
Universal Dependencies".
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..formats.sentence import DEPREL, EMPTY, FEATS, FORM, HEAD, LEMMA, Sentence
from ..spelling import composed
from .tally import percent

MEASURES = ("words", "sentences", "upos", "ufeats", "lemmas", "uas", "las")
# The measure looks at these features alone.
_UNIVERSAL = frozenset(
    """Abbr Animacy Aspect Case Definite Degree Evident Foreign Gender Mood NumType Number Person
    Polarity Polite Poss PronType Reflex Tense VerbForm Voice""".split()
)


class Word(NamedTuple):
    """start, end: Its token's characters, without whitespace. head: A word, -1, or None."""

    start: int
    end: int
    is_part: bool
    head: int | None
    upos: str
    row: list[str]


def _squeezed(text: str) -> str:
    return "".join(composed(text).split())


def words_in(sentences: Sequence[Sentence]) -> tuple[list[Word], set[tuple[int, int]]]:
    """Return the words of some sentences, and the characters of each sentence."""
    words, bounds, end = list[Word](), set(), 0
    for sentence in sentences:
        first, opening, place = len(words), end, 0
        multiword = {start: (stop, row[FORM]) for start, stop, row in sentence.multiword_tokens()}
        while place < len(sentence):
            stop, text = multiword.get(place, (place + 1, sentence.rows[place][FORM]))
            start, end = end, end + len(_squeezed(text))
            for row, upos in zip(sentence.rows[place:stop], sentence.upos[place:stop], strict=True):
                head = (
                    None
                    if row[HEAD] == EMPTY
                    else first + int(row[HEAD]) - 1
                    if row[HEAD] != "0"
                    else -1
                )
                words.append(Word(start, end, place in multiword, head, upos, row))
            place = stop
        bounds.add((opening, end))
    return words, bounds


def align(gold: list[Word], ours: list[Word]) -> Iterator[tuple[int, int]]:
    """Yield the pairs of words that are the same.

    Those are tokens with the same characters. Where either side has multiword tokens, the words in
    the stretch that those cover are matched by their forms.
    """
    i = j = 0
    while i < len(gold) and j < len(ours):
        one, other = gold[i], ours[j]
        if not (one.is_part or other.is_part):
            is_same = one[:2] == other[:2]
            yield from [(i, j)] * is_same
            i, j = i + (one.start <= other.start), j + (is_same or one.start > other.start)
            continue
        i += not one.is_part and one.start < other.start
        j += not other.is_part and other.start < one.start
        first_i, first_j, reach = i, j, one.end if one.is_part else other.end
        while _is_within(gold, i, reach) or _is_within(ours, j, reach):
            is_gold_next = j == len(ours) or (i < len(gold) and gold[i].start <= ours[j].start)
            word, i, j = (gold[i], i + 1, j) if is_gold_next else (ours[j], i, j + 1)
            reach = max(reach, word.end * word.is_part)
        forms = (
            [_squeezed(x.row[FORM]).lower() for x in each]
            for each in (gold[first_i:i], ours[first_j:j])
        )
        yield from ((first_i + a, first_j + b) for a, b in _common(*forms))


def _is_within(words: list[Word], place: int, reach: int) -> bool:
    return place < len(words) and (
        words[place].start < reach if words[place].is_part else words[place].end <= reach
    )


def _common(one: list[str], other: list[str]) -> Iterator[tuple[int, int]]:
    """Yield the pairs of a longest common subsequence."""
    longest = [[0] * (len(other) + 1) for _ in range(len(one) + 1)]
    for i in reversed(range(len(one))):
        for j in reversed(range(len(other))):
            with_both = longest[i + 1][j + 1] + 1 if one[i] == other[j] else 0
            longest[i][j] = max(with_both, longest[i + 1][j], longest[i][j + 1])
    i = j = 0
    while i < len(one) and j < len(other):
        if one[i] == other[j]:
            yield i, j
            i, j = i + 1, j + 1
        elif longest[i][j] == longest[i + 1][j]:
            i += 1
        else:
            j += 1


def hits(gold: list[Word], ours: list[Word]) -> dict[str, list[bool]]:
    """Return for each measure over words which of the gold ones were got right."""
    pairs = dict(align(gold, ours))
    found = {name: [False] * len(gold) for name in MEASURES if name != "sentences"}
    for i, j in pairs.items():
        one, other = gold[i], ours[j]
        has_head = other.head is not None and other.head == (
            -1 if one.head == -1 else pairs.get(-1 if one.head is None else one.head)
        )  # type: ignore[arg-type]
        features, relations = (
            [read(x.row) for x in (one, other)] for read in (_features, _relation)
        )
        found["words"][i], found["upos"][i] = True, one.upos == other.upos
        found["ufeats"][i] = features[0] == features[1]
        found["lemmas"][i] = composed(one.row[LEMMA]) in (EMPTY, composed(other.row[LEMMA]))
        found["uas"][i], found["las"][i] = has_head, has_head and relations[0] == relations[1]
    return found


def _features(row: list[str]) -> set[str]:
    return {each for each in row[FEATS].split("|") if each.partition("=")[0] in _UNIVERSAL}


def _relation(row: list[str]) -> str:
    return row[DEPREL].partition(":")[0]


class AlignedEvaluation:
    """Adds up scores, one paragraph at a time."""

    def __init__(self) -> None:
        self._right, self._sizes = Counter[str](), Counter[str]()

    def add(self, gold: Sequence[Sentence], parsed: Sequence[Sentence]) -> None:
        (theirs, their_bounds), (ours, our_bounds) = words_in(gold), words_in(parsed)
        self._right.update({name: sum(each) for name, each in hits(theirs, ours).items()})
        self._right["sentences"] += len(their_bounds & our_bounds)
        self._sizes.update(words=len(theirs) + len(ours), sentences=len(gold) + len(parsed))

    def results(self) -> dict[str, float | None]:
        sizes = {name: self._sizes[name] or self._sizes["words"] for name in MEASURES}
        return {name: percent(2 * self._right[name] / size) for name, size in sizes.items() if size}

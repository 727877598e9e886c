"""Which tags are punctuation, in a tag set that is neither UPOS nor Penn's."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from spacy.util import minibatch

from ..formats.sentence import FORM, Sentence
from ..tagsets import is_penn

_SENTENCES_AT_A_TIME = 5000
_ESCAPES = frozenset("-LRB- -RRB- -LCB- -RCB- -LSB- -RSB- *LRB* *RRB* LBR RBR".split())


def mark_tags(pairs: Counter[tuple[str, str]]) -> frozenset[str]:
    """Return the tags whose words are mostly marks, from counts of words with their tags."""
    tags, marks = Counter[str](), Counter[str]()
    for (word, tag), count in pairs.items():
        tags[tag] += count
        marks[tag] += count * _is_mark(word)
    del tags[""]
    return frozenset(() if is_penn(tags) else (t for t in tags if 2 * marks[t] > tags[t]))


def _is_mark(word: str) -> bool:
    is_punctuation = all(unicodedata.category(char)[0] == "P" or char in "`\u00b4" for char in word)
    return word in _ESCAPES or (is_punctuation and word not in ("%", "％", "‰", "&", "@"))  # noqa: RUF001


def with_mark_tags(sentences: Iterable[Sentence]) -> Iterator[Sentence]:
    """Yield the sentences with `mark_tags`. A tag is judged where it first occurs."""
    judged, marks = set[str](), frozenset[str]()
    for some in minibatch(sentences, _SENTENCES_AT_A_TIME):
        pairs = Counter(
            (row[FORM], fine)
            for each in some
            for row, coarse, fine in zip(each.rows, each.upos, each.xpos, strict=True)
            if not coarse
        )
        marks |= mark_tags(pairs) - judged
        judged.update(tag for _, tag in pairs)
        yield from (replace(each, mark_tags=marks) for each in some) if marks else some

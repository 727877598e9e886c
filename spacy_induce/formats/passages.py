"""A stretch of a file, as a table of tokens and on request as whole sentences."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from .cells import Frame
from .sentence import Sentence
from .tokens import Tokens, Wanted

_TOKENS_AT_A_TIME = 25_000


class Passage(NamedTuple):
    """frame: A quick way to write it as CoNLL-U once it is parsed, if there is one."""

    tokens: Tokens
    sentences: Callable[[], list[Sentence]]
    frame: Frame | None = None

    @staticmethod
    def of(sentences: list[Sentence], wanted: Wanted) -> "Passage":
        return Passage(Tokens.of(sentences, wanted), sentences.copy)


# A passage whose text has been read. The rest of the work is left for any thread to do.
Piece = Callable[[], Passage]


def as_pieces(sentences: Iterable[Sentence], wanted: Wanted) -> Iterator[Piece]:
    some, size = [], 0
    for sentence in sentences:
        some.append(sentence)
        if (size := size + len(sentence)) >= _TOKENS_AT_A_TIME:
            yield partial(Passage.of, some, wanted)
            some, size = [], 0
    if some:
        yield partial(Passage.of, some, wanted)

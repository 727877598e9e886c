"""A stretch of a file, as a table of tokens and on request as whole sentences."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from spacy.util import minibatch

from .sentence import Sentence
from .tokens import Tokens, Wanted

_SENTENCES_AT_A_TIME = 1000


class Passage(NamedTuple):
    tokens: Tokens
    sentences: Callable[[], list[Sentence]]

    @staticmethod
    def of(sentences: list[Sentence], wanted: Wanted) -> "Passage":
        return Passage(Tokens.of(sentences, wanted), sentences.copy)


def as_passages(sentences: Iterable[Sentence], wanted: Wanted) -> Iterator[Passage]:
    return (Passage.of(some, wanted) for some in minibatch(sentences, _SENTENCES_AT_A_TIME))

"""Parsing a treebank's text, and not its tokens, as a user's own text is parsed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from spacy.language import Language
from spacy.util import minibatch

from ..errors import InputError
from ..evaluation.aligned import AlignedEvaluation
from ..formats.faults import fault_in
from ..formats.plain import PlainText
from ..formats.reading import InputOptions
from ..formats.rows import sentences_in
from ..formats.sentence import Sentence
from ..formats.tokens import WHOLE, Tokens
from .finding import plain_text_for
from .running import parse_tokens, wanted_for_parsing

# A treebank seldom says where its paragraphs end.
SENTENCES_IN_A_PARAGRAPH = 10


def text_of(sentences: Sequence[Sentence]) -> str:
    """Return sentences as one paragraph. Without any SpaceAfter, only their comments can tell."""
    texts = (
        each.text if not all(each.spaces) else f"{each.comment('text') or each.text} "
        for each in sentences
    )
    return " ".join("".join(texts).split())


def parse_paragraphs(
    plain: PlainText, parse: Callable[[Tokens], Tokens], texts: Sequence[str], wanted: Any = WHOLE
) -> Iterator[list[Sentence]]:
    """Yield the parsed sentences of each paragraph."""
    parsed = sentences_in(
        parse(plain.table(list(enumerate(texts, 1)), "The gold text", wanted, "s"))
    )
    found = {place: list(run) for place, run in groupby(parsed, key=lambda each: each.place)}
    return (found.get(f"paragraph at line {number + 1}", []) for number in range(len(texts)))


def score_running_text(nlp: Language, gold: Iterable[Sentence], name: str) -> dict[str, Any]:
    plain, evaluation = plain_text_for(nlp, InputOptions()), AlignedEvaluation()
    if plain is None:
        raise InputError("This model parses tagged text, so it cannot start from running text.")
    for paragraphs in minibatch(minibatch(map(_checked, gold), SENTENCES_IN_A_PARAGRAPH), 200):
        texts, wanted = list(map(text_of, paragraphs)), wanted_for_parsing(nlp)
        parses = parse_paragraphs(plain, lambda tokens: parse_tokens(nlp, tokens), texts, wanted)
        for some, parsed in zip(paragraphs, parses, strict=True):
            evaluation.add(some, parsed)
    if not (results := evaluation.results()):
        raise InputError(f"{name} has no words to score.")
    return results


def _checked(gold: Sentence) -> Sentence:
    if fault := fault_in(gold):
        raise InputError(f"{fault} Correct it, or the words cannot be aligned.")
    if not gold.has_heads:
        raise InputError(
            f"{gold.where()}: the sentence has no heads. --running-text needs CoNLL-U with trees."
        )
    gold.gold_heads()
    return gold

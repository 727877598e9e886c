"""`doc.noun_chunks` for trees in the style of Universal Dependencies or SUD, in any language."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from spacy.tokens import Doc, Span, Token

from ...formats.predicted import has_our_heads
from ...tagsets import UD_RELATIONS

Chunks = Iterator[tuple[int, int, int]]

_NOUNS = frozenset("NOUN PRON PROPN NN NNS NNP NNPS PRP".split())
_MODIFIER_TAGS = _NOUNS | frozenset("ADJ DET NUM CD DT JJ JJR JJS PRP$".split())
_MODIFIERS = frozenset("amod clf compound det fixed flat goeswith nummod unk".split())
_RELATIONS = UD_RELATIONS | {"comp", "mod", "subj", "udep", "unk"}
_HYPHENS = ("-", "‐", "‑")  # noqa: RUF001


def noun_chunks(text: Doc | Span) -> Chunks:
    """Yield each noun with the modifiers next to it, but no adposition, clause or conjunct."""
    if not text.doc.has_annotation("DEP"):
        raise ValueError("Noun chunks need heads. Run a parser that finds them on the Doc first.")
    label, end = text.doc.vocab.strings.add("NP"), -1
    bounds = (_chunk_of(token) for token in text if (token.pos_ or token.tag_) in _NOUNS)
    for start, stop in sorted(bounds, key=lambda bound: (bound[0], -bound[1])):
        if start >= end:
            end = stop
            yield start, stop, label


def _chunk_of(noun: Token) -> tuple[int, int]:
    first = last = noun.i
    for child in reversed(list(noun.lefts)):
        if child.text not in _HYPHENS:
            if not _modifies(child):
                break
            first = child.left_edge.i
    for child in noun.rights:
        if child.text not in _HYPHENS:
            if not _modifies(child):
                break
            last = child.right_edge.i
    # A modifier may have a comma or a bracket at its edge.
    words = [x.i for x in noun.doc[first : last + 1] if x.dep_ != "punct" or x.i == noun.i]
    return words[0], words[-1] + 1


def _modifies(word: Token) -> bool:
    relation, below = (
        word.dep_.partition(":")[0],
        word.doc[word.left_edge.i : word.right_edge.i + 1],
    )
    # Token.subtree never ends if the heads form a cycle.
    if any((each.pos_ or each.tag_) in ("ADP", "IN") for each in below):
        return False
    tag = word.pos_ or word.tag_
    if relation == "mod":  # SUD's one name for all of UD's modifiers.
        relation = "nmod" if tag in _NOUNS else "dep"
    if relation == "dep":
        return tag in _MODIFIER_TAGS
    return relation in _MODIFIERS or (relation == "nmod" and word.i < word.head.i)


@dataclass(frozen=True)
class _ByParser:
    """A Doc that another parser labelled, before ours or after, gets its language's own chunks."""

    own: Callable[[Doc | Span], Chunks] | None
    labels: set[str]

    def __call__(self, text: Doc | Span) -> Chunks:
        if self.own is None or (has_our_heads(text.doc) and self.knows(text)):
            return noun_chunks(text)
        return self.own(text)

    def knows(self, text: Doc | Span) -> bool:
        return all(
            token.dep_ in self.labels or token.dep_.partition(":")[0].lower() in _RELATIONS
            for token in text
        )


def install(vocab: Any, labels: Iterable[str] = ()) -> None:
    """Serve the vocabulary's Docs, also those that come back from bytes or other processes."""
    if not isinstance(vocab.get_noun_chunks, _ByParser):
        vocab.get_noun_chunks = _ByParser(vocab.get_noun_chunks, set())
    vocab.get_noun_chunks.labels.update(labels)

"""Labelled trees in a batch, their binarisation, and the classes of unknown words."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ...batch import NO_TREE, Batch, PhraseEdges

TOP, MARK = "TOP", ","
# Real labels have no spaces, so these cannot be mistaken for any.
_TAG, _BAR, _CHAIN = "tag ", "bar ", " over "
_ENDINGS = ("ing", "ed", "ion", "er", "est", "ly", "ity", "y", "al", "s")

# A label, then its children. A tag's one child is the word.
Tree = list[Any]


class Token(NamedTuple):
    """word: Its index in the batch, or -1 for the one MARK that stands for any punctuation."""

    form: str
    tag: str
    word: int
    edges: PhraseEdges = PhraseEdges((), 0)


def tokens_of(batch: Batch) -> Iterator[list[Token]]:
    assert batch.forms is not None
    forms, tags, marks = batch.forms.tolist(), batch.tags.tolist(), batch.marks.tolist()
    edges = [NO_TREE] * len(forms)
    if batch.phrases is not None:
        edges = [batch.phrase_names[each] for each in batch.phrases.tolist()]
    for start, length in zip(batch.starts.tolist(), batch.lengths.tolist(), strict=True):
        tokens = []
        for word in range(start, start + length):
            tokens += [Token(MARK, MARK, -1)] * (marks[word] and word > start)
            form, tag = batch.form_names[forms[word]], batch.tag_names[tags[word]]
            tokens.append(Token(form, tag, word, edges[word]))
        yield tokens


def gold_tree(tokens: Sequence[Token]) -> Tree | None:
    """Return a sentence's binarised tree, if it has one. That of a piece is closed at its ends."""
    stack: list[Tree] = [["X"]]
    for form, tag, _, edges in tokens:
        if edges == NO_TREE:
            return None
        for label in edges.opens:
            stack[-1].append(phrase := [label])
            stack.append(phrase)
        stack[-1].append([tag_symbol(tag), " ".join(form.split())])
        del stack[max(len(stack) - edges.closes, 1) :]
    top = stack[0]
    return [TOP, _binarise(top[1] if len(top) == 2 else top)]


def _binarise(tree: Tree) -> Tree:
    """Merge chains of phrases with one child, and branch to the right, as Petrov et al. do."""
    if is_tag(tree[0]):
        return tree
    labels = [tree[0]]
    while len(tree) == 2 and not is_tag(tree[1][0]):
        tree = tree[1]
        labels.append(tree[0])
    children = [_binarise(child) for child in tree[1:]]
    while len(children) > 2:
        children[-2:] = [[_BAR + labels[-1], *children[-2:]]]
    return [_CHAIN.join(labels), *children]


def tag_symbol(tag: str) -> str:
    return _TAG + tag


def is_tag(symbol: str) -> bool:
    return symbol.startswith(_TAG)


def tag_of(symbol: str) -> str:
    return symbol.removeprefix(_TAG)


def labels_of(symbol: str) -> list[str]:
    """Return the phrases that a symbol stands for, the outer first."""
    return [] if symbol.startswith((_TAG, _BAR)) else symbol.split(_CHAIN)


def word_class(word: str, is_first: bool) -> str:
    """Return what stands for a rare word: its capitals, digits, hyphens and English ending."""
    lower = word.lower()
    case = (
        "ALL" if word.isupper() else ("FIRST" if is_first else "CAP") if word[:1].isupper() else ""
    )
    ending = next((end for end in _ENDINGS if lower.endswith(end) and len(word) > len(end) + 1), "")
    traits = case, "DIGIT" * any(map(str.isdigit, word)), "HYPHEN" * ("-" in word), ending
    return "\t".join(["", *filter(None, traits), ""])

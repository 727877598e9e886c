"""Learning to cut text: first its spelling, then its words, and then its sentences."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...arrays import offsets_of
from ...formats.plain.orthography import Orthography, habits_of, stops_of
from ...formats.plain.tokenizer import BatchTokenizer
from ...models.learnt.cutting.boundaries import UNKNOWN, Boundaries
from ...models.learnt.cutting.words import Analysis, Example, Token, WordModel, plain, written
from ...spelling import composed
from .cutter import Cutter, Cutting
from .evidence import Annotated, Located, located

_LEAST_SENTENCES, _LEAST_JOINS, _LONGEST_STRETCH = 5, 2, 2000
_MOST_PARAGRAPH_ENDS = 1000


def spelling_of(stated: Orthography, paragraphs: Sequence[str]) -> Orthography:
    return Orthography(
        stated.letters, list(stated.stops or stops_of(paragraphs)), habits_of(paragraphs)
    )


def learn_cutting(
    rules: BatchTokenizer,
    stated: Orthography,
    sentences: list[Annotated],
    paragraphs: list[str],
    listed: Sequence[str],
) -> Cutting:
    found = list(located(sentences, paragraphs))
    spaced = [each for each in found if each.sentence.text]
    text = paragraphs or [str(each.sentence.text) for each in spaced]
    learnt = Cutting(spelling_of(stated, text), n_sentences=len(sentences))
    listed = [" ".join(composed(word).split()) for word in listed]
    if not (sentences or listed):
        return learnt
    learnt = replace(learnt, words=_learn_words(Cutter(rules, learnt), found, text, listed))
    phrases = {word.lower() for word in listed if " " in word}
    longer = [
        written(token) for each in found for token in each.sentence.tokens if " " in written(token)
    ]
    if len(longer) >= _LEAST_JOINS and spaced:
        learnt = replace(learnt, joins=_learn_joins(Cutter(rules, learnt), spaced, text))
    learnt = replace(learnt, phrases=sorted(phrases.union(map(str.lower, longer))))
    if len(spaced) >= _LEAST_SENTENCES:
        learnt = replace(learnt, ends=_learn_ends(Cutter(rules, learnt), spaced, text))
    return learnt


def _stretches(sentence: Annotated) -> Iterator[Analysis]:
    """Yield a sentence's tokens between each two spaces. A word with a space is in two of them."""
    sizes, some = iter(map(len, str(sentence.text).split())), list[Token]()
    left = next(sizes)
    for whole in sentence.tokens:
        for token in plain(*written(whole).split()) if " " in written(whole) else [whole]:
            some.append(token)
            if (left := left - len(written(token))) <= 0:
                yield from [tuple(some)] * (left == 0)  # Else its text has a space within a word.
                some = []
                while left <= 0 and (size := next(sizes, 0)):
                    left += size


def _learn_words(
    cutter: Cutter, found: list[Located], text: list[str], listed: list[str]
) -> WordModel:
    analyses = [x for each in found if each.sentence.text for x in _stretches(each.sentence)]
    by_rule = cutter.by_rule(["".join(map(written, each)) for each in analyses])
    others = [
        x
        for each in found
        if not each.sentence.text
        for x in each.sentence.tokens
        if " " not in written(x)
    ]
    uses, counts = (
        Counter(x[:_LONGEST_STRETCH] for each in text for x in each.split()),
        Counter[str](),
    )
    stretches = cutter.by_rule(list(uses))
    for parts, count in zip(stretches, uses.values(), strict=True):
        counts.update(dict.fromkeys(parts, count))
    examples = list(map(Example, analyses, by_rule))
    return WordModel.learn(examples, others, [x for x in listed if " " not in x], stretches, counts)


def _size(text: str) -> int:
    return len(text) - text.count(" ")


def _learn_joins(cutter: Cutter, found: list[Located], text: list[str]) -> Boundaries:
    cut, firsts, _ = cutter([str(each.sentence.text) for each in found])
    run = cutter.run_of(cut.words)
    starts = offsets_of([_size(written(token)) for each in found for token in each.sentence.tokens])
    is_open = np.roll(run.spaces, 1) & ~run.openings()[:-1]
    answers = np.where(is_open, ~np.isin(firsts, starts), UNKNOWN)
    return Boundaries.learn(
        cutter.run_of(cutter(text).cut.words), run, answers, np.ones(len(answers)), joins=True
    )


def _learn_ends(cutter: Cutter, found: list[Located], text: list[str]) -> Boundaries:
    """Each sentence stands between its own neighbours, or else between two other sentences."""
    parts = []
    for number, (sentence, before, after) in enumerate(found):
        last, following = found[number - 1].sentence, found[(number + 1) % len(found)].sentence
        before = before or f"{last.text}{' ' * last.has_space}"
        parts.append(
            (before, str(sentence.text), after or f"{' ' * sentence.has_space}{following.text}")
        )
    # The end of a paragraph is the end of a sentence too.
    space = " " * (2 * sum(each.sentence.has_space for each in found) > len(found))
    pairs = list(pairwise(text))[:_MOST_PARAGRAPH_ENDS]
    parts += [(one[-200:].lstrip() + space, "", other[:200].rstrip()) for one, other in pairs]
    cut, firsts, _ = cutter(["".join(each) for each in parts])
    run, bounds = cutter.run_of(cut.words), offsets_of([_size(x) for each in parts for x in each])
    starts, ends = (np.repeat(bounds[k::3], np.diff(cut.words.offsets)) for k in (1, 2))
    answers = np.where(
        (firsts < starts) | (firsts > ends), UNKNOWN, (firsts == starts) | (firsts == ends)
    )
    # A sentence has one end, though both its edges and the paragraphs' show what ends are like.
    share = len(pairs) / (len(pairs) + 2 * len(found))
    importance = np.where(starts == ends, share * len(found) / max(len(pairs), 1), (1 - share) / 2)
    importance = np.where(answers == 1, importance, 1.0)
    return Boundaries.learn(
        cutter.run_of(cutter(text).cut.words), run, answers, importance, False, starts == ends
    )

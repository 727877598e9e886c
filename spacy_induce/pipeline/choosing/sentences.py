"""The sentences that are most worth annotating: those with frequent words that no other has."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
from spacy.language import Language

from ...arrays import Numbering
from ...errors import InputError, warn
from ...formats.plain.characters import SEVERAL_WORDS
from ...formats.reading import Source
from ...formats.rows import sentences_in, table_of
from ...formats.sentence import Sentence, comment_key
from ...formats.tokens import Tokens
from ...models.base import has_posteriors
from ...spelling import Spelling
from ..finding import find_parser, find_tagger, steps_of
from ..running import parse_tokens, parser_set
from ..steps.upos import InducedPosTagger
from .pool import Pool, greedily

LONGEST, _SHORTEST = 30, 5
_LENGTH_POWER, _ONE_LONG_IN, _WORTH_OF_LETTERS = 0.2, 5, 0.15
# A model parses this many of the best candidates, and as many more for each sentence wanted.
_TO_PARSE, _TO_PARSE_FOR_EACH = 2000, 10
_WORTH_OF_A_MISTAKE = 4.0


def choose_sentences(
    sources: Iterable[Source | Tokens],
    n: int,
    model: Language | None = None,
    longest: int | None = None,
    parsed: bool = True,
) -> Tokens:
    """Return sentences to annotate, the best first, and if `parsed` with any model's guesses.

    longest: The most tokens in one. By default 30, but without a model every fifth may have 60.
    """
    pool, numbering = Pool(sources, whole=True), Numbering()
    tokens, lengths = pool.tokens, _lengths(pool.tokens)
    folded = Spelling.suiting(tokens.words(), model.lang or "" if model else "").folded
    keys = numbering.number(list(map(folded, tokens.strings)))[tokens.forms]
    worths, starts = (
        np.sqrt(np.bincount(keys, minlength=len(numbering.names))),
        tokens.offsets.tolist(),
    )
    prints, candidates = np.unique(tokens.fingerprints(), return_index=True)
    if model is not None:
        candidates = candidates[~np.isin(prints, _trained_on(model))]
    most = longest or LONGEST * (1 if model else 2)
    candidates = _of_a_good_length(np.sort(candidates), lengths, n, most)
    # Without a model, nothing is known yet of how the language is spelt and cut.
    letters, more = ({}, worths[:0]) if model else _spellings(numbering.names, np.bincount(keys))
    worths = np.append(worths, more)
    extras = np.zeros(len(lengths))

    def words_of(sentence: int) -> list[int]:
        words = set(keys[starts[sentence] : starts[sentence + 1]].tolist())
        return list(words.union(*(letters.get(word, ()) for word in words)))

    def worth(sentence: int) -> float:
        total = worths[words_of(sentence)].sum() + extras[sentence]
        return total / lengths[sentence] ** _LENGTH_POWER

    if model is not None:
        worths[_tagged_words(model, numbering.names)] = 0
        best = sorted(candidates.tolist(), key=worth)[-_TO_PARSE - _TO_PARSE_FOR_EACH * n :]
        candidates = np.sort(best)
        some = tokens.select(candidates)
        extras[candidates] = _WORTH_OF_A_MISTAKE * np.add.reduceat(
            _doubts(model, some), some.offsets[:-1]
        )
    short = candidates[lengths[candidates] <= (longest or LONGEST)]
    queues = [greedily(each.tolist(), worth) for each in (short, candidates)]
    chosen: list[int] = []
    for number in range(min(n, len(candidates))):
        queue = chain(*queues[number % _ONE_LONG_IN == _ONE_LONG_IN - 1 :])
        chosen.append(next(each for each in queue if each not in chosen))
        worths[words_of(chosen[-1])] = 0
    found = table_of(list(_for_editors(sentences_in(tokens.select(np.array(chosen))), chosen)))
    return parse_tokens(model, found) if model and parsed else found


def _lengths(tokens: Tokens) -> np.ndarray:
    """Return the sentences' words. Uncut text without spaces has one for every third character."""
    sizes = [max(len(x) // 3, 1) if SEVERAL_WORDS.search(x) else 1 for x in tokens.strings]
    return tokens.in_sentence(np.array(sizes)[tokens.forms])


def _spellings(words: list[str], counts: np.ndarray) -> tuple[dict[int, list[int]], np.ndarray]:
    """Return each word's runs of three characters, numbered after the words, and their worths."""
    runs, found, uses = Numbering(), {}, Counter[int]()
    for word in np.flatnonzero(counts).tolist():
        text = f" {words[word][:200]} "
        numbers = runs.number([text[at : at + 3] for at in range(len(text) - 2)])
        found[word] = (numbers + len(words)).tolist()
        uses.update(set(numbers.tolist()))
    return found, _WORTH_OF_LETTERS * np.sqrt([uses[n] for n in range(len(runs.names))])


def _of_a_good_length(
    candidates: np.ndarray, lengths: np.ndarray, n: int, longest: int
) -> np.ndarray:
    """Very short sentences are taken only if there are too few others."""
    fitting = candidates[lengths[candidates] <= longest]
    if not len(fitting):
        raise InputError(
            f"The text has no sentence of at most {longest} tokens that is left to annotate. Add "
            "text, or raise --max-length."
        )
    if len(fitting) < n:
        warn(
            f"The text has only {len(fitting):,} sentences of at most {longest} tokens that are "
            "left to annotate. For more, add text or raise --max-length."
        )
    good = fitting[lengths[fitting] >= _SHORTEST]
    return good if len(good) >= n else fitting


def _trained_on(model: Language) -> np.ndarray:
    known = (getattr(step.learnt, "trained_on", None) for step in steps_of(model))
    return np.concatenate([each for each in known if each is not None])


def _tagged_words(model: Language, names: list[str]) -> np.ndarray:
    tagger, known = find_tagger(model), set()
    if isinstance(tagger, InducedPosTagger) and tagger.model:
        known = tagger.model.tagged_words
    return np.array([name in known for name in names])


def _doubts(model: Language, tokens: Tokens) -> np.ndarray:
    """Return for each token the chance that its head is wrong, plus that for its tag."""
    if not has_posteriors(find_parser(model).model):
        raise InputError(
            "This model gives no probabilities for heads, so it has no doubts to go by. Leave out "
            "--model, or name one of the recipes from_words, default or few_trees."
        )
    with parser_set(model, confidence=True):
        confidences = parse_tokens(model, tokens).confidences
    assert confidences is not None
    doubts = np.nan_to_num(1 - confidences[:, 0])
    if isinstance(tagger := find_tagger(model), InducedPosTagger):
        posteriors, is_space = tagger.posteriors(tokens)
        doubts[~is_space] += 1 - posteriors.max(axis=1)
    return doubts


def _for_editors(sentences: Iterable[Sentence], numbers: list[int]) -> Iterator[Sentence]:
    """Keep only the comments that hold for a sentence out of its document, and complete them."""
    uses, unwanted = Counter[str](), ("newdoc", "newpar", "global.")
    for sentence, number in zip(sentences, numbers, strict=True):
        uses[name := sentence.comment("sent_id") or f"s{number + 1}"] += 1
        name += f"-{uses[name]}" * (uses[name] > 1)  # Two files may number their sentences alike.
        keys = [comment_key(line) for _, line in sentence.extras]
        pairs = zip(sentence.extras, keys, strict=True)
        extras = [x for x, key in pairs if key != "sent_id" and not key.startswith(unwanted)]
        yield replace(sentence, extras=extras).identified(name)

"""What is learnt from the sheet and the finished sentences, and what is asked next."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from spacy.language import Language

from ...errors import InputError, collecting_warnings
from ...formats.comments import comment_values
from ...formats.plain import PlainText
from ...formats.plain.reader import TextPiece
from ...formats.rows import sentences_in, table_of
from ...formats.sheets.writing import Row
from ...formats.tokens import WHOLE, Tokens
from ...resources import shipped_folder
from ..choosing.sentences import choose_sentences
from ..choosing.words import choose_words
from ..estimating.folds import LEAST_SENTENCES, held_out_steps
from ..finding import wanted_for_training
from ..fitting.driver import fit
from ..fitting.text import Item
from ..recipes import from_recipe, save
from ..running import parser_set
from .corpus import Corpus, has_tree
from .drafts import Draft, Word, letters_of
from .guessing import Guesser
from .records import draft_of, sentence_of

DIGEST_KEY, SPELLING_KEY = "spacy_induce_annotate", "spacy_induce_spelling"
_QUEUE, _LONGEST, _MORE_WORDS, _STRONG = 30, 60, 100, 0.8


@dataclass(frozen=True)
class Lesson:
    """sheets: Ours, if it has any tags. seen: The letters of the sentences not to ask for."""

    corpus: Corpus
    sample: list[Item]
    sheets: tuple[Path, ...]
    finished: list[Draft]
    seen: frozenset[str] = frozenset()

    def texts(self, nlp: Language) -> list[Any]:
        sentences = [sentence_of(each, is_whole=False) for each in self.finished]
        own = [Item(table_of(sentences, wanted_for_training(nlp) | WHOLE))] if sentences else []
        return own + self.sample

    def trained(self) -> Language:
        fit(nlp := self.corpus.pipeline(*self.sheets), self.texts(nlp))
        return nlp

    def tables(self, nlp: Language) -> Iterator[Tokens]:
        """Yield the sample as a pipeline cuts it, without trees and the sentences seen."""
        plain = PlainText(nlp.tokenizer)
        for content, *_ in self.sample:
            tokens = replace(content, plain=plain)() if isinstance(content, TextPiece) else content
            is_new = [letters_of(x or "") not in self.seen for x in comment_values(tokens, "text")]
            if len(kept := np.flatnonzero(is_new & ~has_tree(tokens))):
                yield tokens.select(kept)

    def queue(self, nlp: Language | None) -> list[Draft]:
        """Return the sentences to ask for, the best first and not yet parsed."""
        tables = list(self.tables(nlp or self.corpus.pipeline()))
        for longest in (None, _LONGEST, 8 * _LONGEST) if tables else ():
            try:
                with collecting_warnings():  # Of there being few left.
                    chosen = choose_sentences(tables, _QUEUE, nlp, longest, parsed=False)
            except InputError:
                continue
            return list(map(draft_of, sentences_in(chosen)))
        return []


def learn(lesson: Lesson, digest: str) -> list[Draft]:
    """Store a new model, with a digest of what it has learnt from. Return its queue."""
    nlp = lesson.trained()
    nlp.meta |= {DIGEST_KEY: digest, SPELLING_KEY: lesson.corpus.spelling}
    save(nlp, lesson.corpus.model_folder)
    return lesson.queue(nlp)


def ask(lesson: Lesson, has_model: bool) -> list[Draft]:
    return lesson.queue(lesson.corpus.model() if has_model else None)


def more_words(lesson: Lesson, has_model: bool, n_listed: int) -> list[Row]:
    nlp = lesson.corpus.model() if has_model else lesson.corpus.pipeline()
    top = _MORE_WORDS + n_listed * (not has_model)
    return choose_words(lesson.tables(nlp), top, nlp if has_model else None, nlp.lang or "")


def warm_up() -> None:
    """Compile or load the kernels while the person reads the first page."""
    with collecting_warnings():
        nlp = from_recipe("from_words", {"training.max_epochs": 7})
        fit(nlp, shipped_folder("corpora") / "tutorial" / "sentences.conllu")
        Guesser(nlp).offer(Draft("s", "", [Word("a", head=2, given=["head"]), Word("b")]))


def disagreements(lesson: Lesson) -> list[dict[str, Any]]:
    """Return the finished sentences in which a model that has not seen them is sure of other heads.

    A model that has learnt from a sentence repeats its slips.
    """
    if len(lesson.finished) < LEAST_SENTENCES:
        raise InputError(f"This takes at least {LEAST_SENTENCES} finished sentences.")
    nlp, found = lesson.corpus.pipeline(*lesson.sheets), []
    by_id = {each.id: each for each in lesson.finished}
    with collecting_warnings(), parser_set(nlp, confidence=True):
        for gold, steps in held_out_steps(nlp, lesson.texts(nlp)):
            for sentence in sentences_in(steps[-1].run(gold)):
                own = by_id.get(sentence.comment("sent_id") or "")
                if own and len(own.words) == len(sentence):
                    guesses = draft_of(sentence).words
                    if doubts := list(_doubts(own.words, guesses, sentence.confidences[:, 0])):
                        found.append({"id": own.id, "text": own.text, "doubts": doubts})
    return sorted(found, key=lambda each: -max(x["sureness"] for x in each["doubts"]))


def _doubts(words: list[Word], guesses: list[Word], odds: Sequence[float]) -> Iterator[dict]:
    def name(head: int | None) -> str | None:
        return words[head - 1].form if head else None

    for number, (word, guess, sureness) in enumerate(zip(words, guesses, odds, strict=True), 1):
        if word.head != guess.head and sureness >= _STRONG:
            heads = {"yours": name(word.head), "guess": name(guess.head)}
            yield {"word": number, "form": word.form, "sureness": round(float(sureness), 3)} | heads

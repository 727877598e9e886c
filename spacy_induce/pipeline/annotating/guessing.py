"""Parsing a draft again, around what a person has set."""

from dataclasses import replace

from spacy.language import Language

from ...errors import collecting_warnings
from ...formats.faults import ARE_FEATURES
from ...formats.rows import sentences_in, table_of
from ..finding import find_parser, steps_of
from ..grammar.punctuation import WORD, kind_of_text
from ..recipes import from_recipe
from ..running import parse_tokens, wanted_for_parsing
from .drafts import FIELDS, Draft, Word, tree_faults
from .records import draft_of, sentence_of


class Guesser:
    """nlp: It is set to keep what is given. Without one, the rules of `default` find the heads."""

    def __init__(self, nlp: Language | None) -> None:
        self.has_learnt, self._nlp = nlp is not None, nlp or from_recipe("default")
        parser = find_parser(self._nlp)
        parser.confidence, parser.spans_key, parser.n_threads = True, None, 1
        for step in steps_of(self._nlp):
            step.keep = True

    def offer(self, draft: Draft) -> Draft:
        """Return its first parse, whose heads are noted for the score."""
        draft = self.complete(draft)
        for word in draft.words:
            word.offered = word.head if self.has_learnt and "head" not in word.given else None
        return draft

    def complete(self, draft: Draft) -> Draft:
        """Guess all that nobody has set. A sentence whose given heads are no tree stays."""
        words = [replace(word) for word in draft.words]
        for start, end in draft.bounds():
            guesses = self._guesses(draft.part(start, end))
            for word, guess in zip(words[start:end], guesses, strict=False):
                guess.head = guess.head and guess.head + start
                for name in (name for name in FIELDS if name not in word.given):
                    setattr(word, name, getattr(guess, name))
                word.sureness = None if "head" in word.given else guess.sureness
        return replace(draft, words=words)

    def _guesses(self, part: Draft) -> list[Word]:
        known = [self._known_of(word) for word in part.words]
        if any(tree_faults(known)):
            return []
        sentence = sentence_of(replace(part, words=known), is_whole=False)
        with collecting_warnings():
            parsed = parse_tokens(self._nlp, table_of([sentence], wanted_for_parsing(self._nlp)))
        (found,) = sentences_in(parsed)
        words = draft_of(found).words
        for word, (sureness, _) in zip(words, found.confidences.tolist(), strict=True):
            word.sureness = round(sureness, 2) if sureness >= 0 else None  # A mark has NaN.
            word.upos *= self.has_learnt or word.upos == "PUNCT"
        return words

    def _known_of(self, word: Word) -> Word:
        known = replace(word, head=word.head if "head" in word.given else None)
        known.feats *= bool(ARE_FEATURES(word.feats))
        if not self.has_learnt and "upos" not in word.given:
            known.upos = "NOUN" if kind_of_text(word.form) == WORD else "PUNCT"
            known.given = [*word.given, "upos"]
        return known

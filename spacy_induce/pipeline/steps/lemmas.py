"""The `induced_lemmatizer` component."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from ...arrays import Numbering, representatives
from ...formats.tokens import Tokens
from ...models.learnt.morphology.lemmas import LemmaModel
from ...spelling import Spelling, composed
from ..options import Options
from .annotated import ColumnStep


class InducedLemmatizer(ColumnStep):
    """Learns the dictionary forms of words, and writes them to `token.lemma_`."""

    activity, writes, model_class = "Learning lemmas", ("lemmas",), LemmaModel

    def learn(self, text: Iterable[Tokens], options: Options) -> LemmaModel | None:
        for sample in text:
            tokens = sample.respelt(Spelling.COMPOSED)
            spelling = Spelling.suiting(tokens.words(), self.lang)
            words, tags, lemmas = map(tokens.texts, (tokens.forms, tokens.upos, tokens.lemmas))
            examples = [
                (*pair, composed(x)) for *pair, x in zip(words, tags, lemmas, strict=True) if x
            ]
            return LemmaModel.learn(examples, Counter(map(spelling.lower, words)), spelling)  # type: ignore[arg-type]
        return None if options.afresh else self.learnt

    def annotate(self, tokens: Tokens) -> Tokens:
        read, lemmas = tokens.respelt(Spelling.COMPOSED), Numbering()
        places, indices = representatives((read.forms << 32 | read.upos).astype(np.uint64))
        pairs = list(
            zip(read.texts(read.forms[places]), read.texts(read.upos[places]), strict=True)
        )
        numbers = lemmas.number(self.learnt.guess(pairs))
        return tokens.with_guesses("lemmas", lemmas.names, numbers[indices])

    def notes(self) -> list[str]:
        n_words = sum(map(len, self.learnt.seen.values())) if self.learnt else 0
        return [f"Learnt lemmas from {n_words:,} words."] * bool(n_words)

"""The `induced_lemmatizer` component."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...arrays import Numbering, representatives
from ...errors import collecting_warnings
from ...formats.field.dictionaries import read_dictionary
from ...formats.sheets.reading import paths_of
from ...formats.tokens import Tokens
from ...models.learnt.morphology.lemmas import LemmaModel
from ...models.learnt.tagging.stems import Stems
from ...models.learnt.tagging.tags import TAG_IDS
from ...spelling import Spelling, composed
from ..options import Options
from .annotated import ColumnStep
from .glossed import stem_in
from .word_lists import OwnTags, read_word_lists

_LEAST_CHANCE = 0.5
Example = tuple[str, str, str]


@dataclass(eq=False, kw_only=True)
class InducedLemmatizer(ColumnStep):
    """Learns the dictionary forms of words, and writes them to `token.lemma_`.

    What people have given comes first, then the stems of glossed words, and then a dictionary.
    """

    words: str | Path | Sequence[str | Path] | None = None
    tag_map: str | Path | None = None

    activity, writes, model_class = "Learning lemmas", ("lemmas",), LemmaModel

    def from_gloss(self, misc: Mapping[str, str]) -> str:
        return stem_in(misc)

    def wants_text(self) -> bool:
        with collecting_warnings():  # The tagger has given them.
            return any(read_dictionary(x, (), bool(self.tag_map)) for x in paths_of(self.words))

    def learn(self, text: Iterable[Tokens], options: Options) -> LemmaModel | None:
        for sample in text:
            sample, is_read = self.with_glosses_read(sample)
            tokens = sample.respelt(Spelling.COMPOSED)
            spelling = Spelling.suiting(tokens.words(), self.lang)
            words, tags, lemmas = map(tokens.texts, (tokens.forms, tokens.upos, tokens.lemmas))
            examples = [
                (*pair, composed(x)) for *pair, x in zip(words, tags, lemmas, strict=True) if x
            ]
            counts, seen = (
                Counter(map(spelling.lower, words)),
                {(spelling.lower(w), t) for w, t, _ in examples},
            )
            pairs = {(spelling.lower(w), t) for w, t in zip(words, tags, strict=True)} - seen
            if examples := examples + self._by_dictionary(pairs, counts, spelling):  # type: ignore[operator]
                return replace(LemmaModel.learn(examples, counts, spelling), reads_glosses=is_read)  # type: ignore[arg-type]
        return None if options.afresh else self.learnt

    def _by_dictionary(
        self, pairs: set[tuple[str, str]], counts: Counter[str], spelling: Spelling
    ) -> list[Example]:
        """Return the words that are most likely forms of an entry with their tag."""
        with collecting_warnings():
            lists = read_word_lists(paths_of(self.words), counts, OwnTags(self.tag_map))
        if not lists.entries:
            return []
        lemmas = {
            (spelling.folded(x.form), x.tag): x.lemma
            for x in sorted(lists.entries, key=lambda x: (x.form == x.lemma, x.lemma))
        }
        found, words = Stems.learn(lists.stems(spelling), counts)[1], list(counts)
        best = {}
        for number in np.argsort(found.chances, kind="stable").tolist():
            reading, owner = found.readings[number], found.owners[number]
            rivals = found.tags[owner, TAG_IDS[reading.tag]] + 1 - found.tags[owner].sum()
            if found.chances[number] > _LEAST_CHANCE * rivals:
                best[words[owner], reading.tag] = lemmas[reading.entry, reading.tag]
        return [(*pair, best[pair]) for pair in sorted(pairs) if pair in best]

    def annotate(self, tokens: Tokens) -> Tokens:
        read, lemmas = tokens.respelt(Spelling.COMPOSED), Numbering()
        places, indices = representatives((read.forms << 32 | read.upos).astype(np.uint64))
        pairs = list(
            zip(read.texts(read.forms[places]), read.texts(read.upos[places]), strict=True)
        )
        numbers = lemmas.number(self.learnt.guess(pairs))
        return self.with_guesses(tokens, lemmas.names, numbers[indices])

    def notes(self) -> list[str]:
        n_words = sum(map(len, self.learnt.seen.values())) if self.learnt else 0
        return [f"Learnt lemmas from {n_words:,} words."] * bool(n_words)

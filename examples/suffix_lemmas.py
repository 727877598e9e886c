"""An example of a new step: a word loses the ending that annotated words with its tag lose most."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from spacy.language import Language

from spacy_induce.arrays import Numbering
from spacy_induce.formats.tokens import Tokens
from spacy_induce.pipeline.options import Options
from spacy_induce.pipeline.steps.base import Step


@Language.factory("suffix_lemmas", assigns=["token.lemma"], requires=["token.pos"])
class SuffixLemmas(Step):
    """learnt: For a tag and a last letter, such as "NOUN s", the ending to take off."""

    reads, writes = ("upos",), ("lemmas",)

    def __init__(self, nlp: Language, name: str) -> None:
        self.name, self.learnt = name, {}

    def learn(self, text: Iterable[Tokens], options: Options) -> dict[str, str]:
        endings: dict[str, Counter[str]] = defaultdict(Counter)
        for tokens in text:
            columns = map(tokens.texts, (tokens.forms, tokens.upos, tokens.lemmas))
            for word, tag, lemma in zip(*columns, strict=True):
                if lemma and word.startswith(lemma):
                    endings[f"{tag} {word[-1]}"][word[len(lemma) :]] += 1
        return {kind: max(sorted(seen), key=seen.__getitem__) for kind, seen in endings.items()}

    def annotate(self, tokens: Tokens) -> Tokens:
        pairs = zip(tokens.texts(tokens.forms), tokens.texts(tokens.upos), strict=True)
        found = [word.removesuffix(self.learnt.get(f"{tag} {word[-1]}", "")) for word, tag in pairs]
        numbers = (lemmas := Numbering()).number(found)
        return tokens.with_guesses("lemmas", lemmas.names, numbers)

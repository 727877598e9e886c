"""`spacy_induce.Tokenizer.v2`."""

import copy
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from spacy.attrs import SENT_START
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from ...errors import collecting_warnings, require
from ...formats.layers import bits
from ...formats.multiword import hide_words
from ...formats.plain.orthography import Orthography
from ...formats.plain.paragraphs import paragraphs_in
from ...formats.plain.reader import TextPiece
from ...formats.plain.tokenizer import BatchTokenizer, Cut, tokenizer_for_any_script
from ...formats.predicted import mark_layers
from ...formats.sheets.reading import paths_of
from ...formats.tokens import Tokens
from ...spelling import Spelling
from .. import spacy_training, storage
from ..options import Options
from ..steps.word_lists import OwnTags, read_word_lists
from .cutter import Cutter, Cutting, Placed
from .evidence import Evidence
from .from_docs import as_evidence
from .learning import learn_cutting, spelling_of

_OWN = ("base", "stated", "learnt", "_rules", "_cutter")


class LearntTokenizer:
    """The language's own tokenizer, and what training has added to it.

    base: That tokenizer. Its attributes, such as `add_special_case`, can be used on this one.
    stated: The letters and the sentence marks that the settings name.
    learnt: None before training. It then judges the spelling of each text that it is given.
    """

    def __init__(self, nlp: Language, letters: str = "", sentence_marks: str = "") -> None:
        marks = sentence_marks.split()
        require(
            not set(letters) & set("".join(marks)),
            "letters",
            letters,
            "other marks than sentence_marks",
        )
        self.base: Any = tokenizer_for_any_script(nlp)
        self.stated = Orthography("".join(letters.split()), marks)
        self.learnt: Cutting | None = None
        self._forget()

    def _forget(self) -> None:
        self._rules: BatchTokenizer | None = None
        self._cutter: Cutter | None = None

    def __getattr__(self, name: str) -> Any:
        if name in _OWN or name.startswith("__"):
            raise AttributeError(name)
        if name != "vocab":
            self._forget()  # Its rules may be about to change.
        return getattr(self.base, name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _OWN:
            vars(self)[name] = value
        else:
            setattr(self.base, name, value)
            self._forget()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_rules": None, "_cutter": None}

    @property
    def by_rule(self) -> BatchTokenizer:
        self._rules = self._rules or BatchTokenizer(self.base)
        return self._rules

    @property
    def is_by_rule(self) -> bool:
        """Whether nothing but rules about marks cuts words apart."""
        return self.by_rule.is_by_rule and not (self.learnt and self.learnt.cuts_letters)

    def _placed(self, paragraphs: Sequence[str]) -> Placed:
        learnt = self.learnt or Cutting(spelling_of(self.stated, paragraphs))
        if self._cutter is None or not (
            self._cutter.learnt is learnt or (not self.learnt and self._cutter.learnt == learnt)
        ):
            self._cutter = Cutter(self.by_rule, learnt)
        return self._cutter(paragraphs)

    def cut(self, paragraphs: Sequence[str]) -> Cut:
        """Cut paragraphs whose words are set apart by single spaces."""
        return self._placed(paragraphs).cut

    def __call__(self, text: str) -> Doc:
        if not text.strip():
            return self.base(text)
        placed = self._placed([paragraph for _, paragraph in paragraphs_in(text)])
        learnt = self._cutter.learnt if self._cutter else None
        knows_ends = bool(
            learnt and (learnt.ends or (learnt.orthography and learnt.orthography.stops))
        )
        return _as_doc(self.base.vocab, text, placed, knows_ends)

    def pipe(self, texts: Iterable[str], batch_size: int = 1000) -> Iterator[Doc]:
        return map(self, texts)

    def learn(
        self, text: Iterable[Tokens | TextPiece], steps: Sequence[Any], options: Options
    ) -> Cutting:
        """Return what a text teaches, with the word sheets that the pipeline's `steps` name."""
        if options.keeps_spelling:  # The run to resume was cut by rules alone.
            return Cutting(None)
        evidence = Evidence(any(getattr(step, "trust_guesses", False) for step in steps))
        for item in text:
            if isinstance(item, Tokens):
                evidence.add_table(item)
            else:
                evidence.add_text(paragraph for _, paragraph in item.units)
        sentences, paragraphs = evidence.finish()
        if self.learnt and not options.afresh and len(sentences) <= self.learnt.n_sentences:
            return self.learnt
        owner = next((step for step in steps if getattr(step, "words", None)), None)
        sheets, tag_map = paths_of(owner and owner.words), getattr(owner, "tag_map", None)
        vocabulary = Spelling.COMPOSED.vocabulary(
            set(re.findall(r"\w+", " ".join(paragraphs) * bool(sheets)))
        )
        with collecting_warnings():  # The step that names a sheet gives them.
            own = OwnTags(tag_map if isinstance(tag_map, str | Path) else None)
            lists = read_word_lists(sheets, vocabulary, own)
        # A dictionary's entries with spaces are idioms, and no tokens.
        listed = [*lists.forms, *dict.fromkeys(x.form for x in lists.entries if " " not in x.form)]
        return learn_cutting(self.by_rule, self.stated, sentences, paragraphs, listed)

    def having(self, learnt: Cutting | None) -> "LearntTokenizer":
        other = copy.copy(self)
        other.learnt = learnt
        return other

    def notes(self) -> list[str]:
        """Say what was found out about the spelling, and how many sentences showed the cuts."""
        if not (self.learnt and (spelling := self.learnt.orthography)):
            return []
        notes = [f"The text uses {' and '.join(spelling.habits)} as letters."] * bool(
            spelling.habits
        )
        notes += [
            f"The text ends its sentences with {x}" for x in spelling.stops if not self.stated.stops
        ]
        n = self.learnt.n_sentences
        return notes + [f"Learnt where words and sentences end from {n:,} sentences."] * bool(n)

    def initialize(
        self, get_examples: Callable[[], Iterable[Example]], *, nlp: Language | None = None
    ) -> None:
        """Learn from the references. Our reader then cuts the plain text anew."""
        self.learnt = None
        docs = [example.reference for example in get_examples()]
        if not spacy_training.is_placeholder(docs[:2]):
            steps = [pipe for _, pipe in nlp.pipeline] if nlp else []
            self.learnt = self.learn(as_evidence(docs), steps, Options())

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        rules = self.base.to_bytes(exclude=["vocab"])
        return storage.pack(
            {"kind": Cutting.kind, "model": self.learnt and self.learnt.to_dict(), "rules": rules}
        )

    def from_bytes(
        self, data: bytes, *, exclude: Iterable[str] = (), name: str = "The stored tokenizer"
    ) -> "LearntTokenizer":
        with storage.unpacking(data, name) as stored:
            learnt = storage.model_in(stored, Cutting, name)
            self.base.from_bytes(stored["rules"], exclude=["vocab"])
        self.learnt = learnt
        self._forget()
        return self

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        Path(path).write_bytes(self.to_bytes())

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> "LearntTokenizer":
        return self.from_bytes(Path(path).read_bytes(), name=str(path))


def _as_doc(vocab: Any, text: str, placed: Placed, knows_ends: bool) -> Doc:
    """Return a Doc with all of the text. As in spaCy, any gap but a single space is a token."""
    cut, shown = placed.cut, [n for n, char in enumerate(text) if not char.isspace()]
    forms = list(map(cut.words.strings.__getitem__, cut.words.forms.tolist()))
    words, spaces, numbers, reached = list[str](), list[bool](), list[int](), 0
    for first, end in zip(
        [*placed.firsts.tolist(), len(shown)], [*placed.ends.tolist(), 0], strict=True
    ):
        if first != end:
            start = shown[first] if end else len(text)
            if words and text[reached:start].startswith(" "):
                spaces[-1], reached = True, reached + 1
            if reached < start:
                words += re.findall(r"\s+|\S+", text[reached:start])
            words += [text[start : (reached := shown[end - 1] + 1)]] if end else []
            spaces += [False] * (len(words) - len(spaces))
        numbers.append(len(words) - 1)  # A word without any character shares the token before it.
    doc, hidden = Doc(vocab, words, spaces), np.flatnonzero(cut.sizes).tolist()
    for first in hidden + [
        n
        for n, form in enumerate(forms)
        if form != words[numbers[n]] and cut.pieces[n] == cut.words.forms[n]
    ]:
        by_token: dict[int, str] = {}
        for word in range(first, first + max(cut.sizes[first], 1)):
            by_token[numbers[word]] = f"{by_token.get(numbers[word], '')} {forms[word]}".lstrip()
        hide_words(doc, numbers[first], list(by_token.values()))
    if knows_ends:
        starts: Any = np.full(len(doc), -1, np.int64)
        starts[[0, *(numbers[word] for word in cut.starts[1:].tolist())]] = 1
        doc.from_array([SENT_START], starts.astype(np.uint64))
    mark_layers(doc, np.full(len(doc), bits("words")))
    return doc

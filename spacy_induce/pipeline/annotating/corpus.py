"""A folder's files: which are texts and which say what words are, and a sample of the texts."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from spacy.language import Language

from ...errors import InputError, warn
from ...formats.comments import comment_values, with_comments
from ...formats.field.dictionaries import is_dictionary
from ...formats.field.pieces import UnitPiece
from ...formats.folders import Folder
from ...formats.plain.reader import TextPiece
from ...formats.reading import InputOptions, Source, sheet_in
from ...formats.sheets.writing import Row
from ...formats.tokens import WHOLE, Tokens, Wanted
from ..choosing.words import choose_words
from ..finding import open_text, wanted_for_training
from ..fitting.text import Item, cut_text, read_items
from ..options import Options, Progress
from ..recipes import config_path, from_recipe, load, settings_for

OWN_FOLDER, FIRST_WORDS = "annotation", 300
_SAMPLE_TOKENS, _SENTENCES_TOGETHER, _CHARACTERS_A_TOKEN, _MOST_ANNOTATED = 25_000, 8, 5, 30_000


@dataclass(frozen=True)
class Corpus:
    """spelling: The flags `lang`, `letters` and `sentence_marks`.
    word_lists, tag_map: The user's own dictionaries and sheets in the folder.
    """

    folder: Path
    options: InputOptions
    spelling: dict[str, str]
    word_lists: tuple[Path, ...] = ()
    tag_map: Path | None = None

    @property
    def own(self) -> Path:
        return self.folder / OWN_FOLDER

    @property
    def model_folder(self) -> Path:
        return self.own / "model"

    def model(self) -> Language:
        return load(str(self.model_folder))

    def sorted_out(self) -> "Corpus":
        """Return it with the files set apart that are no texts."""
        words, maps, beside = list[Path](), list[Path](), [self.own]
        for file in Folder(self.folder, beside=beside).files:
            if not file.resolve().is_relative_to(self.folder):
                warn(f"Skipped {file}: it is a link that leads out of the folder.")
            elif thing := sheet_in(file) or "word" * is_dictionary(file):
                (words if thing == "word" else maps).append(file)
            else:
                continue
            beside.append(file)
        if maps[1:]:
            raise InputError(f"{maps[0]} and {maps[1]} both say what tags mean. Keep one of them.")
        options = replace(self.options, beside=tuple(beside))
        return replace(self, options=options, word_lists=(*words,), tag_map=next(iter(maps), None))

    def pipeline(self, *sheets: Path) -> Language:
        """Return an untrained one. Later sheets outrank earlier ones."""
        flags: dict[str, Any] = {"words": [*self.word_lists, *sheets], "tag_map": self.tag_map}
        flags |= {name: x for name, x in self.spelling.items() if name != "lang"}
        settings = settings_for(config_path("from_words"), {k: x for k, x in flags.items() if x})
        return from_recipe("from_words", settings | {"nlp.lang": self.spelling.get("lang", "xx")})

    def sources(self, nlp: Language) -> Iterator[Source]:
        return open_text(nlp, [self.folder], self.options)

    def tables(self, nlp: Language, wanted: Wanted) -> Iterator[Tokens]:
        """Yield the texts as a pipeline cuts them, with an identifier for each sentence."""
        for source in self.sources(nlp):
            done = 0
            for tokens in filter(len, source.tables(wanted)):
                yield _identified(tokens, source.label, done)
                done += tokens.n_sentences


def _identified(tokens: Tokens, label: str, done: int) -> Tokens:
    if all(names := comment_values(tokens, "sent_id")):
        return tokens
    names = [name or f"{label}-{done + n}" for n, name in enumerate(names, 1)]
    return with_comments(tokens, "sent_id", names)


class Survey(NamedTuple):
    """files: The name, kind and size of each, for the first page.
    sample: Some of the text, not yet cut where it came uncut, and its annotated sentences.
    has_evidence: Whether the folder had any tags, trees or word lists.
    """

    corpus: Corpus
    files: list[dict[str, Any]]
    sample: list[Item]
    words: list[Row]
    has_evidence: bool


def survey(corpus: Corpus, seed: int, needs_words: bool) -> Survey:
    corpus, sample, files = corpus.sorted_out(), _Sample(seed), list[dict[str, Any]]()
    nlp = corpus.pipeline()

    def items() -> Iterator[Item]:
        for source in corpus.sources(nlp):
            name = Path(source.name).relative_to(corpus.folder).as_posix()
            about: dict[str, Any] = {"name": name, "kind": source.reading.title}
            about |= {"sentences": 0, "tokens": 0, "trees": 0}
            files.append(about)
            for item in read_items(nlp, [source], wanted_for_training(nlp) | WHOLE):
                if isinstance(content := item.content, TextPiece):
                    tokens = (content := replace(content, wanted=content.wanted | WHOLE))()
                else:
                    tokens = content = _identified(content, source.label, about["sentences"])
                about["sentences"] += tokens.n_sentences
                about["tokens"] += len(tokens)
                about["trees"] += int(has_tree(tokens).sum())
                sample.add(content, tokens)
                yield item

    words = list[Row]()
    if needs_words:
        with cut_text(nlp, items(), Options(), Progress()) as (_, tables):
            words = choose_words(tables, FIRST_WORDS, None, corpus.spelling.get("lang", ""))
    elif not sum(1 for _ in items()):
        raise InputError(f"{corpus.folder} has no text. Put some text files into it.")
    others = [(x, "a dictionary or word sheet") for x in corpus.word_lists]
    others += [(corpus.tag_map, "a sheet of tags")] if corpus.tag_map else []
    files += [{"name": x.relative_to(corpus.folder).as_posix(), "kind": kind} for x, kind in others]
    return Survey(corpus, files, sample.items(), words, sample.has_tags or bool(corpus.word_lists))


def has_tree(tokens: Tokens) -> np.ndarray:
    return tokens.has_heads() & (tokens.in_sentence(tokens.is_guess("tree")) == 0)


class _Sample:
    """Runs of a few sentences or paragraphs, each with the same chance. All are fit to pickle."""

    def __init__(self, seed: int) -> None:
        self._rng, self._limit, self.has_tags = random.Random(seed), 1.0, False
        self._runs, self._trees = list[tuple[float, int, int, Any]](), list[Tokens]()
        self._n_pieces = 0

    def add(self, content: Tokens | TextPiece, tokens: Tokens) -> None:
        self._n_pieces += 1
        self.has_tags |= bool(((tokens.upos | tokens.xpos != 0) & ~tokens.is_guess("upos")).any())
        if isinstance(content, Tokens):
            is_tree = has_tree(tokens)
            if is_tree.any() and sum(map(len, self._trees)) < _MOST_ANNOTATED:
                self._trees.append(Tokens.join([tokens.select(np.flatnonzero(is_tree))]))
            units: Any = np.flatnonzero(~is_tree)
        else:
            units = content.whole if isinstance(content, UnitPiece) else content.units
        step = 1 if type(content) is TextPiece and len(units) < 200 else _SENTENCES_TOGETHER
        for start in range(0, len(units), step):
            if (key := self._rng.random()) < self._limit:
                run, size = _run_of(content, units[start : start + step])
                size = size or len(tokens) * step // len(units) + 1
                self._runs.append((key, size, self._n_pieces, run))
        self._runs.sort(key=lambda run: run[0])
        kept = int((np.cumsum([run[1] for run in self._runs]) <= _SAMPLE_TOKENS).sum()) + 1
        if self._runs[kept:]:
            self._limit, self._runs = self._runs[kept][0], self._runs[:kept]

    def items(self) -> list[Item]:
        """The runs of one piece are joined again, since many small tables are slow."""
        by_piece = dict[int, list[Any]]()
        for *_, piece, run in self._runs:
            by_piece.setdefault(piece, []).append(run)
        return [*map(Item, self._trees), *(Item(_whole(x)) for _, x in sorted(by_piece.items()))]


def _run_of(content: Tokens | TextPiece, units: Any) -> tuple[Any, int]:
    """Return some of a piece's units, and their tokens if those can be told."""
    if isinstance(content, Tokens):
        return (run := Tokens.join([content.select(units)])), len(run)
    if isinstance(content, UnitPiece):
        return replace(content, plain=None, units=[], whole=units), 0
    units = [(line, text[: _SAMPLE_TOKENS * _CHARACTERS_A_TOKEN]) for line, text in units]
    size = sum(max(text.count(" ") + 1, len(text) // _CHARACTERS_A_TOKEN) for _, text in units)
    return replace(content, plain=None, units=units), size


def _whole(runs: list[Any]) -> Tokens | TextPiece:
    if isinstance(runs[0], Tokens):
        return Tokens.join(runs)
    if isinstance(runs[0], UnitPiece):
        return runs[0].of([unit for run in runs for unit in run.whole])
    return replace(runs[0], units=sorted(unit for run in runs for unit in run.units))

"""`spacy-induce words`, `tags` and `select`: what to put before a speaker."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer
from spacy.language import Language

from ..errors import InputError
from ..formats.field.dictionaries import is_dictionary, read_dictionary
from ..formats.reading import InputOptions, Source
from ..formats.sheets import writing as sheets
from ..formats.sheets.guide import guide_lines
from ..formats.tokens import WHOLE, Tokens
from ..formats.writing import format_parses
from ..pipeline import recipes
from ..pipeline.choosing.sentences import LONGEST, choose_sentences
from ..pipeline.choosing.tags import list_tags
from ..pipeline.choosing.words import choose_words
from ..pipeline.finding import open_text
from ..pipeline.fitting.text import cut_text, read_items
from ..pipeline.options import Options, Progress
from .console import announcing_compilation, open_output, show_note
from .options import Force, Lang, Letters, SentenceMarks, Texts, option, with_reading_flags

Sheet = Annotated[Path, typer.Option("--output", "-o", help="The sheet: an .xlsx or .csv file.")]


@with_reading_flags
def words(
    options: InputOptions,
    texts: Texts,
    output: Sheet,
    top: int = option(300, "How many words the sheet has.", min=1, metavar="N"),
    model: str | None = option(
        None, "For a second sheet: pick the words that this model doubts.", metavar="MODEL"
    ),
    lang: Lang = None,
    letters: Letters = None,
    force: Force = False,
) -> None:
    """Write a sheet of the words that are most worth tagging."""
    with announcing_compilation(), sheets.writing_sheet(output, "word", texts, force) as rows:
        nlp = _pipeline(model, lang, letters=letters)
        text = _read(nlp, texts, options, learns=not model)
        rows += choose_words(text, top, nlp if model else None, lang or "")
    more = ", and with another --words for each earlier sheet" * bool(model)
    _explain_sheet(output, "word", len(rows), f"--words {output}{more}")


@with_reading_flags
def tags(
    options: InputOptions,
    texts: Texts,
    output: Sheet,
    lang: Lang = None,
    force: Force = False,
) -> None:
    """Write a sheet of the tags of a corpus or a dictionary, to say what each is in UPOS."""
    with sheets.writing_sheet(output, "tag", texts, force) as rows:
        found = {path: read_dictionary(path, has_map=True) for path in texts if is_dictionary(path)}
        corpora = [path for path in texts if not found.get(path)]
        entries = [entry for each in found.values() for entry in each or ()]
        rows += list_tags(open_text(_pipeline(None, lang), corpora, options), entries)
    _explain_sheet(output, "tag", len(rows), f"--tag-map {output}")


def _explain_sheet(path: Path, thing: str, n_rows: int, flag: str) -> None:
    show_note(f"Wrote {n_rows:,} {thing}s to {path}. Open it in a spreadsheet.\n")
    show_note("\n".join(guide_lines(thing)))
    show_note(f"\nThen save it, and run `spacy-induce train` with {flag}.")


@with_reading_flags
def select(
    options: InputOptions,
    texts: Texts,
    output: Annotated[Path, typer.Option("--output", "-o", help="A CoNLL-U file.")],
    number: int = option(50, "How many sentences to pick.", "--number", "-n", min=1, metavar="N"),
    model: str | None = option(
        None, "Pick what this model doubts, and write its parses to correct.", metavar="MODEL"
    ),
    max_length: int | None = option(
        None,
        f"The most tokens that a sentence may have. By default {LONGEST}, but without --model "
        "every fifth may have twice as many.",
        min=1,
        metavar="N",
    ),
    lang: Lang = None,
    letters: Letters = None,
    sentence_marks: SentenceMarks = None,
    force: Force = False,
) -> None:
    """Write the sentences that are most worth annotating, as CoNLL-U."""
    with announcing_compilation(), open_output(output, texts, force) as out:
        nlp = _pipeline(model, lang, letters=letters, sentence_marks=sentence_marks)
        text = _read(nlp, texts, options, learns=not model)
        sentences = choose_sentences(text, number, nlp if model else None, max_length)
        out.write(format_parses(sentences, "conllu"))
    show_note(
        f"Wrote {sentences.n_sentences:,} sentences ({len(sentences):,} tokens) to {output}. "
        f"{'Correct' if model else 'Fill in'} UPOS, HEAD and DEPREL in a treebank editor, from the "
        "top down, and split or join any words that are cut wrongly. Then give the file to "
        "`spacy-induce train --recipe from_words`, with the text and any word sheets."
    )


def _pipeline(model: str | None, lang: str | None, **spelling: str | None) -> Language:
    """Return the model if one is named, and else a new one."""
    if not model:
        return recipes.for_cutting(lang, **spelling)
    nlp = recipes.load(model)
    if lang and lang != nlp.lang:
        raise InputError(f"{model} splits text as the language '{nlp.lang}'. Leave out --lang.")
    for name in (name.replace("_", "-") for name, value in spelling.items() if value):
        raise InputError(f"{model} cuts text as it was trained to. Leave out --{name}.")
    return nlp


def _read(
    nlp: Language, paths: list[Path], options: InputOptions, learns: bool
) -> Iterator[Source | Tokens]:
    """Yield the text as the pipeline cuts it, if it `learns` then as `train` would."""
    sources = open_text(nlp, paths, options)
    if learns:
        with cut_text(nlp, read_items(nlp, sources, WHOLE), Options(), Progress()) as (_, tables):
            yield from tables
    else:
        yield from sources

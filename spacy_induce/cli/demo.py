"""`spacy-induce demo`."""

import shutil
import sys
from pathlib import Path
from typing import Annotated

from ..errors import InputError
from ..formats.reading import open_sources, read_sentences
from ..formats.sentence import FORM, Sentence
from ..pipeline import recipes
from ..pipeline.evaluating import score_pipeline
from ..pipeline.running import parse_sentences
from ..resources import shipped_folder
from .console import show_note
from .drawing import draw_tree
from .options import described
from .tables import score_tables
from .train import fit_pipeline

_SENTENCES_TO_DRAW = 3


def demo(
    files_to: Annotated[
        Path | None,
        described("Instead, copy the manual's practice files here.", "FOLDER", None, "--files"),
    ] = None,
) -> None:
    """Train on a small built-in corpus, draw some parses and show the score."""
    if files_to:
        _copy_files(files_to)
        return
    files = [shipped_folder("corpora") / "demo.conllu"]
    sentences = list(read_sentences(files))
    print(f"Learning from the tags of {len(sentences)} English sentences, without their trees.")
    sys.stdout.flush()
    nlp = recipes.from_recipe()
    fit_pipeline(nlp, open_sources(files))
    # Picked by position and length, not by how well they come out.
    fitting = [sentence for sentence in sentences if 9 <= len(sentence) <= 12]
    shown = fitting[:: len(fitting) // _SENTENCES_TO_DRAW][:_SENTENCES_TO_DRAW]
    for gold, parsed in parse_sentences(nlp, shown):
        print(f"\n{gold.text.strip()}\n{_draw(gold, parsed.tree[0])}")
    print(f"\n{score_tables(score_pipeline(nlp, sentences))}")
    print(
        "\nThis corpus is a toy: short, clean sentences, model-written and model-labelled."
        "\nScores on real treebanks are lower. With a folder of your own text, begin with:"
        "\n  spacy-induce words FOLDER -o words.xlsx"
    )


def _copy_files(folder: Path) -> None:
    names = "corpora", "configs"
    for name in (name for name in names if (folder / name).exists()):
        raise InputError(f"{folder / name} exists, so it is left alone. Name a new folder.")
    for name in names:
        shutil.copytree(shipped_folder(name), folder / name, ignore=shutil.ignore_patterns("*.py*"))
    show_note(
        f"Copied the practice files. The tutorial's are in {folder / 'corpora' / 'tutorial'}."
    )


def _draw(sentence: Sentence, heads: list[int]) -> str:
    words = sentence.column(FORM)
    width = max(map(len, words))
    labels = []
    for word, tag, head, gold in zip(
        words, sentence.upos, heads, sentence.gold_heads(), strict=True
    ):
        is_wrong = head != gold and tag != "PUNCT"
        note = f"  wrong: belongs to {words[gold] if gold >= 0 else 'the root'}" if is_wrong else ""
        labels.append(f"{word:{width}}  {tag:5}{note}".rstrip())
    is_unicode = (sys.stdout.encoding or "").lower().startswith("utf")
    return draw_tree(labels, heads, ascii_only=not is_unicode)

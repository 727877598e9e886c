"""`spacy-induce demo`."""

import sys

from ..formats.parsed import Parsed
from ..formats.reading import open_sources, read_sentences
from ..formats.sentence import FORM
from ..pipeline import recipes
from ..pipeline.evaluating import score_pipeline
from ..pipeline.parsing import parse_sentences
from ..resources import shipped_folder
from .drawing import draw_tree
from .tables import score_tables
from .train import fit_pipeline

_SENTENCES_TO_DRAW = 3


def demo() -> None:
    """Train on a small built-in corpus, draw some parses and show the score."""
    files = [shipped_folder("corpora") / "demo.conllu"]
    sentences = list(read_sentences(files))
    print(f"Learning from the tags of {len(sentences)} English sentences, without their trees.")
    sys.stdout.flush()
    nlp = recipes.from_recipe()
    fit_pipeline(nlp, open_sources(files))
    # Picked by position and length, not by how well they come out.
    fitting = [sentence for sentence in sentences if 9 <= len(sentence) <= 12]
    shown = fitting[:: len(fitting) // _SENTENCES_TO_DRAW][:_SENTENCES_TO_DRAW]
    for parsed in parse_sentences(nlp, shown):
        print(f"\n{parsed.sentence.text.strip()}\n{_draw(parsed)}")
    print(f"\n{score_tables(score_pipeline(nlp, sentences))}")
    print(
        "\nThis corpus is a toy: short, clean sentences, model-written and model-labelled."
        "\nScores on real treebanks are lower. To learn from your own tagged text:"
        "\n  spacy-induce train FILE.conllu -o model"
    )


def _draw(parsed: Parsed) -> str:
    sentence = parsed.sentence
    words, (heads, _) = sentence.column(FORM), parsed.tree or ([], [])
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

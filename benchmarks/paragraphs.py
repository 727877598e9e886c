"""A treebank as a user would have it: paragraphs of text, and some annotated sentences."""

from collections import Counter

from spacy.util import minibatch

from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.sentence import FORM
from spacy_induce.pipeline.running_text import SENTENCES_IN_A_PARAGRAPH, text_of


def write_text(treebank, path):
    paragraphs = minibatch(read_sentences([treebank]), SENTENCES_IN_A_PARAGRAPH)
    path.write_text("".join(f"{text_of(each)}\n\n" for each in paragraphs), encoding="utf-8")
    return path


def write_sentences(treebank, path, n):
    """Take those with the most frequent words that no earlier one has, of 5 to 30 words first."""
    blocks = treebank.read_text(encoding="utf-8").strip().split("\n\n")
    if n is not None:
        words = [[x.lower() for x in each.column(FORM)] for each in read_sentences([treebank])]
        worths = {x: count**0.5 for x, count in Counter(x for xs in words for x in xs).items()}
        left, chosen = dict(enumerate(words)), []

        def merit(number):
            own = left[number]
            return 5 <= len(own) <= 30, round(sum(map(worths.get, {*own})) / len(own) ** 0.7, 6)

        while left and len(chosen) < n:
            chosen.append(max(left, key=merit))
            worths |= dict.fromkeys(left.pop(chosen[-1]), 0)
        blocks = [blocks[number] for number in chosen]
    path.write_text("".join(f"{block}\n\n" for block in blocks), encoding="utf-8")
    return path

"""A speaker, simulated from a treebank's training file, who works through the real commands."""

import contextlib
import csv
import io
import random
from collections import Counter, defaultdict

from spacy_induce.cli.app import main
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.sentence import EMPTY, FORM, LEMMA
from spacy_induce.formats.sheets.cells import unprotect
from spacy_induce.formats.writing import format_conllu


def run(*arguments):
    """Run a command in this process, and return its standard output."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main(list(map(str, arguments)))
        except SystemExit as ending:
            if ending.code:
                raise RuntimeError(err.getvalue()) from None
    return out.getvalue()


class Speaker:
    """Gives a word its commonest tag in the treebank, and a sentence its tags and tree there.

    text: A file with the treebank's words and nothing else.
    """

    def __init__(self, treebank, folder):
        self.folder, self.text = folder, folder / "text.conllu"
        self.sentences = list(read_sentences([treebank]))
        self._by_words = {tuple(each.column(FORM)): each for each in self.sentences}
        self._tags = defaultdict(Counter)
        with self.text.open("w", encoding="utf-8") as file:
            for sentence in self.sentences:
                for row, tag in zip(sentence.rows, sentence.upos, strict=True):
                    self._tags[row[FORM].lower()][tag] += 1
                    file.write("\t".join([*row[:2], *"_" * 8]) + "\n")
                file.write("\n")

    def tag_words(self, n, *options, wrong=0.0, name="words.csv"):
        """Fill in a sheet. A share of its rows get the tag of some other row that differs."""
        (path := self.folder / name).unlink(missing_ok=True)
        run("words", self.text, "-o", path, "--top", n, *options)
        with path.open(encoding="utf-8-sig", newline="") as file:
            header, *rows = csv.reader(file)
        for row in rows:
            row[1] = self._tags[unprotect(row[0]).lower()].most_common(1)[0][0]
        rng, tags = random.Random(0), [row[1] for row in rows]
        for row in rng.sample(rows, round(wrong * len(rows))):
            row[1] = rng.choice([tag for tag in tags if tag != row[1]])
        with path.open("w", encoding="utf-8-sig", newline="") as file:
            csv.writer(file).writerows([header, *rows])
        return path

    def annotate(self, n, *options, name="sentences.conllu"):
        (path := self.folder / name).unlink(missing_ok=True)
        run("select", self.text, "-o", path, "-n", n, *options)
        chosen = [self._by_words[tuple(each.column(FORM))] for each in read_sentences([path])]
        return self.write(chosen, name)

    def write(self, sentences, name):
        (self.folder / name).write_text(format_conllu(*sentences), encoding="utf-8")
        return self.folder / name

    def dictionary(self, share=1.0, name="dictionary.csv"):
        """List the lemmas with their UPOS, in order of the alphabet. A form stands in for none."""
        pairs = {
            (row[FORM].lower() if row[LEMMA] == EMPTY else row[LEMMA], tag)
            for sentence in self.sentences
            for row, tag in zip(sentence.rows, sentence.upos, strict=True)
            if tag != "PUNCT"
        }
        rows = [pair for pair in sorted(pairs) if random.Random(pair[0]).random() < share]
        with (self.folder / name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([("lemma", "upos"), *rows])
        return self.folder / name

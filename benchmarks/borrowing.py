"""What an encoder and other treebanks add. It needs the extra `encoder`, and takes some hours.

UD-16 is dealt into four folds. A fold's base learns from the 20 treebanks that are not in it.
Bases and finished runs are kept in the folder that BORROWING_CACHE names. Name some of
`main`, `distil`, `text`, `related` and `cost` in PARTS to run only those.
"""

import json
import os
import tempfile
from functools import partial
from pathlib import Path

from common import command, data_folder, print_table, treebanks
from from_words import SCORES, cell
from paragraphs import write_sentences, write_text
from running_text import means
from speaker import Speaker, run

from spacy_induce.pipeline.encoders.transformer import open_transformer

ENCODER = "FacebookAI/xlm-roberta-base"
NOT_IN_THE_ENCODER = ("cop_scriptorium", "mt_mudt", "sme_giella")
FOLDS, TEST_SENTENCES = 4, 250
RELATED = {"af_afribooms": "de_gsd", "sv_talbanken": "de_gsd", "sme_giella": "fi_tdt"}
RELATED |= {"ug_udt": "tr_imst", "th_tud": "de_gsd"}


def start_of_test(treebank, folder):
    sentences = (treebank / "test.conllu").read_text(encoding="utf-8").strip().split("\n\n")
    text = "".join(f"{each}\n\n" for each in sentences[:TEST_SENTENCES])
    (file := folder / "test.conllu").write_text(text, encoding="utf-8")
    return file


class Runs:
    """A run is named by what it is given, as in "first base distil"."""

    def __init__(self, data, cache):
        self.all, self.cache = {each.name: each for each in treebanks(data)}, cache
        self.codes = sorted(each.name for each in (data / "ud_more").iterdir())
        self.half = self.codes[::2]  # For the slowest tables.

    def base(self, code):
        fold = self.codes.index(code) % FOLDS
        if not (folder := self.cache / f"base{fold}").exists():
            others = [
                x / "train.conllu" for c, x in self.all.items() if c not in self.codes[fold::FOLDS]
            ]
            run("pretrain", *others, "--encoder", ENCODER, "-o", folder)
        return folder

    def table(self, names, codes=None):
        """Return each run's scores by treebank. One treebank's runs share their vectors."""
        found = {code: [self.scores(code, name) for name in names] for code in codes or self.codes}
        return {name: {code: found[code][n] for code in found} for n, name in enumerate(names)}

    def scores(self, code, name):
        if not (path := self.cache / f"{code} {name}.json").exists():
            with tempfile.TemporaryDirectory() as folder:
                path.write_text(json.dumps(self._measure(code, name.split(), Path(folder))))
            print(code, name, cell(json.loads(path.read_text())), sep=" | ", flush=True)
        return json.loads(path.read_text())

    def _measure(self, code, given, folder):
        source, is_running = self.all[code] / "train.conllu", "running" in given
        speaker, model = Speaker(source, folder), folder / "model"
        text = write_text(source, folder / "text.txt") if is_running else speaker.text
        flags = {
            "first": lambda: [write_sentences(source, folder / "first.conllu", 50)],
            "words": lambda: ["--words", speaker.tag_words(300)],
            "encoder": lambda: ["--encoder", ENCODER],
            "base": lambda: ["--borrow", self.base(code)],
            "related": lambda: ["--borrow", self.all[RELATED[code]] / "train.conllu"],
            "distil": lambda: ["--distil"],
        }
        more = [each for name in given if name in flags for each in flags[name]()]
        run("train", text, *more, "-o", model, "--recipe", "from_words" if more else "raw_text")
        test = start_of_test(self.all[code], folder)
        found = json.loads(run("evaluate", model, test, "--json", *["--running-text"] * is_running))
        return [found.get(key) if more or key == "uas" else None for key in SCORES]


def mean_cell(scores):
    rows = list(scores.values())
    return cell(
        None if None in column else sum(column) / len(rows) for column in zip(*rows, strict=True)
    )


def main_tables(runs):
    rows = {
        "Text alone": ["text", None, "base"],
        "Text and 300 words": ["words", "words encoder", "words base"],
        "Text and its first 50 sentences": ["first", "first encoder", "first base"],
    }
    found = runs.table([name for names in rows.values() for name in names if name])
    cells = [[title, *(mean_cell(found[x]) if x else "" for x in xs)] for title, xs in rows.items()]
    print_table("borrowing", ["Given", "Alone", "With the encoder", "With a base"], cells)
    cells = [
        [
            f"`{code}`" + " (not in the encoder)" * (code in NOT_IN_THE_ENCODER),
            *(" → ".join(f"{found[x][code][1]:.1f}" for x in xs if x) for xs in rows.values()),
        ]
        for code in runs.codes
    ]
    print_table("borrowing by treebank", ["UAS", *rows], cells)


def distil_table(runs):
    rows = []
    for title, given, plain in (("Text alone", "", "text"), ("The first 50", "first ", "first")):
        found = list(runs.table([plain, f"{given}base", f"{given}base distil"], runs.half).values())
        alone, teacher, student = (means([x[1]] for x in each.values())[0] for each in found)
        rows.append([title, *map(mean_cell, found), f"{(student - alone) / (teacher - alone):.0%}"])
    header = ["Given", "Plain", "Teacher, with a base", "Distilled", "Of the lead in UAS"]
    print_table("distilling", header, rows)


def text_table(runs):
    rows = {"Text and a base": "base", "Text and the first 50 sentences": "first"}
    rows |= {"The same, and the encoder": "first encoder", "The same, and a base": "first base"}
    found = runs.table([f"running {name}" for name in rows.values()], runs.half).values()
    cells = zip(rows, map(mean_cell, found), strict=True)
    print_table("borrowing from running text", ["Given", "Half of UD-16"], cells)


def related_table(runs):
    pairs = [("text", "related"), ("words", "words related"), ("first", "first related")]
    found = runs.table([name for pair in pairs for name in pair], RELATED)
    rows = [
        [f"`{code}`", f"`{lender}`"]
        + [f"{found[a][code][1]:.1f} → {found[b][code][1]:.1f}" for a, b in pairs]
        for code, lender in RELATED.items()
    ]
    header = ["UAS", "Borrows from", "Text alone", "300 words", "The first 50 sentences"]
    print_table("related", header, rows)


def cost_table(runs):
    files = [each / "train.conllu" for each in runs.all.values()]
    with tempfile.TemporaryDirectory() as folder:
        pretrain = partial(
            command, "pretrain", *files, "--encoder", ENCODER, "-o", f"{folder}/base"
        )
        rows = [["`pretrain`, 24 treebanks", *pretrain(SPACY_INDUCE_VECTORS_MB="0")]]
    print_table("pretraining", ["Command", "Seconds", "Peak MB"], rows)


PARTS = {"main": main_tables, "distil": distil_table, "text": text_table}
PARTS |= {"related": related_table, "cost": cost_table}

if __name__ == "__main__":
    kept_open = open_transformer(ENCODER)
    with tempfile.TemporaryDirectory() as scratch:
        (cache := Path(os.environ.get("BORROWING_CACHE", scratch))).mkdir(exist_ok=True)
        for part in os.environ.get("PARTS", " ".join(PARTS)).split():
            PARTS[part](Runs(data_folder(__doc__), cache))

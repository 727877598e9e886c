"""`default` and `raw_text` on all 24 treebanks, other tag sets, function heads, and phrases."""

import csv
import json
import shutil
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from statistics import mean

from common import HELD_OUT, UD_8, data_folder, print_table, treebanks
from speaker import Speaker, run

from spacy_induce.evaluation.brackets import subtree_brackets
from spacy_induce.evaluation.tally import words_of
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.sheets.cells import unprotect
from spacy_induce.formats.trees import without_tokens
from spacy_induce.formats.writing import format_conllu
from spacy_induce.pipeline.recipes import load
from spacy_induce.pipeline.running import parse_sentences

FOLDER = Path(tempfile.mkdtemp())
MODEL = FOLDER / "model"


def score(train, test, *options):
    run("train", train, "-o", MODEL, *options)
    return json.loads(run("evaluate", MODEL, test, "--json"))


def subtree_recall(test):
    """Return the share of gold subtrees among the model's brackets, and the better baseline's."""
    counts, gold = Counter(), list(read_sentences([test]))
    for sentence, parsed in parse_sentences(load(str(MODEL)), gold):
        is_word = words_of(sentence)
        n = sum(is_word)
        wanted, found = (
            {(i, j) for i, j, _ in without_tokens(brackets, is_word) if 1 < j - i < n}
            for brackets in (
                subtree_brackets(sentence.gold_heads(), sentence.upos),
                parsed.spans["brackets"],
            )
        )
        counts.update(all=len(wanted), ours=len(wanted & found))
        counts.update(left=sum(i == 0 for i, _ in wanted), right=sum(j == n for _, j in wanted))
    return [100 * n / counts["all"] for n in (counts["ours"], max(counts["left"], counts["right"]))]


def ud_table(data):
    held_out = {
        recipe: {code: scores for fold in folds for code, scores in fold["scores"].items()}
        for recipe, folds in json.loads(HELD_OUT.read_text()).items()
    }
    rows = []
    for folder in treebanks(data):
        files, code = (folder / "train.conllu", folder / "test.conllu"), folder.name
        new = score(*files)
        row = [new["uas"], new["las"], *held_out["default"][code].values()]
        new = score(*files, "--recipe", "raw_text")
        neighbours = (new["baselines"][f"{side}_word"]["uas"] for side in ("next", "previous"))
        row += [new["uas"], held_out["raw_text"][code]["uas"], max(neighbours)]
        rows.append([f"`{code}`", *row, *subtree_recall(files[1])])
    for name, some in (("UD-8", rows[:8]), ("UD-16", rows[8:24]), ("UD-24", rows[:24])):
        rows.append([f"**{name}**", *map(mean, list(zip(*some, strict=True))[1:])])
    header = ["`default`", "Shipped: UAS", "LAS", "Held out: UAS", "LAS"]
    print_table("default", header, [row[:5] for row in rows])
    header = ["`raw_text`", "Shipped: UAS", "Held out", "Baseline", "Subtree recall", "Baseline"]
    print_table("raw text", header, [[row[0], *row[5:]] for row in rows])


def own_tags(folder, with_words):
    """Hide UPOS, and fill in the sheet with each tag's commonest UPOS in the training file."""
    counts, files = defaultdict(Counter), []
    for part in ("train", "test"):
        sentences = list(read_sentences([folder / f"{part}.conllu"]))
        for row in (row for sentence in sentences for row in sentence.rows):
            counts[row[4]][row[3]] += part == "train"
        lines = (line.split("\t") for s in sentences for line in format_conllu(s).splitlines(True))
        text = "".join("\t".join([*x[:3], "_", *x[4:]] if x[4:] else x) for x in lines)
        files.append(FOLDER / f"{part}.conllu")
        files[-1].write_text(text, encoding="utf-8")
    (sheet := FOLDER / "tags.csv").unlink(missing_ok=True)
    run("tags", files[0], "-o", sheet)
    with sheet.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    rows = [[row[0], counts[unprotect(row[0])].most_common(1)[0][0], *row[2:]] for row in rows]
    with sheet.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    words = (
        ("--words", Speaker(folder / "train.conllu", FOLDER).tag_words(300)) if with_words else ()
    )
    # The model reads XPOS alone. The gold file keeps its UPOS, which says what is punctuation.
    return score(files[0], folder / "test.conllu", "--tag-map", sheet, *words)["uas"]


def other_tags_table(data):
    heads, phrases = data / "wsj" / "sample.conllu", data / "wsj" / "sample.mrg"
    japanese, sheet = data / "keyaki" / "wikipedia.mrg", data / "keyaki" / "tags.csv"
    found = score(heads, heads, "--head-style", "function")
    rows = [["WSJ, function heads, UAS", found["uas"], found["baselines"]["next_word"]["uas"]]]
    for name, arguments in (
        ("WSJ40 phrases", (phrases, phrases)),
        ("Japanese phrases, with a tag map", (japanese, japanese, "--tag-map", sheet)),
    ):
        found = score(*arguments)["by_length"]["40"]
        sides = (found["baselines"][f"{side}_branching"] for side in ("left", "right"))
        rows.append(
            [f"{name}, sentence F1", found["sentence_f1"], max(x["sentence_f1"] for x in sides)]
        )
    folders = [data / "ud" / code for code in UD_8 if code != "fr_sequoia"]
    for name, with_words in (("Own tags and a tag map, UAS", False), ("And 300 words", True)):
        rows.append([name, mean(own_tags(folder, with_words) for folder in folders), ""])
    upos = mean(score(each / "train.conllu", each / "test.conllu")["uas"] for each in folders)
    rows.append(["The same treebanks from UPOS", upos, ""])
    print_table("other tags", ["`default`", "Score", "Baseline"], rows)


if __name__ == "__main__":
    other_tags_table(data := data_folder(__doc__))
    ud_table(data)
    shutil.rmtree(FOLDER)

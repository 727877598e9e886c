"""A dictionary in place of a word sheet: simulated on the treebanks, and a real one of Daakaka."""

import json
import tempfile
from pathlib import Path
from statistics import mean

from common import command, data_folder, print_table
from from_words import SCORES, cell
from speaker import Speaker, run

GIVEN = ("300 word forms", "A dictionary", "Half of it", "The dictionary and the 300")


def scores(treebank, folder):
    speaker = Speaker(treebank / "train.conllu", folder)
    words, whole, half = (
        speaker.tag_words(300),
        speaker.dictionary(),
        speaker.dictionary(0.5, "half.csv"),
    )
    for lists in [words], [whole], [half], [whole, words]:
        run(
            "train",
            speaker.text,
            *(x for each in lists for x in ("--words", each)),
            "-o",
            folder / "m",
        )
        found = json.loads(run("evaluate", folder / "m", treebank / "test.conllu", "--json"))
        yield [found[key] for key in SCORES]


def daakaka_rows(data, folder):
    texts, lexicon = (data / "field" / f"daakaka-{name}.sfm" for name in ("texts", "lexicon"))
    sheet, model = folder / "tags.csv", folder / "daakaka"
    for name, *line in (
        ("tags", lexicon, texts, "-o", sheet),
        ("train", texts, "--words", lexicon, "--tag-map", sheet, "-o", model),
        ("parse", model, texts),
    ):
        yield [f"`{name}`", *command(name, *line)]


if __name__ == "__main__":
    data, found = data_folder(__doc__), {}
    with tempfile.TemporaryDirectory() as scratch:
        for treebank in [*sorted((data / "ud_more").iterdir()), data / "ud" / "tr_imst"]:
            found[treebank.name] = list(scores(treebank, Path(scratch)))
            print(treebank.name, *map(cell, found[treebank.name]), sep=" | ", flush=True)
        by_given = zip(*list(found.values())[:16], strict=True)
        rows = [["**UD-16**", *(cell(map(mean, zip(*each, strict=True))) for each in by_given)]]
        rows += [[f"`{code}`", *(each[0] for each in own)] for code, own in found.items()]
        print_table("dictionaries", ["Treebank", *GIVEN], rows)
        print_table(
            "daakaka", ["Command", "Seconds", "Peak MB"], list(daakaka_rows(data, Path(scratch)))
        )

"""Reproduce the table of docs/results.md for word classes and phrases from raw English text."""

import json
import subprocess
import sys
import tempfile
import time

from common import data_folder, print_table

TEXTS = ("wsj/sample.conllu", "wsj/chunked.txt", "brown/text.txt")


def command(*arguments):
    line = [sys.executable, "-m", "spacy_induce", *map(str, arguments)]
    return subprocess.run(line, check=True, stdout=subprocess.PIPE).stdout


def row(data, seed):
    with tempfile.TemporaryDirectory() as model:
        options = "--recipe", "raw_text", "--pretokenized", "--system.seed", seed
        start = time.perf_counter()
        command("train", *(data / name for name in TEXTS), "-o", model, *options)
        seconds = time.perf_counter() - start
        scores = json.loads(command("evaluate", model, data / "wsj/sample.mrg", "--json"))
    short, long = (scores["by_length"][limit] for limit in ("10", "40"))
    classes = scores["many_to_one"], scores["v_measure"]
    return [seed, *classes, short["f1"], long["sentence_f1"], short["uas"], seconds]


if __name__ == "__main__":
    folder = data_folder(__doc__)
    header = ["Many-to-one", "V-measure", "WSJ10 F1", "WSJ40 sentence F1", "WSJ10 UAS", "Seconds"]
    print_table(["Seed", *header], [row(folder, seed=0)])

"""Word classes and phrases from raw English text."""

import json
import tempfile

from common import data_folder, print_table, spread
from speaker import run

TEXTS = ("wsj/sample.conllu", "wsj/chunked.txt", "brown/text.txt")


def row(data, seed):
    with tempfile.TemporaryDirectory() as model:
        options = "--recipe", "raw_text", "--pretokenized", "--system.seed", seed
        run("train", *(data / name for name in TEXTS), "-o", model, *options)
        scores = json.loads(run("evaluate", model, data / "wsj/sample.mrg", "--json"))
    short, long = (scores["by_length"][limit] for limit in ("10", "40"))
    classes = scores["many_to_one"], scores["v_measure"]
    return [*classes, short["f1"], long["sentence_f1"], short["uas"]]


if __name__ == "__main__":
    folder = data_folder(__doc__)
    header = ["Many-to-one", "V-measure", "WSJ10 F1", "WSJ40 sentence F1", "WSJ10 UAS"]
    runs = [row(folder, seed) for seed in range(3)]
    print_table("raw english", header, [list(map(spread, zip(*runs, strict=True)))])

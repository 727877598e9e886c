"""What a pretrained encoder adds to `from_words`. It needs the extra `encoder`."""

import json
import tempfile
from pathlib import Path
from statistics import mean

from common import data_folder, print_table
from from_words import SCORES, cell
from speaker import Speaker, run

from spacy_induce.pipeline.encoders.transformer import open_transformer

ENCODER = "FacebookAI/xlm-roberta-base"
NOT_IN_THE_ENCODER = ("cop_scriptorium", "mt_mudt", "sme_giella")
TEST_SENTENCES = 250
GIVEN = ("300 words", "The first 50 sentences", "50 selected sentences and 300 words")


def start_of_test(treebank, folder):
    sentences = (treebank / "test.conllu").read_text(encoding="utf-8").strip().split("\n\n")
    text = "".join(f"{each}\n\n" for each in sentences[:TEST_SENTENCES])
    (file := folder / "test.conllu").write_text(text, encoding="utf-8")
    return file


def scores(treebank, folder):
    """Return, for each kind of help, the scores without the encoder and with it."""
    speaker, test = Speaker(treebank / "train.conllu", folder), start_of_test(treebank, folder)
    words = "--words", speaker.tag_words(300)
    first = speaker.write(speaker.sentences[:50], "first.conllu")
    helps = words, (first,), (speaker.annotate(50), *words)

    def score(*more):
        run("train", speaker.text, *more, "-o", folder / "model", "--recipe", "from_words")
        found = json.loads(run("evaluate", folder / "model", test, "--json"))
        return [found[key] for key in SCORES]

    return [(score(*given), score(*given, "--encoder", ENCODER)) for given in helps]


if __name__ == "__main__":
    treebanks, results = sorted((data_folder(__doc__) / "ud_more").iterdir()), {}
    kept_open = open_transformer(ENCODER)  # So that the runs on one treebank share their vectors.
    for treebank in treebanks:
        with tempfile.TemporaryDirectory() as scratch:
            results[treebank.name] = scores(treebank, Path(scratch))
        print(treebank.name, *(cell(x) for pair in results[treebank.name] for x in pair), sep=" | ")

    def means(codes, given, side):
        return cell(map(mean, zip(*(results[code][given][side] for code in codes), strict=True)))

    rows = [[name, *(means(results, n, side) for side in (0, 1))] for n, name in enumerate(GIVEN)]
    print_table("encoder", ["Given, beside the text", "Without", "With the encoder"], rows)
    rows = [
        [
            f"`{code}`" + " (not in the encoder)" * (code in NOT_IN_THE_ENCODER),
            *(f"{without[1]:.1f} → {with_it[1]:.1f}" for without, with_it in pairs),
        ]
        for code, pairs in results.items()
    ]
    print_table("encoder by treebank", ["UAS, without → with", *GIVEN], rows)

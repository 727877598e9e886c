"""Accuracy floors on real treebanks. corpora/README.md describes the folder that they need."""

import json
from statistics import mean

UD_8 = "de_gsd en_ewt fi_tdt fr_sequoia id_gsd ja_gsd tr_imst zh_gsdsimp".split()


def score(cli, folder, recipe, train, gold, *options):
    cli("train", train, "-o", folder, "--recipe", recipe)
    return json.loads(cli("evaluate", folder, gold, "--json", *options).out)


def test_default_on_ud_8(cli, treebanks, tmp_path):
    results = [
        score(cli, tmp_path, "default", folder / "train.conllu", folder / "test.conllu")
        for folder in (treebanks / "ud" / code for code in UD_8)
    ]
    assert mean(each["uas"] for each in results) >= 66.5
    assert all(each["uas"] > each["baselines"]["next_word"]["uas"] + 10 for each in results)


def test_dmv_on_wsj10(cli, treebanks, tmp_path):
    sample = treebanks / "wsj" / "sample.conllu"
    assert score(cli, tmp_path, "dmv", sample, sample, "--max-length", 10)["uas"] >= 43.2

"""Accuracy floors on real treebanks. corpora/README.md describes the folder that they need."""

import json
import os
import re
import subprocess
import sys
from statistics import mean

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.whole_training]

UD_8 = "de_gsd en_ewt fi_tdt fr_sequoia id_gsd ja_gsd tr_imst zh_gsdsimp".split()


def score(cli, folder, recipe, train, gold, *options):
    cli("train", train, "-o", folder, "--recipe", recipe)
    return json.loads(cli("evaluate", folder, gold, "--json", *options).out)


def test_default_on_ud_8(cli, treebanks, tmp_path):
    results = [
        score(cli, tmp_path, "default", folder / "train.conllu", folder / "test.conllu")
        for folder in (treebanks / "ud" / code for code in UD_8)
    ]
    assert mean(each["uas"] for each in results) >= 69
    assert mean(each["las"] for each in results) >= 57
    assert all(each["uas"] > each["baselines"]["next_word"]["uas"] + 10 for each in results)


def test_default_from_penn_tags_on_wsj(cli, treebanks, tmp_path):
    heads, phrases = (treebanks / "wsj" / f"sample.{suffix}" for suffix in ("conllu", "mrg"))
    cli("train", heads, "-o", tmp_path, "--head-style", "function")
    assert json.loads(cli("evaluate", tmp_path, heads, "--json").out)["uas"] >= 66
    results = score(cli, tmp_path, "default", phrases, phrases, "--max-length", 40)
    assert results["sentence_f1"] >= 63


def test_default_with_a_tag_map_on_japanese_phrases(cli, treebanks, tmp_path):
    trees, sheet = (treebanks / "keyaki" / name for name in ("wikipedia.mrg", "tags.csv"))
    cli("train", trees, "-o", tmp_path, "--tag-map", sheet)
    results = json.loads(cli("evaluate", tmp_path, trees, "--json", "--max-length", 40).out)
    assert results["sentence_f1"] >= 42


def test_raw_text_with_the_verb_in_the_middle_and_last(cli, treebanks, tmp_path):
    results = [
        score(
            cli,
            tmp_path,
            "raw_text",
            folder / "train.conllu",
            folder / "test.conllu",
            "--max-length",
            20,
        )
        for folder in (treebanks / "ud" / code for code in ("fr_sequoia", "ja_gsd", "tr_imst"))
    ]
    assert mean(each["uas"] for each in results) >= 55
    for each in results:
        assert each["uas"] > max(
            each["baselines"][f"{x}_word"]["uas"] for x in ("next", "previous")
        )


def test_raw_text_on_wsj_and_brown(cli, treebanks, tmp_path):
    texts = [treebanks / name for name in ("wsj/sample.mrg", "wsj/chunked.txt", "brown/text.txt")]
    cli(
        "train",
        *texts,
        "-o",
        tmp_path,
        "--recipe",
        "raw_text",
        "--pretokenized",
    )
    results = json.loads(cli("evaluate", tmp_path, texts[0], "--json", "--max-length", 40).out)
    assert results["many_to_one"] >= 78
    assert results["sentence_f1"] >= 62.5
    assert results["by_length"]["10"]["f1"] >= 72.9


def test_dmv_on_wsj10(cli, treebanks, tmp_path):
    sample = treebanks / "wsj" / "sample.conllu"
    assert score(cli, tmp_path, "dmv", sample, sample, "--max-length", 10)["uas"] >= 43.2


@pytest.mark.parametrize(("recipe", "floor"), [("ccm", 71), ("dmv_ccm", 75.5), ("brackets", 80)])
def test_brackets_on_wsj(cli, treebanks, tmp_path, recipe, floor):
    sample, options = treebanks / "wsj" / "sample.mrg", ["--recipe", recipe]
    if recipe == "dmv_ccm":  # On so little text, heads do better to stop side by side.
        options += ["--components.induced_parser.model.stops", "by_side"]
    cli("train", sample, "-o", tmp_path, *options)
    results = json.loads(cli("evaluate", tmp_path, sample, "--json", "--max-length", 40).out)
    assert results["by_length"]["10"]["f1"] >= floor
    assert results["sentence_f1"] >= (65.5 if recipe == "brackets" else 49)


def test_dmv_ccm_on_more_short_sentences(cli, treebanks, tmp_path):
    sample, more = treebanks / "wsj" / "sample.mrg", treebanks / "wsj" / "chunked.txt"
    cli("train", sample, more, "-o", tmp_path, "--recipe", "dmv_ccm")
    results = json.loads(cli("evaluate", tmp_path, sample, "--json", "--max-length=10").out)
    assert results["f1"] > 76.5


def test_brackets_learnt_from_web_text(cli, treebanks, tmp_path):
    web, sample = treebanks / "ud" / "en_ewt" / "test.conllu", treebanks / "wsj" / "sample.mrg"
    cli(
        "train", web, "-o", tmp_path, "--recipe", "brackets", "--components.induced_parser.tags=tag"
    )
    results = json.loads(cli("evaluate", tmp_path, sample, "--json", "--max-length", 40).out)
    assert results["sentence_f1"] >= 58


@pytest.mark.parametrize(("suffix", "recipe"), [("mrg", "ccm"), ("conllu", "dmv")])
def test_an_independent_scorer_agrees(cli, treebanks, tmp_path, suffix, recipe):
    if not (scorer := os.environ.get("SPACY_INDUCE_SCORER")):
        pytest.skip("SPACY_INDUCE_SCORER does not name a scorer")
    gold, parsed = treebanks / "wsj" / f"sample.{suffix}", tmp_path / f"parsed.{suffix}"
    ours = score(cli, tmp_path / "model", recipe, gold, gold, "--max-length", 20)
    cli("parse", tmp_path / "model", gold, "-o", parsed)
    theirs = json.loads(subprocess.check_output([sys.executable, scorer, gold, parsed, "20"]))
    for measure in ("f1", "sentence_f1") if suffix == "mrg" else ("uas", "undirected"):
        assert ours[measure] == pytest.approx(theirs[measure], abs=0.051)


def test_tsg_dmv_on_wsj10_after_fifty_sweeps(cli, treebanks, tmp_path):
    sample, more = treebanks / "wsj" / "sample.conllu", treebanks / "wsj" / "chunked.txt"
    cli("train", sample, more, "-o", tmp_path, "--recipe", "tsg_dmv", "--training.max_epochs=5")
    assert (
        json.loads(cli("evaluate", tmp_path, sample, "--json", "--max-length=10").out)["uas"] > 55
    )


@pytest.mark.parametrize(
    ("recipe", "epochs", "floor"), [("dmv_supervised", 3, 70), ("hidden_split", 16, 80)]
)
def test_supervised_on_wsj(cli, treebanks, tmp_path, recipe, epochs, floor):
    sentences = (treebanks / "wsj" / "sample.conllu").read_text().split("\n\n")
    for name, part in (("train", sentences[:3500]), ("test", sentences[3500:])):
        (tmp_path / name).write_text("\n\n".join(part))
    cli(
        "train",
        tmp_path / "train",
        "-o",
        tmp_path / "m",
        "--recipe",
        recipe,
        "--training.max_epochs",
        epochs,
    )
    assert (
        json.loads(cli("evaluate", tmp_path / "m", tmp_path / "test", "--json").out)["uas"] >= floor
    )


def test_fifty_trees_on_ud_8(cli, treebanks, tmp_path):
    results = []
    for folder in (treebanks / "ud" / code for code in UD_8):
        fifty = (folder / "train.conllu").read_text().split("\n\n")[:50]
        (tmp_path / "fifty").write_text("\n\n".join(fifty))
        results.append(
            score(cli, tmp_path / "m", "few_trees", tmp_path / "fifty", folder / "test.conllu")
        )
    assert mean(each["uas"] for each in results) >= 70


def test_dop_on_part_of_wsj(cli, treebanks, tmp_path):
    trees = re.split(r"\n(?=\()", (treebanks / "wsj" / "sample.mrg").read_text().strip())
    for name, part in (("train", trees[:1500]), ("test", trees[3500:3540])):
        (tmp_path / name).write_text("\n".join(part))
    assert (
        score(
            cli, tmp_path / "m", "dop", tmp_path / "train", tmp_path / "test", "--max-length", 40
        )["f1"]
        >= 78
    )

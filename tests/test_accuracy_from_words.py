"""Accuracy floors for from_words, on real treebanks and with the benchmark's simulated speaker."""

from importlib import import_module
from statistics import mean

import pytest
from helpers import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.whole_training]

# Small treebanks with the verb first, in the middle and last. A floor is about a point below their
# mean.
CODES = ("gd_arcosg", "sv_talbanken", "ta_ttb")


@pytest.mark.parametrize(
    ("given", "floors"),
    [
        ({"words": 300}, (79.5, 63.0, 39.5)),
        ({"words": 300, "wrong": 0.1}, (76.0, 60.5, 40.0)),
        ({"sentences": 50}, (81.5, 67.0, 52.0)),
        ({"sentences": 25, "text": 3000}, (77.0, 61.0, 45.5)),
    ],
    ids=["words", "mistakes", "sentences", "small"],
)
def test_floors_of_upos_uas_and_las(treebanks, tmp_path, monkeypatch, given, floors):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    benchmark = import_module("from_words")
    results = [
        benchmark.measure(treebanks / "ud_more" / code, benchmark.Help(**given), tmp_path)
        for code in CODES
    ]
    assert all(each["tokens"] <= 1500 for each in results)
    for key, floor in zip(benchmark.SCORES, floors, strict=True):
        assert mean(each[key] for each in results) >= floor, key


def test_floors_from_running_text(treebanks, tmp_path, monkeypatch):
    """Hyphens, multiword tokens, and no spaces. The parses are valid UD too."""
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    benchmark, rows = import_module("running_text"), []
    for code in ("ud_more/mt_mudt", "ud_more/ta_ttb", "ud_more/cop_scriptorium", "ud/ja_gsd"):
        rows.append(benchmark.ours(treebanks / code, tmp_path))
        assert not import_module("validity").errors(tmp_path / "parsed.conllu", "ud", 2)
    floors = 86.5, 74.5, 74.5, 79.0, 81.0, 51.5, 44.0
    for name, score, floor in zip(benchmark.HEADER, benchmark.means(rows), floors, strict=True):
        assert score >= floor, name

"""The folder 0.2 was written by that release, from its own inputs. Never write it again."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import DEMO

from spacy_induce import Checkpoints, fit, from_recipe

HERE = Path(__file__).parent / "0.2"
PARSED = dict.fromkeys(("word_list", "trees", "encoder", "all_probes", "raw_text"), "new.txt")
PARSED |= dict.fromkeys(("few_trees", "function_heads"), "new.conllu")
PARSED |= dict.fromkeys(("tag_map", "other_tags"), "new_own.conllu")
TRAINED_ON = {
    "word_list": ["text.txt"],
    "trees": ["text.txt", "trees.conllu"],
    "raw_text": ["text.txt"],
    "few_trees": ["trees.conllu"],
    "tag_map": ["own_tags.conllu"],
}


@pytest.mark.parametrize("name", PARSED)
def test_a_stored_model_parses_as_when_it_was_stored(cli, tmp_path, name):
    shutil.unpack_archive(HERE / "models" / f"{name}.zip", tmp_path)
    options = "--format", "jsonl", "--confidence"
    lines = cli("parse", tmp_path, HERE / "inputs" / PARSED[name], *options).out.splitlines()
    expected = (HERE / "expected" / f"{name}.jsonl").read_text(encoding="utf-8").splitlines()
    for found, wanted in zip(map(json.loads, lines), map(json.loads, expected), strict=True):
        assert set(wanted.pop("comments")) <= set(found.pop("comments"))
        for key in ("confidences", "log_probability"):
            assert found.pop(key) == pytest.approx(wanted.pop(key), abs=0.002)
        assert found == wanted


@pytest.mark.parametrize("name", TRAINED_ON)
def test_a_stored_config_trains_and_its_checkpoint_resumes(tmp_path, monkeypatch, name):
    shutil.unpack_archive(HERE / "models" / f"{name}.zip", tmp_path)
    path = shutil.copy(HERE / "checkpoints" / f"{name}.checkpoint", tmp_path)
    monkeypatch.chdir(HERE)
    runs, texts = [], [Path("inputs", each) for each in TRAINED_ON[name]]
    for checkpoints in (None, Checkpoints(path, resume=True)):
        nlp, seen = from_recipe(tmp_path / "config.cfg"), []
        report = fit(nlp, texts, checkpoints=checkpoints, on_iteration=seen.append)
        runs.append((len(seen), report.log_likelihoods))
    assert runs[1][0] == runs[0][0] - (7 if "trees" in name else 2) > 0
    assert runs[1][1] == pytest.approx(runs[0][1], rel=1e-5)


@pytest.mark.slow
def test_a_program_for_it_runs(tmp_path):
    subprocess.run([sys.executable, HERE / "program.py", DEMO.parent], check=True, cwd=tmp_path)

"""spaCy's own commands, on our configs and models."""

import inspect
import json
import os
import subprocess
import sys

import pytest
import spacy
from helpers import DEMO, analyses, cases, demo_docs
from spacy.cli import app
from spacy.cli.train import train as spacy_train
from spacy.tokens import DocBin
from spacy.util import dict_to_dot, registry
from typer.testing import CliRunner

from spacy_induce.pipeline.recipes import find_parser
from spacy_induce.resources import recipes


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output


@pytest.fixture(scope="module")
def gold(tmp_path_factory):
    file = tmp_path_factory.mktemp("gold") / "gold.spacy"
    DocBin(docs=demo_docs(spacy.blank("xx"), with_trees=True)).to_disk(file)
    return file


@pytest.mark.parametrize("recipe", cases(recipes()))
def test_fill_config_and_assemble(recipe, tmp_path):
    run("init", "fill-config", recipes()[recipe], filled := tmp_path / "filled.cfg")
    before, after = (
        dict_to_dot(spacy.util.load_config(path, interpolate=True)["components"])
        for path in (recipes()[recipe], filled)
    )
    assert before.items() <= after.items()
    # What was filled in is the architecture's own default, not the component's.
    model = "induced_parser.model"
    defaults = inspect.signature(registry.architectures.get(after[f"{model}.@architectures"]))
    for name, parameter in defaults.parameters.items():
        if not any(key.startswith(f"{model}.{name}") for key in before):
            assert after[f"{model}.{name}"] == parameter.default
    run("assemble", filled, tmp_path / "model")
    assert find_parser(spacy.load(tmp_path / "model")).report is None


def test_apply(model_folder, trained, gold, tmp_path):
    run("apply", model_folder, gold, tmp_path / "parsed.spacy")
    docs = DocBin().from_disk(tmp_path / "parsed.spacy").get_docs(trained.vocab)
    assert analyses(docs) == analyses(trained.pipe(demo_docs(trained)))


def test_evaluate_where_the_pipeline_tags_for_itself(cli, gold, tmp_path):
    cli("train", DEMO, "-o", tmp_path / "m", "--recipe", "raw_text", "--training.max_epochs", 3)
    run("evaluate", tmp_path / "m", gold, "--gold-preproc", "--output", tmp_path / "scores.json")
    theirs = json.loads((tmp_path / "scores.json").read_text())
    ours = json.loads(cli("evaluate", tmp_path / "m", DEMO, "--json").out)
    assert 100 * theirs["dep_uas"] == pytest.approx(ours["uas"], abs=1)
    assert 100 * theirs["induced_many_to_one"] == pytest.approx(ours["many_to_one"], abs=1)


@pytest.mark.slow
def test_a_package_installs_and_loads(model_folder, tmp_path):
    run("package", model_folder, tmp_path, "--name", "induced", "--build", "wheel")
    install = "-m", "pip", "install", "--no-deps", "--no-index", "--target", tmp_path / "site"
    subprocess.run([sys.executable, *install, *tmp_path.glob("*/dist/*.whl")], check=True)
    script = "import spacy; assert spacy.load('xx_induced').get_pipe('induced_parser').report"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    subprocess.run([sys.executable, "-c", script], check=True, env=environment)


@pytest.mark.parametrize("frozen", [[], ["induced_parser"]])
def test_sourcing_and_freezing(model_folder, trained, frozen, tmp_path):
    config = spacy.util.load_config(recipes()["default"])
    config["components"]["induced_parser"] = {"source": str(model_folder)}
    config["training"] |= {"frozen_components": frozen, "max_epochs": 2}
    config["paths"] |= {"train": str(DEMO), "dev": str(DEMO)}
    config.to_disk(tmp_path / "config.cfg")
    spacy_train(tmp_path / "config.cfg", tmp_path)
    before, after = (find_parser(nlp) for nlp in (trained, spacy.load(tmp_path / "model-last")))
    assert (after.to_bytes() == before.to_bytes()) == bool(frozen)
    assert after.report.log_likelihoods[-1] >= before.report.log_likelihoods[-1] - 0.01

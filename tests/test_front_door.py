"""The names at the top of the package do the whole job, as the commands do."""

import json

import pytest
import spacy
from helpers import DEMO

import spacy_induce
from spacy_induce.pipeline import running as parsing
from spacy_induce.pipeline.recipes import find_parser


@pytest.mark.parametrize("recipe", ["default", "few_trees", "raw_text"])
@pytest.mark.slow
def test_python_and_the_commands_agree(cli, recipe, tmp_path):
    cli("train", DEMO, "-o", tmp_path, "--recipe", recipe, "--training.max_epochs", 5)
    scores = json.loads(cli("evaluate", tmp_path, DEMO, "--json", "--confidence").out)
    for read in (spacy_induce.read_docs, lambda nlp, path: DEMO):
        nlp = spacy_induce.from_recipe(recipe, {"training.max_epochs": 5})
        spacy_induce.fit(nlp, read(nlp, str(DEMO)))
        assert find_parser(nlp).to_bytes() == find_parser(spacy.load(tmp_path)).to_bytes()
    assert spacy_induce.evaluate(nlp, str(DEMO), confidence=True) == scores
    assert not find_parser(nlp).confidence


@pytest.mark.parametrize(("recipe", "has_trees"), [("default", False), ("few_trees", True)])
def test_read_docs_gives_trees_only_to_a_parser_that_learns_from_them(recipe, has_trees):
    doc = next(spacy_induce.read_docs(spacy_induce.from_recipe(recipe), DEMO))
    assert doc.has_annotation("POS")
    assert doc.has_annotation("DEP") == has_trees


@pytest.mark.parametrize("content", [None, b"Just words.", b"\0\1\2", b"1\ta\t_\n"])
def test_errors_are_those_of_the_commands(cli, trained, model_folder, content, tmp_path):
    file = tmp_path / "input"
    if content is not None:
        file.write_bytes(content)
    for command, call in (("parse", spacy_induce.read_docs), ("evaluate", spacy_induce.evaluate)):
        with pytest.raises(spacy_induce.InputError) as raised:
            call(trained, file)
        assert cli(command, model_folder, file, fails=True).err == f"Error: {raised.value}\n"


def test_epochs_limit_iterations_unless_more_of_those_are_asked_for():
    settings = {"components.induced_parser.model.max_iterations": 17}
    settings["components.induced_parser.model.tolerance"] = 0
    assert spacy_induce.fit(spacy_induce.from_recipe("default", settings), DEMO).iterations == 17
    nlp = spacy_induce.from_recipe("default", settings | {"training.max_epochs": 2})
    with pytest.warns(spacy_induce.InduceWarning, match="max_epochs = 2 limits"):
        assert spacy_induce.fit(nlp, DEMO).iterations == 2


def test_docs_are_made_only_for_other_components(cli, model_folder, monkeypatch, tmp_path):
    nlp = spacy.load(model_folder)
    nlp.add_pipe("sentencizer", first=True)
    nlp.to_disk(tmp_path)
    options = DEMO, "--confidence", "--format", "jsonl"
    through_docs = cli("parse", tmp_path, *options).out
    monkeypatch.setattr(parsing, "make_doc", None)
    assert cli("parse", model_folder, *options).out == through_docs


def test_the_names_are_listed():
    assert set(spacy_induce.__all__) <= set(dir(spacy_induce))
    with pytest.raises(AttributeError, match="parse"):
        _ = spacy_induce.parse

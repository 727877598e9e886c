"""The step in examples/ needs only its module and an entry in the config."""

import pytest
import spacy
import suffix_lemmas  # noqa: F401
from helpers import TUTORIAL
from spacy.cli.train import train as spacy_train

from spacy_induce import InputError, fit, from_recipe, read_docs


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, lines = tmp_path_factory.mktemp("step"), []
    for line in (TUTORIAL / "sentences.conllu").read_text().split("\n"):
        if (row := line.split("\t"))[1:]:
            row[2] = row[1].removesuffix({"NOUN": "s", "VERB": "ed"}.get(row[3], ""))
        lines.append("\t".join(row))
    (text := folder / "text.conllu").write_text("\n".join(lines))
    config = from_recipe("few_trees", {"training.max_epochs": 6}).config
    config["nlp"]["pipeline"] = ["induced_pos_tagger", "suffix_lemmas", "induced_parser"]
    config["training"]["annotating_components"] = ["induced_pos_tagger"]
    config["components"] |= {name: {"factory": name} for name in config["nlp"]["pipeline"][:2]}
    config.to_disk(folder / "config.cfg")
    return folder / "config.cfg", text


def test_every_way_trains_stores_and_runs_it(cli, files, tmp_path):
    config, text = files
    fit(nlp := from_recipe(config), read_docs(nlp, text))
    cli("train", text, "--recipe", config, "-o", tmp_path / "ours")
    spacy_train(config, tmp_path, overrides={"paths.train": str(text), "paths.dev": str(text)})
    for each in (nlp, spacy.load(tmp_path / "ours"), spacy.load(tmp_path / "model-last")):
        assert each.get_pipe("suffix_lemmas").learnt == nlp.get_pipe("suffix_lemmas").learnt
        assert [token.lemma_ for token in each("She painted the walls")][1::2] == ["paint", "wall"]
    parsed = cli("parse", tmp_path / "ours", TUTORIAL / "new.txt").out
    assert "\tpainted\tpaint\tVERB\t" in parsed
    (guesses := tmp_path / "guesses.conllu").write_text(parsed.replace("\tVERB\t", "\tAUX\t"))
    step = nlp.get_pipe("suffix_lemmas")
    step.fit(read_docs(nlp, guesses))
    assert step.learnt == {}


def test_if_a_later_step_fails_all_stay_as_they_were(files):
    fit(nlp := from_recipe(files[0]), files[1])
    before = [step.to_bytes() for _, step in nlp.pipeline]
    with pytest.raises(InputError, match="iterations"):
        fit(nlp, TUTORIAL / "test.conllu", iterations=-1)
    assert [step.to_bytes() for _, step in nlp.pipeline] == before

"""What a release promised: its models, checkpoints, configs and programs go on working.

The files beside this one were written by the release that their names give. Never write them again.
"""

import hashlib
import json
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
import spacy
from helpers import DEMO, brackets_of, case, demo_docs, heads_of

from spacy_induce.models.base import settings_of
from spacy_induce.past import changed_settings
from spacy_induce.pipeline import storage
from spacy_induce.pipeline.checkpoints import Checkpoints
from spacy_induce.pipeline.recipes import find_parser, fit, from_recipe
from spacy_induce.resources import rule_table

HERE = Path(__file__).parent
MODELS = sorted((HERE / "models").iterdir())
CHECKPOINTS = [case(each.stem[3:], each) for each in sorted((HERE / "checkpoints").iterdir())]


def load(folder, scratch):
    """The models share one vocabulary and one tokenizer."""
    shutil.copytree(folder, scratch, dirs_exist_ok=True)
    shutil.copytree(HERE / "vocab", scratch / "vocab")
    shutil.copy(HERE / "tokenizer", scratch)
    return spacy.load(scratch)


@pytest.mark.parametrize(
    "folder", [case(each.name[3:], each) for each in MODELS], ids=lambda folder: folder.name
)
@pytest.mark.filterwarnings(r"ignore:\[W095\]")
def test_a_stored_model_parses_as_when_it_was_stored(folder, tmp_path):
    nlp = load(folder, tmp_path)
    with warnings.catch_warnings():
        if folder.name in ("v1_pcfg", "v1_dop", "v1_tsg", "v1_udop"):  # They knew few sentences.
            warnings.filterwarnings("ignore", ".* cannot derive")
        docs = list(nlp.pipe(demo_docs(nlp)[::10]))
    assert json.loads((folder / "expected.json").read_text()) == {
        "heads": [heads_of(doc) for doc in docs],
        "labels": [[token.dep_ for token in doc] for doc in docs],
        "tags": [[token.tag_ for token in doc] for doc in docs],
        "pos": [[token.pos_ for token in doc] for doc in docs],
        "brackets": [list(map(list, brackets_of(doc))) for doc in docs],
        "bracket_labels": [[span.label_ for span in doc.spans["brackets"]] for doc in docs],
    }


def test_the_present_format_has_a_stored_model():
    assert any(folder.name.startswith(f"v{storage.FORMAT_VERSION}_") for folder in MODELS)


def released_recipe(name, epochs):
    return from_recipe(HERE / "configs" / f"{name}.cfg", {"training.max_epochs": epochs})


@pytest.mark.parametrize("path", CHECKPOINTS, ids=lambda path: path.stem)
def test_a_stored_checkpoint_resumes_and_ends_as_an_unbroken_run(path):
    runs = []
    for checkpoints in (None, Checkpoints(path, resume=True, seconds=1e9)):
        nlp, seen = released_recipe(path.stem, 4), []
        docs = demo_docs(nlp, with_trees=True)[150 if path.stem == "v1_raw_text" else 270 :]
        fit(nlp, docs, checkpoints=checkpoints, on_iteration=seen.append)
        runs.append((len(seen), find_parser(nlp).report.log_likelihoods))
    assert runs[1][0] == runs[0][0] - 2 > 0
    # Another processor may round differently, and a sampler then takes another way.
    assert runs[1][1] == pytest.approx(runs[0][1], rel=0.1 if "tsg" in path.stem else 1e-6)


@pytest.mark.parametrize("name", ["v1_pcfg", "v1_dop", "v1_udop"])
@pytest.mark.slow
def test_a_released_config_without_a_checkpoint_trains(name):
    nlp = released_recipe(name, 1)
    assert fit(nlp, demo_docs(nlp, with_trees=True)[270:]).iterations == 1


@pytest.mark.slow
def test_a_program_for_the_first_release_runs(tmp_path):
    subprocess.run([sys.executable, HERE / "program_v1.py", DEMO], check=True, cwd=tmp_path)


@pytest.mark.parametrize(
    ("name", "digest"),
    [
        ("labels.v1", "0df29b9a3583e2db"),
        ("prior.v1", "fec3591b8e3cec79"),
        ("labels.v2", "f9892bb3e33a1825"),
        ("prior.v2", "011c6f027cda0215"),
        ("guessed.v1", "953957bd4443814d"),
    ],
)
def test_a_released_table_of_rules_never_changes(name, digest):
    rules = json.loads(json.dumps(rule_table(name)), parse_float=lambda x: round(float(x), 12))
    assert hashlib.sha256(repr(rules).encode()).hexdigest().startswith(digest)


def test_settings_are_the_same_however_confection_read_their_numbers():
    present = settings_of(find_parser(released_recipe("v1_default", 4)).model)
    for prior, exponent in (
        ("94d91da12ea4569e", "0.7"),
        ("b2e219b54be372dc", "0.7000000000000001"),
    ):
        assert not changed_settings(
            {"model.prior": prior, "model.choose_exponent": exponent}, present
        )
    other = {"model.prior": "2a63a0bd991372d6", "model.choose_exponent": "0.7001"}
    assert changed_settings(other, present) == list(other)


@pytest.mark.parametrize("path", CHECKPOINTS, ids=lambda path: path.stem)
def test_every_setting_in_a_stored_checkpoint_is_still_compared(path):
    with storage.unpacking(path.read_bytes(), path.name) as stored:
        names = {name for name, value in stored["settings"].items() if name.startswith("model.")}
        unused = {name for name in names if stored["settings"][name] == "None" and "feat" in name}
    lost = names - unused - set(settings_of(find_parser(released_recipe(path.stem, 4)).model))
    # These were recorded too, but are no settings.
    state = "is_trained has_upos order kind max_length keeps_given_spans".split()
    assert not [n for n in lost if "._" not in n and n.rpartition(".")[2] not in state]

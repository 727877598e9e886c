"""A run that breaks off and resumes ends as an unbroken one."""

import errno
import os
import signal
import subprocess
import sys
import time

import pytest
from helpers import DEMO, case, demo_docs

from spacy_induce.errors import InduceWarning, InputError
from spacy_induce.pipeline import storage
from spacy_induce.pipeline.checkpoints import Checkpoints
from spacy_induce.pipeline.recipes import find_parser, fit, from_recipe
from spacy_induce.resources import recipes

MODEL = "components.induced_parser.model"
CHAINS = {f"{MODEL}.chains": 2, f"{MODEL}.samples": 3, f"{MODEL}.curriculum_start": 6}
STEPWISE = {"components.induced_parser.step_words": 500}


def run(recipe, overrides, checkpoints=None, break_after=None, first_doc=0):
    nlp, seen = from_recipe(recipe, {"training.max_epochs": 4} | overrides), []

    def watch(report):
        seen.append(report.iterations)
        if report.iterations == break_after:
            raise KeyboardInterrupt

    fit(
        nlp,
        demo_docs(nlp, with_trees=True)[first_doc:],
        checkpoints=checkpoints,
        on_iteration=watch,
    )
    return find_parser(nlp).to_bytes(), seen


def break_off(path, recipe="dmv", overrides=None):
    with pytest.raises(KeyboardInterrupt):
        run(recipe, overrides or {}, Checkpoints(path), break_after=2)
    return Checkpoints(path, resume=True, seconds=0)


@pytest.mark.parametrize(
    ("recipe", "overrides"),
    [
        *(case(name, name, {}) for name in recipes() if name not in ("pcfg", "dop", "udop")),
        case("tsg_dmv", "tsg_dmv", CHAINS),
        ("brackets", STEPWISE),
    ],
)
@pytest.mark.slow
def test_resuming_gives_the_unbroken_model(recipe, overrides, tmp_path):
    expected, iterations = run(recipe, overrides)
    resumed = break_off(tmp_path / "state", recipe, overrides)
    assert run(recipe, overrides, resumed) == (expected, iterations[2:])


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_the_command_resumes_after_a_signal(cli, tmp_path, how):
    options = "--recipe", "tsg_dmv", "--training.max_epochs", 12, "--checkpoint-seconds", 0
    cli("train", DEMO, "-o", tmp_path / "unbroken", *options)
    line = [sys.executable, "-m", "spacy_induce", "train", DEMO, "-o", tmp_path / "m", *options]
    # A background job inherits an ignored SIGINT.
    listening = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), "text": True}
    with subprocess.Popen(list(map(str, line)), stderr=subprocess.PIPE, **listening) as process:
        while not (tmp_path / "m.checkpoint").exists() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(how)
        log = process.stderr.read()
    assert process.returncode != 0
    assert "Traceback" not in log
    assert not (tmp_path / "m").exists()
    assert "no /" not in cli("train", DEMO, "-o", tmp_path / "m", *options, "--resume").err
    files = (tmp_path / name / "induced_parser" / "model.msgpack" for name in ("m", "unbroken"))
    assert len({file.read_bytes() for file in files}) == 1
    assert not (tmp_path / "m.checkpoint").exists()


def test_a_checkpoint_of_another_run_or_a_damaged_one_is_refused(tmp_path):
    resumed = break_off(path := tmp_path / "state")
    with pytest.raises(InputError, match="other text"):
        run("dmv", {}, resumed, first_doc=5)
    with pytest.raises(InputError, match=r"model\.smoothing"):
        run("dmv", {f"{MODEL}.smoothing": 1}, resumed)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match=r"damaged.*Delete it"):
        run("dmv", {}, resumed)


def test_a_chain_whose_customers_are_not_seated_is_refused(tmp_path):
    resumed = break_off(path := tmp_path / "state", "tsg_dmv")
    with storage.unpacking(path.read_bytes(), "state") as stored:
        (chain,) = stored["state"]["chains"]
        chain["samples"][0]["rule_tables"] = chain["samples"][0]["rule_tables"][1:]
    path.write_bytes(storage.pack(stored))
    with pytest.raises(InputError, match="do not match"):
        run("tsg_dmv", {}, resumed)


def test_a_full_disk_leaves_the_last_checkpoint_whole(tmp_path, monkeypatch):
    def no_room(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    resumed = break_off(path := tmp_path / "state")
    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", no_room)
    with pytest.warns(InduceWarning, match="No space left"):
        assert run("dmv", {}, resumed)[0] == run("dmv", {})[0]
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]

"""Training on a real Dask scheduler and worker processes, which these tests start on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from distributed import Client
from helpers import DEMO, demo_docs

from spacy_induce.errors import InputError
from spacy_induce.pipeline.recipes import find_parser, fit, from_recipe
from spacy_induce.resources import recipes
from spacy_induce.training import cluster, corpus

MODEL = "components.induced_parser.model"
LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


class Cluster:
    def __init__(self, folder, stack):
        self._folder, self._stack, file = folder, stack, folder / "scheduler.json"
        self._start("scheduler", "--port", "0", "--scheduler-file", file)
        deadline = time.monotonic() + 60
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]
        self.client = stack.enter_context(Client(self.address, set_as_default=False))

    def _start(self, *arguments):
        line = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
        process = subprocess.Popen(line, cwd=self._folder, stderr=subprocess.DEVNULL)
        self._stack.callback(lambda: (process.kill(), process.wait()))
        return process

    def add_worker(self):
        count = len(self.client.nthreads())
        process = self._start("worker", self.address, "--no-nanny", "--nthreads", "1")
        self.client.wait_for_workers(count + 1, timeout=60)
        return process


pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with ExitStack() as stack:
        started = Cluster(tmp_path_factory.mktemp("dask"), stack)
        started.add_worker()
        yield started


@pytest.fixture(autouse=True)
def small_shards(monkeypatch):
    monkeypatch.setattr(corpus, "SHARD_WORDS", 400)


def run(recipe, overrides=None, **options):
    nlp = from_recipe(recipe, {"training.max_epochs": 3} | (overrides or {}))
    fit(nlp, demo_docs(nlp, with_trees=True), **options)
    return find_parser(nlp).to_bytes()


@pytest.mark.parametrize(
    ("recipe", "overrides"),
    [
        *((name, {}) for name in recipes()),
        ("default", {"components.induced_parser.step_words": 800}),
        ("few_trees", {"components.induced_parser.model.grammar_iterations": 1}),
    ],
)
def test_a_cluster_learns_what_one_machine_does(dask, recipe, overrides):
    assert run(recipe, overrides, scheduler=dask.client) == run(recipe, overrides)


def test_the_text_is_sent_once(dask, monkeypatch):
    sent, submit = [], dask.client.submit
    monkeypatch.setattr(
        dask.client, "submit", lambda f, *a, **k: sent.extend(a) or submit(f, *a, **k)
    )
    nlp = from_recipe("default")
    report = fit(nlp, demo_docs(nlp, with_trees=True), iterations=3, scheduler=dask.client)
    assert sum(getattr(each, "n_words", 0) for each in sent) == report.words


@pytest.mark.parametrize(
    ("recipe", "overrides"), [("dmv", {}), ("tsg_dmv", {f"{MODEL}.chains": 4})]
)
def test_a_worker_that_is_killed_in_a_pass_changes_nothing(dask, recipe, overrides, monkeypatch):
    old = set(dask.client.nthreads())
    victim = dask.add_worker()
    (address,) = set(dask.client.nthreads()) - old
    wait, killed = cluster.ClusterWorkers._result, []

    def kill_and_wait(workers, task):
        while not killed and not task.done():
            if dask.client.processing()[address]:
                victim.kill()
                killed.append(True)
        return wait(workers, task)

    monkeypatch.setattr(cluster.ClusterWorkers, "_result", kill_and_wait)
    expected = run(recipe, overrides)
    for _ in range(10):  # The scheduler may give the victim no task, or one that is done at once.
        assert run(recipe, overrides, scheduler=dask.client) == expected
        if killed:
            break
    assert killed


def test_the_command_takes_an_address(dask, cli, tmp_path):
    cli("train", DEMO, "-o", tmp_path, "--scheduler", dask.address, "--training.max_epochs", 3)
    assert (tmp_path / "induced_parser" / "model.msgpack").read_bytes() == run("default")


def test_an_unreachable_scheduler_is_an_error(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.5)
    with socket.socket() as ours:  # Bound, so that nothing else is there, but not listening.
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        error = cli("train", DEMO, "-o", tmp_path, "--scheduler", address, fails=True).err
    assert f"No Dask scheduler answers at {address}" in error


def test_a_scheduler_without_workers_is_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "SECONDS_WITHOUT_WORKERS", 1)
    with ExitStack() as stack, pytest.raises(InputError, match="dask worker"):
        run("default", scheduler=Cluster(tmp_path, stack).address)


def test_a_missing_extra_is_an_error(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[dask\]"):
        run("default", scheduler="unused")

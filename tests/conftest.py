import gc
import os
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from helpers import DEMO, TUTORIAL, demo_docs, make_nlp
from hypothesis import settings

from spacy_induce import outputs
from spacy_induce.cli.app import main
from spacy_induce.models.learnt.network.learning import Schedule

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # The collector would walk through all of PyTorch and numba, again and again.


@pytest.fixture(scope="session", autouse=True)
def own_ledger(tmp_path_factory):
    """What the tests write is not noted in the user's cache folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(outputs, "cache_folder", lambda: tmp_path_factory.getbasetemp() / "cache")
        patch.setenv("SPACY_INDUCE_VECTORS_MB", "0")
        yield


@pytest.fixture(scope="module", autouse=True)
def short_training(request):
    """Most tests ask what a model does, not how well, and an eighth of the steps shows that."""
    whole = Schedule.for_words

    def short(n_words, **settings):
        schedule = whole(n_words, **settings)
        return replace(schedule, steps=schedule.steps // 8 + 1)

    with pytest.MonkeyPatch.context() as patch:
        if not request.node.get_closest_marker("whole_training"):
            patch.setattr(Schedule, "for_words", short)
        yield


@pytest.fixture(scope="session")
def words_model(tmp_path_factory):
    """The folder of the tutorial's first model."""
    folder, sheet = tmp_path_factory.mktemp("models") / "words", TUTORIAL / "words.csv"
    with pytest.raises(SystemExit, match="0"):
        main(
            ["train", str(TUTORIAL / "text"), "--words", str(sheet), "--lang=en", "-o", str(folder)]
        )
    return folder


@pytest.fixture(scope="session")
def trained():
    """The default pipeline, trained on the demo corpus. Tests must not change it."""
    nlp, parser = make_nlp()
    parser.fit(demo_docs(nlp))
    return nlp


@pytest.fixture(scope="session")
def model_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models") / "demo"
    with pytest.raises(SystemExit, match="0"):
        main(["train", str(DEMO), "-o", str(folder)])
    return folder


@pytest.fixture(scope="session")
def treebanks():
    if not (folder := os.environ.get("SPACY_INDUCE_DATA")):
        pytest.skip("SPACY_INDUCE_DATA does not name a folder of treebanks")
    return Path(folder)


@pytest.fixture
def cli(capsysbinary):
    """Runs `spacy-induce` in this process. An exception that escapes it fails the test."""

    def run(*arguments, fails=False):
        capsysbinary.readouterr()
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        out, err = capsysbinary.readouterr()
        assert bool(ending.value.code) == fails, err.decode()
        return SimpleNamespace(out=out.decode(), err=err.decode())

    return run

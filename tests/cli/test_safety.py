"""No work is lost to a kill, a signal or a bad cache, and what we write is valid."""

import os
import shutil
import signal
import subprocess
import sys
import time
from itertools import count

import pytest
import spacy
from helpers import DEMO
from udtools import Validator

from spacy_induce import atomic, from_recipe
from spacy_induce.pipeline import recipes

COMMAND = [sys.executable, "-m", "spacy_induce"]


def kind(folder):
    return recipes.find_parser(recipes.load(str(folder))).model.kind.lower()


@pytest.fixture(params=["swap", "no swap", "mount point"])
def folder(request, tmp_path, monkeypatch):
    (folder := tmp_path / "model").mkdir()
    if request.param == "no swap":
        monkeypatch.setattr(atomic, "_swap", lambda *_: False)
    elif request.param == "mount point":
        monkeypatch.setattr(os.path, "ismount", lambda path: path == folder)
        (folder / "lost+found").mkdir()
    recipes.save(from_recipe("ccm"), folder)
    return folder


def test_saving_keeps_files_and_modes(folder):
    (deep := folder / "vocab" / "mine" / "notes").parent.mkdir()
    deep.write_text("mine")
    folder.chmod(0o750)
    (folder / "meta.json").chmod(0o600)
    recipes.save(from_recipe("dmv"), folder)
    assert (deep.read_text(), kind(folder)) == ("mine", "dmv")
    assert [each.stat().st_mode & 0o777 for each in (folder, folder / "meta.json")] == [
        0o750,
        0o600,
    ]
    assert not [*folder.glob(".*"), *folder.parent.glob(".*")]


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.slow
def test_a_kill_at_any_step_leaves_a_whole_model(folder):
    old, new, found = from_recipe("ccm"), from_recipe("dmv"), set()
    for last in count(0, 3):
        if not (child := os.fork()):
            steps = count()

            def kill(event, _, steps=steps, last=last):
                if event in ("os.rename", "os.rmdir", "os.chmod") and next(steps) == last:
                    os._exit(9)

            sys.addaudithook(kill)
            recipes.save(new, folder)
            os._exit(0)
        status = os.waitpid(child, 0)[1]
        found.add(kind(folder))
        if not status:
            break
        recipes.save(old, folder)
    assert found == {"ccm", "dmv"}
    assert last > 3


@pytest.mark.slow
def test_sigterm_leaves_a_checkpoint_and_no_shards(tmp_path):
    (text := tmp_path / "text.conllu").write_bytes(DEMO.read_bytes() * 200)
    (scratch := tmp_path / "tmp").mkdir()
    endless = "--components.induced_parser.model.tolerance", "0", "--training.max_epochs", "99999"
    arguments = "train", text, "-o", tmp_path / "m", "--recipe", "dmv", "--checkpoint-seconds", "0"
    run = subprocess.Popen([*COMMAND, *arguments, *endless], env=os.environ | {"TMPDIR": scratch})
    while not (checkpoint := tmp_path / "m.checkpoint").exists():
        assert run.poll() is None
        time.sleep(0.02)
    assert list(scratch.iterdir())
    run.terminate()
    assert run.wait() == 128 + signal.SIGTERM
    assert checkpoint.exists()
    assert not list(scratch.iterdir())


@pytest.mark.slow
def test_a_bad_cache_is_no_cache(tmp_path):
    program = (
        "import numpy as np; from spacy_induce.kernels.trees import attach_tokens as f;"
        "a = np.zeros(1, int); f(a - 1, a, a, np.arange(2), a > 0, a + 0); print('done')"
    )

    def run(before=""):
        environment = os.environ | {"NUMBA_CACHE_DIR": tmp_path}
        command = [sys.executable, "-c", before + program]
        assert subprocess.check_output(command, env=environment) == b"done\n"

    run()
    for pattern, size in (("*.nbi", 20), ("*.nbc", 0)):
        (file,) = tmp_path.rglob(pattern)
        os.truncate(file, size)
        run()
        assert file.stat().st_size > size
    shutil.rmtree(file.parent)
    run("import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (9, 9));")  # As on a full disk.


@pytest.mark.slow
def test_running_without_the_compiler_names_the_variable(model_folder):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    run = subprocess.run(
        [*COMMAND, "parse", model_folder, DEMO], env=environment, capture_output=True
    )
    assert run.stderr.startswith(b"Error: ")
    assert b"NUMBA_DISABLE_JIT" in run.stderr


RICH = """# sent_id = a-1
# text = Il parle du port.
1	Il	il	PRON	_	Number=Sing|NumType=Card	2	nsubj	2:nsubj	Gloss=he
2	parle	parler	VERB	_	_	0	root	0:root	_
2.1	parle	parler	VERB	_	_	_	_	2:conj	_
3-4	du	_	_	_	_	_	_	_	_
3	de	de	ADP	_	_	5	case	5:case	_
4	le	le	DET	_	_	5	det	5:det	_
5	port	port	NOUN	_	_	2	obl	2:obl	SpaceAfter=No
6	.	.	PUNCT	_	_	2	punct	2:punct	_

"""


def test_conllu_comes_back_through_spacy_files(cli, model_folder, tmp_path):
    (file := tmp_path / "in.conllu").write_text(RICH)
    direct = cli("parse", model_folder, file).out
    assert {line.split("\t")[8] for line in direct.splitlines() if "\t" in line} == {"_"}
    cli("parse", model_folder, file, "-o", valid := tmp_path / "valid", "--no-empty-nodes")
    assert Validator(lang="ud", level=2, output=None).validate_files([str(valid)])
    cli("parse", model_folder, file, "-o", tmp_path / "p.spacy")
    assert cli("parse", model_folder, tmp_path / "p.spacy").out == direct


def test_train_says_what_it_read(cli, tmp_path):
    (file := tmp_path / "a").write_text("Owls\towl\tNNS\nhoot\thoot\tVBP\n\n" * 2)
    said = cli("train", file, "-o", tmp_path / "m").err
    assert "Read 2 sentences (4 tokens) of columns with tabs" in said
    assert "from column 3" in said
    assert "Penn Treebank tags, so they were mapped" in said
    assert spacy.load(tmp_path / "m").pipe_names == ["induced_parser"]

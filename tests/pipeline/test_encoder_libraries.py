"""What the encoder assumes of PyTorch, `transformers`, the config format and the system."""

import builtins
import json
import multiprocessing
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import nullcontext
from pathlib import PureWindowsPath

import numpy as np
import pytest
import tokenizers
import torch
import transformers
from confection import Config
from helpers import ROOT
from test_encoder import SENTENCES, TEXT, build, with_encoder
from tokenizers.pre_tokenizers import ByteLevel, Digits, Sequence
from transformers.dependency_versions_table import deps

from spacy_induce import InputError, fit
from spacy_induce.pipeline.encoders import loading, transformer
from spacy_induce.pipeline.encoders.encoder import Encoder
from spacy_induce.pipeline.encoders.pieces import pieces_of

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="This system has no fork.")
WORDS = ("the", "dog", "slept")
SPACED, UNSPACED = {"ab": [5, 4], "b": [2, 4]}, {"ab": [3, 4], "b": [4]}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return build(tmp_path_factory.mktemp("encoders") / "tiny")


@pytest.fixture
def tiny(original, tmp_path):
    """A copy that no other test has opened."""
    return shutil.copytree(original, tmp_path / "tiny")


def refusal(name, trained_with=""):
    with pytest.raises(InputError) as caught:
        Encoder(str(name)).fingerprint(trained_with)
    return str(caught.value)


def raising(error):
    def fail(*arguments, **settings):
        raise error

    return fail


def in_a_fork(work):
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(False)
    (child := context.Process(target=lambda: sender.send(work()))).start()
    sender.close()
    try:
        assert receiver.poll(30), "The child hangs."
        return receiver.recv()
    finally:
        child.kill()
        child.join()


@needs_fork
@pytest.mark.parametrize("parent", ["has used PyTorch", "has encoded", "is encoding", "has a GPU"])
@pytest.mark.slow
def test_a_forked_process_encodes(tiny, original, parent, monkeypatch):
    monkeypatch.setenv("TOKENIZERS_PARALLELISM", "true")
    sentences = [WORDS * n for n in range(1, 40)]
    wanted = transformer.Transformer(str(original)).encode(sentences)
    encoder, threads = Encoder(str(tiny)), torch.get_num_threads()
    opened = None if parent == "has used PyTorch" else encoder._opened()
    if parent == "has a GPU":
        opened._device = "cuda"
        monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
        monkeypatch.setattr(torch.cuda, "init", raising(RuntimeError("Cannot re-initialize CUDA")))
    with opened._lock if parent == "is encoding" else nullcontext():
        found = in_a_fork(lambda: encoder._opened().encode(sentences))
    assert np.concatenate(found) == pytest.approx(np.concatenate(wanted), abs=0.01)
    assert torch.get_num_threads() == threads


@needs_fork
@pytest.mark.slow
def test_several_processes_parse_alike_or_report_their_error(tiny, tmp_path):
    fit(nlp := with_encoder(tiny), [TEXT, SENTENCES])
    nlp.to_disk(model := tmp_path / "model")
    script = f"""
import multiprocessing, os, pytest, spacy
multiprocessing.set_start_method("fork")
def trees(nlp, n_process, last, number=60, batch_size=20):
    texts = [f"My sister painted the {{last}} {{n}} times." for n in range(number)]
    docs = nlp.pipe(texts, n_process=n_process, batch_size=batch_size)
    return [[(t.pos_, t.head.i, t.dep_) for t in doc] for doc in docs]
nlp = spacy.load({str(model)!r})
for last in ("kitchen", "door"):  # The second time, the parent has used the encoder.
    assert trees(nlp, 2, last) == trees(nlp, 1, last)
os.rename({str(tiny)!r}, {str(tmp_path / "moved")!r})
with pytest.raises(ValueError, match="The encoder's folder .* does not exist"):
    trees(spacy.load({str(model)!r}), 2, "wall", 2500, 1000)
"""
    with subprocess.Popen([sys.executable, "-c", script], start_new_session=True) as process:
        try:
            assert process.wait(240) == 0
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise


def pieces_with(folder, splitter, model_type="", **config):
    vocabulary = {piece: n for n, piece in enumerate(["<s>", "</s>", "Ġ", "a", "b", "Ġa"])}
    backend = tokenizers.Tokenizer(tokenizers.models.BPE(vocabulary, [("Ġ", "a")]))
    backend.pre_tokenizer, backend.decoder = splitter, tokenizers.decoders.ByteLevel()
    backend.save(str(folder / "tokenizer.json"))
    (folder / "tokenizer_config.json").write_text(json.dumps(config))
    if model_type:
        (folder / "config.json").write_text(json.dumps({"model_type": model_type}))
    return pieces_of(loading.load_tokenizer(transformers, str(folder), model_type), ["ab", "b"])


@pytest.mark.parametrize("config", [{}, {"add_prefix_space": False}, {"add_prefix_space": True}])
@pytest.mark.parametrize("in_file", [False, True])
@pytest.mark.parametrize("kind", ["PreTrainedTokenizerFast", "RobertaTokenizer", "GPT2Tokenizer"])
def test_each_word_follows_a_space(tmp_path, kind, in_file, config):
    splitter = ByteLevel(add_prefix_space=in_file)
    assert pieces_with(tmp_path, splitter, tokenizer_class=kind, **config) == SPACED


@pytest.mark.parametrize(
    ("model_type", "kind", "wanted"),
    [("bloom", "BloomTokenizerFast", SPACED), ("", "PreTrainedTokenizerFast", UNSPACED)],
)
def test_splitting_in_steps_gives_the_pieces_of_version_4(tmp_path, model_type, kind, wanted):
    splitter = Sequence([Digits(), ByteLevel(add_prefix_space=False)])
    assert pieces_with(tmp_path, splitter, model_type, tokenizer_class=kind) == wanted


@pytest.fixture
def hub(tiny, monkeypatch):
    """Serve the tiny encoder's folder under any name, and note what is loaded."""
    loaded = []

    def serve(owner, method):
        real = getattr(owner, method)

        def from_folder(name, *more, **settings):
            loaded.append(owner)
            return real(str(tiny), *more, **settings)

        monkeypatch.setattr(owner, method, from_folder)

    for owner in (transformers.AutoConfig, transformers.AutoModel, transformers.AutoTokenizer):
        serve(owner, "from_pretrained")
    serve(transformers.utils, "cached_file")
    return loaded


@pytest.mark.parametrize("named", [{}, {"transformers_weights": "adapter_model.bin"}])
def test_other_weights_never_reach_the_loader_that_would_have_them_converted(tiny, hub, named):
    (tiny / "model.safetensors").rename(tiny / "pytorch_model.bin")
    shutil.copy(tiny / "pytorch_model.bin", tiny / "adapter_model.bin")
    config = tiny / "config.json"
    config.write_text(json.dumps(json.loads(config.read_text()) | named))
    assert "has no .safetensors weights" in refusal("someone/pickled")
    assert transformers.AutoModel not in hub


def test_a_lost_connection_is_not_taken_for_other_weights(hub, monkeypatch):
    monkeypatch.setattr(transformers.utils, "cached_file", raising(OSError("We couldn't connect")))
    assert "Check the name and the connection" in refusal("someone/far")
    assert transformers.AutoModel not in hub


def test_weights_in_several_files_are_read(tiny, original, hub):
    (tiny / "model.safetensors").unlink()
    wanted = transformers.BertModel.from_pretrained(original)
    wanted.save_pretrained(tiny, max_shard_size="20KB")
    assert (tiny / "model.safetensors.index.json").exists()
    found = transformer.open_transformer("someone/sharded")._model
    assert torch.equal(found.get_input_embeddings().weight, wanted.get_input_embeddings().weight)


@pytest.mark.parametrize(
    "error",
    [
        ImportError("AutoModel requires the PyTorch library"),
        RuntimeError("Failed to import transformers.models.bert because of:\nno such operator"),
        RuntimeError("Numpy is not available"),
        AttributeError("module 'torch' has no attribute 'uint16'"),
    ],
)
def test_a_failure_in_the_libraries_names_their_versions(hub, monkeypatch, error):
    monkeypatch.setattr(transformers.AutoModel, "from_pretrained", raising(error))
    said = refusal("someone/fine")
    assert f"torch {torch.__version__} and transformers {transformers.__version__}" in said
    assert str(error).splitlines()[-1] in said
    assert "connection" not in said


def test_libraries_that_refuse_each_other_are_named(tiny, monkeypatch):
    monkeypatch.setattr(torch, "__version__", "2.2.2")
    monkeypatch.setattr(sys.modules["transformers"], "is_torch_available", lambda: False)
    assert f"torch 2.2.2 and transformers {transformers.__version__}" in refusal(tiny)
    real, fail = builtins.__import__, raising(ImportError("tokenizers>=0.22 is required"))
    monkeypatch.setattr(
        builtins,
        "__import__",
        lambda name, *more, **rest: (fail if name == "transformers" else real)(name, *more, **rest),
    )
    assert f"{transformers.__version__}: tokenizers>=0.22 is required" in refusal(tiny)


def test_transformers_accepts_the_oldest_torch_that_we_admit():
    def oldest(text):
        return tuple(map(int, re.search(r"\btorch>=(\d+)\.(\d+)", text + " torch>=0.0").groups()))

    assert oldest((ROOT / "pyproject.toml").read_text("utf-8")) >= oldest(deps["torch"])


def setting(written):
    """Read a value as `spacy.load` does."""
    config = Config().from_str(f"[component]\nencoder = {written}", interpolate=False)
    return config.interpolate()["component"]["encoder"]


def test_the_advice_on_paths_works(tiny):
    guide = (ROOT / "docs" / "guides" / "borrowing.md").read_text("utf-8")
    for written in (
        re.search(r"^encoder = (.*)", guide, re.MULTILINE)[1],
        re.search('as in (".*")', refusal(tiny, "another fingerprint"))[1],
    ):
        assert PureWindowsPath(setting(written)) == PureWindowsPath(r"D:\bert")
    assert PureWindowsPath(setting('"//pc/d$/bert"')) == PureWindowsPath(r"\\pc\d$\bert")


@pytest.mark.parametrize(
    "written", [r'"Q:\bert"', r'"Q:\new\tiny"', r'"Q:\models"', r'"Q:\users"', r'"..\roberta"']
)
def test_a_misread_path_gets_that_advice(written):
    said = refusal(setting(written))
    assert "misread" in said
    assert "forward slashes" in said
    assert said.isprintable()

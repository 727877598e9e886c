"""Pretrained encoders and spaCy's own vectors, in the tagger, the arcs and the labels."""

import json
import pickle
import shutil
import subprocess
import sys
import warnings
from collections import Counter
from importlib import import_module

import numpy as np
import pytest
import spacy
import torch
import transformers
from helpers import DEMO, ROOT
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from spacy_induce import InduceWarning, InputError, evaluate, fit, from_recipe, read_docs
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.sentence import FORM
from spacy_induce.models.learnt.tagging.tags import TAG_IDS
from spacy_induce.pipeline.encoders import transformer
from spacy_induce.pipeline.encoders.pieces import windows_of

FILES = ROOT / "corpora" / "tutorial"
TEXT, SENTENCES, TEST = FILES / "text", FILES / "sentences.conllu", FILES / "test.conllu"
QUICK = {"nlp.lang": "en", "training.max_epochs": 12}
WIDTH = 24


def knowing_vectors():
    """Return for each word of the demo a vector that says its tags, as a real encoder's does."""
    counts = {}
    for sentence in read_sentences([DEMO]):
        for word, tag in zip(sentence.column(FORM), sentence.upos, strict=True):
            counts.setdefault(word, np.zeros(WIDTH, np.float32))[TAG_IDS[tag]] += 1
    return {word: each / each.sum() for word, each in counts.items()}


VECTORS = knowing_vectors()


def build(folder, seed=0, is_knowing=True):
    """Write a BERT of four layers and a window of 14 pieces."""
    letters = [prefix + letter for prefix in ("", "##") for letter in "abcxyzждю猫"]
    words = dict.fromkeys(["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *VECTORS, *letters])
    folder.mkdir(exist_ok=True)
    (folder / "vocab.txt").write_text("\n".join(words), encoding="utf-8")
    (folder / "tokenizer_config.json").write_text('{"do_lower_case": false}')
    torch.manual_seed(seed)
    sizes = {"hidden_size": WIDTH, "intermediate_size": 8, "max_position_embeddings": 18}
    config = transformers.BertConfig(
        vocab_size=len(words), num_hidden_layers=4, num_attention_heads=2, **sizes
    )
    model = transformers.BertModel(config)
    table = [VECTORS.get(word, np.zeros(WIDTH, np.float32)) * is_knowing for word in words]
    model.embeddings.word_embeddings.weight.data = torch.tensor(np.array(table))
    model.save_pretrained(folder)
    return folder


def with_encoder(name, **more):
    names = "induced_pos_tagger", "induced_parser"
    settings = {f"components.{each}.encoder": name and str(name) for each in names}
    return from_recipe("from_words", QUICK | settings | more)


def trees(nlp, texts=("My sister painted the kitchen. It looks new.", " A  dog\n", "", "\n")):
    return [[(t.pos_, t.head.i, t.dep_) for t in doc] for doc in nlp.pipe(texts)]


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    return build(tmp_path_factory.mktemp("encoders") / "tiny")


@pytest.fixture(scope="module")
def plain():
    fit(nlp := with_encoder(None), [TEXT, SENTENCES])
    return evaluate(nlp, TEST)


@pytest.fixture(scope="module")
def helped(tiny):
    fit(nlp := with_encoder(tiny), [TEXT, SENTENCES])
    return nlp


def test_an_encoder_that_knows_the_words_helps(helped, plain):
    scores = evaluate(helped, TEST)
    assert scores["upos"] > plain["upos"] + 5
    assert scores["uas"] > plain["uas"]


def test_one_that_knows_nothing_is_left_out(plain, tmp_path):
    nlp = with_encoder(build(tmp_path / "blank", is_knowing=False))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InduceWarning)
        fit(nlp, [TEXT, SENTENCES])
    assert "did not help with the tags" in str(nlp.pipeline[0][1].learnt.verdicts[0])
    assert evaluate(nlp, TEST)["upos"] == plain["upos"]


@pytest.mark.slow
def test_a_word_list_is_enough(cli, tiny, tmp_path):
    lines = (FILES / "words.csv").read_text(encoding="utf-8-sig").splitlines()
    (sheet := tmp_path / "words.csv").write_text("\n".join(lines[:120]), encoding="utf-8")
    command, scores = ("train", TEXT, "--lang", "en", "--words", sheet, "-o", tmp_path / "m"), []
    for more in ((), ("--encoder", tiny)):
        said = cli(*command, *more).err
        scores.append(json.loads(cli("evaluate", tmp_path / "m", TEST, "--json").out)["upos"])
    assert "The encoder helps with the tags" in said
    assert scores[1] > scores[0] + 3


def test_a_stored_model_names_its_encoder_and_refuses_another(cli, helped, tiny, tmp_path):
    helped.to_disk(model := tmp_path / "model")
    assert trees(spacy.load(model)) == trees(helped) == trees(pickle.loads(pickle.dumps(helped)))
    config = (model / "config.cfg").read_text()
    for other, fails in (
        (shutil.copytree(tiny, tmp_path / "moved"), False),
        (build(tmp_path / "other", 1), True),
    ):
        (model / "config.cfg").write_text(config.replace(str(tiny), str(other)))
        said = cli("parse", model, FILES / "new.txt", fails=fails).err
    assert "differs from the one that the model was trained with" in said
    said = cli("train", "absent", "--start-from", model, "-o", tmp_path / "new", fails=True).err
    assert "differs from the one" in said


@pytest.mark.slow
def test_a_model_goes_on_from_what_it_has_learnt(cli, helped, tmp_path):
    helped.to_disk(model := tmp_path / "model")
    cli("train", TEXT, TEST, "--start-from", model, "-o", model)
    assert evaluate(spacy.load(model), TEST)["las"] > evaluate(helped, TEST)["las"]


@pytest.mark.slow
def test_each_sentence_is_encoded_once(tiny, tmp_path, monkeypatch):
    seen, run = Counter(), transformer.Transformer._run
    monkeypatch.setattr(
        transformer.Transformer, "_run", lambda self, some: seen.update(some) or run(self, some)
    )
    fit(nlp := with_encoder(shutil.copytree(tiny, tmp_path / "new")), [TEXT, SENTENCES])
    evaluate(nlp, TEST)
    trees(nlp)
    assert len(seen) > 300
    assert set(seen.values()) == {1}


def test_pieces_are_aligned_in_any_script_and_padding_changes_nothing(tiny):
    encoder = transformer.open_transformer(str(tiny))
    words = ("ждю", "\u00ad", "猫猫", "[SEP]", "dog")
    pieces = [encoder._tokenizer.tokenize(word) or ["[UNK]"] for word in words]
    assert "[SEP]" not in pieces[3]
    ids = encoder._tokenizer.convert_tokens_to_ids(
        ["[CLS]", *(p for x in pieces for p in x), "[SEP]"]
    )
    with torch.no_grad():
        layers = transformers.BertModel.from_pretrained(tiny)(
            torch.tensor([ids]), output_hidden_states=True
        ).hidden_states
    owners = np.repeat(range(5), list(map(len, pieces)))
    wanted = [[x[0, 1:-1].numpy()[owners == n].mean(0) for x in layers[1:4]] for n in range(5)]
    found = encoder.encode([("dog",) * 14, words, ("\ud800",)])[1]
    assert found == pytest.approx(np.array(wanted), abs=0.01)


@pytest.mark.parametrize("size", [1, 4, 14])
def test_windows_cover_each_piece_once_with_context(size):
    for length in range(1, 50):
        windows = list(windows_of(0, length, size))
        assert [n for w in windows for n in range(w.first, w.last)] == list(range(length))
        for _, start, end, first, last in windows:
            assert end - start == min(size, length)
            assert first - start >= min(size // 4, first)
            assert end - last >= min(size // 4, length - last)


def test_a_sentence_longer_than_the_window_keeps_its_words_in_place(tiny):
    words = ("the", "dog", "slept") * 40
    found = transformer.open_transformer(str(tiny)).encode([words])[0]
    assert found[:, 0].argmax(axis=1).tolist() == [VECTORS[word].argmax() for word in words]


def test_bad_encoders_get_one_error_before_the_text_is_read(cli, tiny, tmp_path, monkeypatch):
    def refusal(encoder, *more):
        return cli(
            "train", "absent", "--encoder", encoder, "-o", tmp_path / "m", *more, fails=True
        ).err

    def changed(name, *without):
        return shutil.copytree(tiny, tmp_path / name, ignore=shutil.ignore_patterns(*without))

    assert "holds no encoder" in refusal(changed("empty", "*"))
    assert "holds no encoder" in refusal(changed("no words", "vocab.txt"))
    pickled = changed("pickled", "*.safetensors")
    torch.save(
        transformers.BertModel.from_pretrained(tiny).state_dict(), pickled / "pytorch_model.bin"
    )
    assert "safetensors" in refusal(pickled)
    config = {"model_type": "own", "auto_map": {"AutoConfig": "own.Config"}}
    ((own := changed("own")) / "config.json").write_text(json.dumps(config))
    (own / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    assert "code of its own, which is never run" in refusal(own)
    assert not (tmp_path / "ran").exists()
    assert "does not exist" in refusal(tmp_path / "gone")
    assert "cannot be fetched" in refusal("not/a/name")
    assert "Use the recipe from_words" in refusal(tiny, "--recipe", "dmv")
    assert "no word vectors" in refusal("spacy:vectors")
    monkeypatch.setitem(sys.modules, "transformers", None)
    assert 'pip install ".[encoder]"' in refusal(changed("fine"))


@pytest.mark.slow
def test_static_vectors(cli, plain, tmp_path):
    source = spacy.blank("en")
    for word, vector in VECTORS.items():
        source.vocab.set_vector(word, vector)
    source.to_disk(tmp_path / "vectors")
    options = "--encoder", "spacy:vectors", "--initialize.vectors", tmp_path / "vectors"
    cli("train", TEXT, SENTENCES, "--lang", "en", *options, "-o", tmp_path / "m")
    shutil.rmtree(tmp_path / "vectors")
    assert evaluate(spacy.load(tmp_path / "m"), TEST)["upos"] > plain["upos"] + 5


@Language.component("knowing_tensor")
def knowing_tensor(doc):
    doc.tensor = np.array([VECTORS.get(token.text, np.zeros(WIDTH)) for token in doc], np.float32)
    return doc


@pytest.mark.slow
def test_doc_tensor(plain):
    nlp = with_encoder("spacy:tensor")
    with pytest.raises(InputError, match=r"has no doc\.tensor"):
        fit(nlp, [SENTENCES])
    fit(nlp, map(knowing_tensor, read_docs(nlp, TEXT, SENTENCES)))
    nlp.add_pipe("knowing_tensor", first=True)
    assert evaluate(nlp, TEST)["upos"] > plain["upos"] + 5

    tagger = nlp.get_pipe("induced_pos_tagger")
    tagger.probe, docs = None, read_docs(nlp, SENTENCES)
    examples = [Example(Doc(nlp.vocab, [token.text for token in doc]), doc) for doc in docs]
    tagger.initialize(lambda: examples, nlp=nlp)
    assert tagger.probe is not None


def test_vectors_that_know_the_tree_decide_heads_and_labels():
    """Words and tags say nothing here. Each vector holds its word's label."""
    nlp = from_recipe("few_trees", {"components.induced_parser.encoder": "spacy:tensor"})
    rng, docs = np.random.default_rng(0), []
    for _ in range(60):
        root, labels = rng.integers(5), rng.integers(2, size=5)
        deps = [("one", "two")[label] if n != root else "ROOT" for n, label in enumerate(labels)]
        words = [f"w{n}" for n in rng.integers(10**6, size=5)]
        docs.append(Doc(nlp.vocab, words, pos=["NOUN"] * 5, heads=[int(root)] * 5, deps=deps))
        docs[-1].tensor = np.column_stack([np.arange(5) == root, labels, rng.random(5)]).astype("f")
    fit(nlp, docs[:40])
    loaded = from_recipe("few_trees", {"components.induced_parser.encoder": "spacy:tensor"})
    loaded.from_bytes(nlp.to_bytes())
    wanted = [(token.head.i, token.dep_) for doc in docs[40:] for token in doc]
    found = [(token.head.i, token.dep_) for doc in docs[40:] for token in loaded(doc)]
    assert np.mean([a == b for a, b in zip(wanted, found, strict=True)]) > 0.9


@pytest.mark.slow
def test_spacy_train_takes_an_encoder(tiny, plain, tmp_path):
    shutil.copy(SENTENCES, shutil.copytree(TEXT, tmp_path / "text"))
    settings = QUICK | {"paths.train": str(tmp_path / "text"), "paths.dev": str(TEST)}
    for name in ("induced_pos_tagger", "induced_parser"):
        settings[f"components.{name}.encoder"] = str(tiny)
    train = import_module("spacy.cli.train").train
    train(ROOT / "configs" / "from_words.cfg", tmp_path / "out", overrides=settings)
    assert evaluate(spacy.load(tmp_path / "out" / "model-last"), TEST)["upos"] > plain["upos"] + 5


@pytest.mark.slow
def test_without_an_encoder_nothing_imports_pytorch(tmp_path):
    script = f"""
import sys
from spacy_induce.__main__ import main
sys.argv[1:] = ["train", {str(SENTENCES)!r}, "--recipe", "from_words", "-o", {str(tmp_path)!r}]
try:
    main()
except SystemExit as ending:
    assert not ending.code and not {{"torch", "transformers"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.slow
def test_a_real_encoder_on_a_real_language(cli, treebanks, tmp_path):
    for part in ("train", "test"):
        text = (treebanks / "ud_more" / "sv_talbanken" / f"{part}.conllu").read_text("utf-8")
        (tmp_path / part).write_text("\n\n".join(text.split("\n\n")[:50]), encoding="utf-8")
    scores = []
    for more in (("--recipe", "from_words"), ("--encoder", "FacebookAI/xlm-roberta-base")):
        cli("train", tmp_path / "train", *more, "-o", tmp_path / "m")
        scores.append(json.loads(cli("evaluate", tmp_path / "m", tmp_path / "test", "--json").out))
    assert scores[1]["uas"] >= max(scores[0]["uas"] + 10, 75)

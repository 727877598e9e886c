"""`pretrain`, `--borrow` and `--distil`, with the tiny encoder that the tests make."""

import json
import random
import shutil
import sys

import pytest
import spacy
from helpers import DEMO, ROOT, as_conllu
from test_encoder import SENTENCES, TEST, TEXT, build

from spacy_induce import InputError, evaluate, outputs, pretrain
from spacy_induce.pipeline.borrowing import pretraining
from spacy_induce.pipeline.encoders import transformer
from spacy_induce.pipeline.encoders.kept import KeptVectors
from spacy_induce.pipeline.options import Progress

QUICK = "--lang", "en", "--training.max_epochs", 12


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    return build(tmp_path_factory.mktemp("encoders") / "tiny")


@pytest.fixture(scope="module")
def base(tiny, tmp_path_factory):
    pretrain(DEMO, folder := tmp_path_factory.mktemp("bases") / "base", encoder=tiny)
    return folder


@pytest.fixture
def train(cli, tmp_path):
    """Returns the scores of a model on the tutorial's test, and what `train` said."""

    def run(*arguments):
        said = cli("train", TEXT, *arguments, *QUICK, "-o", tmp_path / "model").err
        return evaluate(spacy.load(tmp_path / "model"), TEST), said

    return run


def test_a_base_says_what_made_it(base, tiny):
    about = json.loads((base / "meta.json").read_text())
    assert about["encoder"] == str(tiny)
    assert list(about["treebanks"]) == ["corpora/demo.conllu"]


def test_text_alone_and_a_base_give_a_model_that_needs_the_base_no_more(train, base, tmp_path):
    scores, said = train("--borrow", copy := shutil.copytree(base, tmp_path / "copy"))
    assert "used untried" in said
    assert "Warning" not in said
    assert scores["upos"] > 85
    assert scores["las"] > 70
    shutil.rmtree(copy)
    assert evaluate(spacy.load(tmp_path / "model"), TEST) == scores


def test_a_word_sheet_outranks_the_base(train, base, tmp_path):
    (sheet := tmp_path / "words.csv").write_text("word,upos\nthe,PRON\n")
    train("--borrow", base, "--words", sheet)
    assert spacy.load(tmp_path / "model")("She saw the dog.")[2].pos_ == "PRON"


def test_an_encoder_that_does_not_know_the_language_gets_a_warning(cli, base, tmp_path):
    rng = random.Random(0)
    words = ["".join(rng.choices("ждю猫xyz", k=rng.randint(2, 6))) for _ in range(300)]
    text = "".join(" ".join(rng.choices(words, k=8)) + ".\n" for _ in range(200))
    (file := tmp_path / "text.txt").write_text(text, encoding="utf-8")
    said = cli("train", file, "--borrow", base, *QUICK, "-o", tmp_path / "m").err
    assert "does not seem to know this language" in said


@pytest.mark.parametrize("has_encoder", [True, False])
def test_a_base_that_fails_on_the_words_of_a_foreign_text_is_left_out(
    cli, base, tmp_path, has_encoder
):
    cipher = {n: n + ord("а") - ord("a") for n in range(ord("a"), ord("z") + 1)}  # noqa: RUF001
    text = "".join(each.read_text() for each in sorted(TEXT.iterdir())).lower()
    (file := tmp_path / "text.txt").write_text(text.translate(cipher), "utf-8")
    header, _, rows = (TEXT.parent / "words.csv").read_text().partition("\n")
    (sheet := tmp_path / "words.csv").write_text(f"{header}\n{rows.translate(cipher)}", "utf-8")
    loan = "--borrow", base if has_encoder else DEMO
    said = cli("train", file, "--words", sheet, *loan, *QUICK, "-o", tmp_path / "m").err
    assert "did not help with the tags" in said
    assert "used untried" not in said
    assert not spacy.load(tmp_path / "m").get_pipe("induced_parser").model.borrowed


@pytest.mark.slow
def test_sentences_decide_whether_a_base_is_used(train, base, tmp_path):
    plain, _ = train(SENTENCES, "--recipe", "from_words")
    helped, said = train(SENTENCES, "--borrow", base)
    assert f"The base {base} helps with the heads" in said
    assert helped["las"] > plain["las"] + 3

    sentences, rng = [], random.Random(0)
    for block in DEMO.read_text().strip().split("\n\n"):
        rows = [line.split("\t") for line in block.splitlines() if line[0] != "#"]
        tags = rng.choices(["NOUN", "VERB", "ADJ"], k=len(rows))
        words = (f"{row[1]}/{tags[n]}/{n}/{'dep' if n else 'root'}" for n, row in enumerate(rows))
        sentences.append(" ".join(words))
    (chains := tmp_path / "chains.conllu").write_text(as_conllu(*sentences))
    misled, said = train(SENTENCES, "--borrow", chains)
    assert "did not help with the tags" in said
    assert misled["las"] >= plain["las"] - 2  # A few arcs of the small test file.


def test_a_related_treebank_needs_no_encoder(train, monkeypatch):
    monkeypatch.setitem(sys.modules, "transformers", None)
    assert train("--borrow", DEMO)[0]["las"] > 70


@pytest.mark.slow
def test_a_distilled_model_beats_the_plain_one_without_an_encoder(train, base, tmp_path):
    plain, _ = train(SENTENCES, "--recipe", "from_words")
    student, said = train(SENTENCES, "--borrow", base, "--distil")
    assert "Distilled the parses" in said
    assert student["las"] > plain["las"] + 2
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(transformer.Transformer, "encode", None)
        patch.setattr("spacy_induce.pipeline.encoders.encoder.open_transformer", None)
        assert evaluate(spacy.load(tmp_path / "model"), TEST) == student


def test_pretraining_goes_on_after_a_break(tmp_path, monkeypatch):
    class Breaking(Progress):
        calls = 0

        def count(self, *_):
            self.calls += 1
            if self.calls == 3:
                raise KeyboardInterrupt

    monkeypatch.setattr(pretraining, "_STEPS_AT_A_TIME", 5)
    with pytest.raises(KeyboardInterrupt):
        pretrain(SENTENCES, tmp_path / "broken", progress=Breaking())
    with pytest.raises(InputError, match="a run on other treebanks"):
        pretrain(TEST, tmp_path / "broken")
    notes, progress = [], Progress()
    progress.note = notes.append
    pretrain(SENTENCES, tmp_path / "broken", progress=progress)
    pretrain(SENTENCES, tmp_path / "whole")
    assert "from step 10" in notes[0]
    assert len({(tmp_path / x / "base.msgpack").read_bytes() for x in ("broken", "whole")}) == 1
    assert not (tmp_path / "broken.checkpoint").exists()


def test_bad_input_gets_one_message_before_any_long_work(
    cli, base, tiny, model_folder, tmp_path, monkeypatch
):
    other = build(tmp_path / "other", seed=1)

    def refusal(*arguments):
        return cli("train", TEXT, *arguments, "-o", tmp_path / "m", fails=True).err

    def treebank(*sentences):
        (file := tmp_path / "treebank.conllu").write_text(as_conllu(*sentences * 40))
        said = cli("pretrain", DEMO, file, "--encoder", tiny, "-o", tmp_path / "b", fails=True).err
        assert str(file) in said
        return said

    assert "is not the same" in refusal("--borrow", base, "--encoder", other)
    assert "does not exist" in refusal("--borrow", tmp_path / "gone")
    assert "is a model, and no base" in refusal("--borrow", model_folder)
    assert "It needs --encoder" in refusal(SENTENCES, "--recipe", "from_words", "--distil")
    monkeypatch.setattr(pretraining, "learn_base", None)
    assert "has no trees" in treebank("Dogs/NOUN bark/VERB")
    assert "as SUD does" in treebank(
        *(f"sat/VERB/0/root on/ADP/1/udep {n}/NUM/2/comp" for n in range(10))
    )
    assert "labels of another scheme" in treebank("Dogs/NOUN/2/SB bark/VERB/0/Pred")
    assert "is not a base" in cli("pretrain", DEMO, "-o", ROOT / "docs", fails=True).err

    file = shutil.copytree(base, tmp_path / "damaged") / "base.msgpack"
    file.write_bytes(file.read_bytes()[:-50])
    assert "run `pretrain` again" in refusal("--borrow", file.parent)
    monkeypatch.setitem(sys.modules, "transformers", None)
    monkeypatch.setattr(transformer, "_open", {})
    assert 'pip install ".[encoder]"' in refusal("--borrow", base)


def test_vectors_are_kept_for_the_next_round_up_to_a_limit(tiny, tmp_path, monkeypatch):
    monkeypatch.setattr(outputs, "cache_folder", lambda: tmp_path)
    monkeypatch.setenv("SPACY_INDUCE_VECTORS_MB", "1")
    first, second = (transformer.Transformer(str(tiny)) for _ in range(2))
    wanted = first.encode(sentences := [("the", "dog"), ("a", "cat", "slept")], for_training=True)
    monkeypatch.setattr(second, "_forward", None)
    found = second.encode(sentences, for_training=True)
    assert [each.tolist() for each in found] == [each.tolist() for each in wanted]

    store = KeptVectors(first.fingerprint, first.shape)
    assert not KeptVectors("another encoder", first.shape).read(sentences)
    for number in range(60):
        store.write({(str(number),) * 300: wanted[1].repeat(100, axis=0)})
    assert list(store.read([*sentences, ("59",) * 300])) == [("59",) * 300]
    (tmp_path / "spacy_induce" / "vectors.sqlite").write_bytes(b"damaged" * 99)
    assert not store.read([("59",) * 300])

import json
import shutil

import pytest
import spacy
from helpers import DEMO, DOG, analyses, demo_docs, heads_of, tagged, unmarked
from spacy.tokens import DocBin, Span

from spacy_induce.cli.drawing import draw_tree
from spacy_induce.formats.reading import read_sentences
from spacy_induce.pipeline.recipes import find_parser

PARSER = "--components.induced_parser"


def without_tree(text):
    return [line.split("\t")[:6] + line.split("\t")[8:] for line in text.split("\n")]


def test_demo(cli):
    out = cli("demo").out
    assert all(part in out for part in ("─►", "next word", "random", "toy", "model-labelled"))


def test_drawing():
    assert draw_tree("the dog saw a cat".split(), [1, 2, -1, 4, 2]).split("\n") == [
        "  ┌─► the",
        "┌─┴─► dog",
        "├──── saw",
        "│ ┌─► a",
        "└─┴─► cat",
    ]
    assert draw_tree(["a", "b"], [1, -1], ascii_only=True) == "+-> a\n+-- b"


def test_train_reports_on_standard_error_and_takes_settings(cli, tmp_path):
    settings = [f"{PARSER}.train_max_length", 5, f"{PARSER}.model.decoder=viterbi"]
    result = cli("train", DEMO, *settings, DEMO, "-o", tmp_path, "--lang", "en")
    nlp = spacy.load(tmp_path)
    parser = find_parser(nlp)
    assert (nlp.lang, parser.train_max_length, parser.model.decoder) == ("en", 5, "viterbi")
    assert parser.report.sentences + parser.report.too_long == 600
    assert f"Left out {parser.report.too_long} of more than 5 words" in result.err
    assert not result.out


def test_parse_changes_only_head_and_deprel(cli, model_folder, trained, tmp_path):
    out = cli("parse", model_folder, DEMO).out
    assert without_tree(unmarked(out)) == without_tree(DEMO.read_text())
    cli("parse", model_folder, DEMO, "-o", tmp_path / "out.conllu")
    assert (tmp_path / "out.conllu").read_text() == out
    written = read_sentences([tmp_path / "out.conllu"])
    for sentence, doc in zip(written, trained.pipe(demo_docs(trained)), strict=True):
        heads = sentence.gold_heads()
        assert [word if head < 0 else head for word, head in enumerate(heads)] == heads_of(doc)
        assert sentence.rows[heads.index(-1)][7] == "root"


def test_parse_can_write_over_its_input(cli, model_folder, tmp_path):
    file = shutil.copy(DEMO, tmp_path / "text.conllu")
    cli("parse", model_folder, file, "-o", file, "--force")
    assert file.read_text() == cli("parse", model_folder, DEMO).out


def test_parse_to_jsonl_and_spacy(cli, model_folder, trained, tmp_path):
    expected = analyses(trained.pipe(demo_docs(trained)))
    lines = cli("parse", model_folder, DEMO, "--format", "jsonl").out.splitlines()
    records = map(json.loads, lines)
    assert [(r["heads"], [tuple(b[:2]) for b in r["brackets"]]) for r in records] == expected
    cli("parse", model_folder, DEMO, "--format", "spacy", "-o", tmp_path / "out.spacy")
    assert analyses(DocBin().from_disk(tmp_path / "out.spacy").get_docs(trained.vocab)) == expected
    assert (
        json.loads(cli("evaluate", model_folder, tmp_path / "out.spacy", "--json").out)["uas"]
        == 100
    )


def test_parse_keeps_what_a_spacy_file_has(cli, model_folder, trained, tmp_path):
    doc = tagged(trained, f"{DOG} \n/SPACE Rex/PROPN barks/VERB")
    doc.ents, doc.user_data["id"] = [Span(doc, 8, 9, "DOG")], 7
    file = tmp_path / "in.spacy"
    DocBin(docs=[doc], store_user_data=True).to_disk(file)
    conllu = cli("parse", model_folder, file).out
    assert "SpacesAfter=\\s\\n\\s\n" in conllu
    assert conllu.count("\troot\t") == 2
    cli("parse", model_folder, file, "--format", "spacy", "-o", file, "--force")
    (parsed,) = DocBin(store_user_data=True).from_disk(file).get_docs(trained.vocab)
    assert (parsed.text, parsed.ents[0].text, parsed.user_data) == (doc.text, "Rex", {"id": 7})
    assert parsed[8].head.text == "barks"


def test_a_pipeline_that_merges_tokens_is_refused(cli, model_folder, tmp_path):
    nlp = spacy.load(model_folder)
    nlp.add_pipe("entity_ruler", first=True).add_patterns([{"label": "X", "pattern": [{}, {}]}])
    nlp.add_pipe("merge_entities", before="induced_parser")
    nlp.to_disk(tmp_path)
    assert "merges or splits tokens" in cli("parse", tmp_path, DEMO, fails=True).err


def test_evaluate(cli, model_folder):
    results = json.loads(cli("evaluate", model_folder, DEMO, "--json").out)
    assert results["uas"] > 75 > 45 > results["baselines"]["next_word"]["uas"]
    short = json.loads(cli("evaluate", model_folder, DEMO, "--json", "--max-length", 10).out)
    assert short["uas"] == results["by_length"]["10"]["uas"]
    assert short["sentences"] < results["sentences"]
    table = cli("evaluate", model_folder, DEMO).out
    assert all(part in table for part in (f"{results['uas']:.1f}", "<= 10", "previous word"))


@pytest.fixture
def files(tmp_path, model_folder, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DEMO, "good")
    for name in ("model", "damaged", "tokenless"):
        shutil.copytree(model_folder, name)
    (tmp_path / "damaged/induced_parser/model.msgpack").write_bytes(b"\x85junk")
    (tmp_path / "tokenless/tokenizer").write_bytes(b"\x85junk")
    (tmp_path / "empty").write_text("")
    (tmp_path / "malformed").write_text(DEMO.read_text() + "1\tword\n")
    (tmp_path / "untagged").write_text("\n1\tword" + "\t_" * 8)
    (tmp_path / "treeless").write_text("1\tword\t_\tX" + "\t_" * 6)
    (tmp_path / "documents").mkdir()
    (tmp_path / "documents/thesis").write_text("precious")
    (tmp_path / "old").write_text("precious")
    return tmp_path


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("train missing -o model", "missing does not exist"),
        ("train empty -o model", "no words"),
        ("train malformed -o model", "malformed, line 4096: expected 10 columns"),
        ("train untagged -o model", "untagged, sentence at line 2: word 1 ('word') has no tag"),
        ("train good -o documents", "is not a spaCy pipeline, so it is left alone"),
        ("train good -o .", "holds the working directory"),
        ("train good -o model --training.max_epochs 0", "at least 1"),
        ("train good -o old/model", "Not a directory"),
        ("train good -o model --recipe best", "nor one of the recipes"),
        ("train good -o model --recipe good", "good"),
        ("train good -o model --iterations 3", "no option --iterations"),
        ("train good -o model --lang zz", "zz"),
        ("train good -o model --input-format xml", "not an input format"),
        ("train good -o model --training.max_epochs", "needs a value"),
        ("train good -o model --training.max_epoch 3", "max_epoch"),
        ("train good -o model --paths.trian x", "trian"),
        ("train good -o model --nowhere.key 3", "nowhere"),
        (f"train good -o model {PARSER}.tagz pos", "tagz"),
        (f"train good -o model {PARSER}.model.smoothing -1", "'smoothing' must be"),
        ("parse nowhere good", "nowhere is not a spaCy pipeline"),
        ("parse damaged good", "model.msgpack is damaged"),
        ("parse tokenless good", "tokenless does not load"),
        ("parse model malformed -o old", "line 4096"),
        ("parse model good --format xml", "not an output format"),
        ("evaluate model treeless", "treeless, line 1: the word has no gold head"),
        ("evaluate model empty", "no words to score"),
    ],
)
def test_bad_input_gets_one_message_and_changes_no_file(cli, files, command, message):
    before = {path: path.is_file() and path.read_bytes() for path in files.rglob("*")}
    result = cli(*command.split(), fails=True)
    assert result.err.count("Error: ") == 1
    assert message in result.err
    assert len(result.err) < 600
    assert not result.out
    assert {path: path.is_file() and path.read_bytes() for path in files.rglob("*")} == before

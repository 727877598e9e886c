"""`initialize`, `update` and `score`, alone and under `spacy train`."""

import subprocess
import sys

import pytest
import spacy
from helpers import DEMO, DOG, demo_docs, heads_of, make_nlp, tagged
from spacy.cli.train import train as spacy_train
from spacy.tokens import Doc, DocBin
from spacy.training import Example

from spacy_induce.errors import InduceWarning, InputError
from spacy_induce.pipeline.corpus import Corpus
from spacy_induce.pipeline.recipes import find_parser
from spacy_induce.resources import recipes


def run_spacy_train(folder, train=DEMO, dev=DEMO, **more):
    overrides = {"paths.train": str(train), "paths.dev": str(dev), "training.max_epochs": 2} | more
    spacy_train(recipes()["default"], folder, overrides=overrides)
    return spacy.load(folder / "model-last")


def fitted(iterations):
    nlp, parser = make_nlp()
    parser.fit(demo_docs(nlp), iterations=iterations)
    return parser.to_bytes()


@pytest.mark.slow
def test_the_commands_work_in_fresh_processes(trained, tmp_path):
    paths = ["--paths.train", DEMO, "--paths.dev", DEMO, "--output", tmp_path]
    subprocess.run(
        [sys.executable, "-m", "spacy", "train", recipes()["default"], *paths], check=True
    )
    script = f"""
import spacy
from spacy.tokens import Doc
nlp = spacy.load({str(tmp_path / "model-last")!r})
doc = nlp(Doc(nlp.vocab, words="a dog barks".split(), pos="DET NOUN VERB".split()))
assert [token.head.i for token in doc] == [1, 2, 2]
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    # The run has epochs to spare, and they change nothing.
    last = find_parser(spacy.load(tmp_path / "model-last"))
    assert last.report.converged
    assert last.to_bytes() == find_parser(trained).to_bytes()


@pytest.mark.parametrize(
    "overrides", [{"training.batcher.size": 32}, {"training.accumulate_gradient": 3}]
)
def test_an_epoch_is_one_iteration_however_it_is_batched(tmp_path, overrides):
    nlp = run_spacy_train(tmp_path, **overrides, **{"training.eval_frequency": 100})
    assert find_parser(nlp).to_bytes() == fitted(2)


@pytest.mark.parametrize("trees", [True, False])
def test_spacy_files_with_or_without_trees(tmp_path, trees):
    nlp = spacy.blank("xx")
    docs = [example.reference for example in Corpus(DEMO, heads=trees)(nlp)]
    for doc in docs:
        doc.user_data.clear()
    file = tmp_path / "text.spacy"
    DocBin(docs=[Doc.from_docs(docs[:100]), *docs[100:], nlp.make_doc("")]).to_disk(file)
    trained = run_spacy_train(tmp_path, file, file)
    assert find_parser(trained).to_bytes() == fitted(2)
    assert (trained.meta["performance"]["dep_uas"] > 0.7) == trees
    assert trained.meta["performance"]["induced_likelihood"] > 0


def test_the_reader_shows_components_no_tree():
    for example in Corpus(DEMO)(spacy.blank("xx")):
        assert example.reference.has_annotation("DEP")
        assert example.predicted.has_annotation("POS")
        assert not example.predicted.has_annotation("DEP")


def test_a_broken_dev_tree_is_a_warning(tmp_path):
    file = tmp_path / "cycle.conllu"
    file.write_text("1\ta\t_\tX\t_\t_\t2\t_\t_\t_\n2\tb\t_\tX\t_\t_\t1\t_\t_\t_\n")
    with pytest.warns(InduceWarning, match="line 1: the heads form a cycle"):
        (example,) = Corpus(file)(spacy.blank("xx"))
    assert not example.reference.has_annotation("DEP")


@pytest.mark.parametrize(
    ("text", "message"), [("", "no words"), ("1\ta" + "\t_" * 8, "line 1.*has no tag")]
)
def test_a_bad_corpus_leaves_the_last_run_alone(tmp_path, text, message):
    run_spacy_train(tmp_path)
    (tmp_path / "bad.conllu").write_text(text)
    with pytest.raises(InputError, match=message):
        run_spacy_train(tmp_path, tmp_path / "bad.conllu")
    assert find_parser(spacy.load(tmp_path / "model-last")).to_bytes() == fitted(2)


@pytest.mark.parametrize("text", [None, "1\ta\t_", "1\ta" + "\t_" * 8])
def test_a_bad_dev_corpus_leaves_the_last_run_alone(tmp_path, text):
    run_spacy_train(tmp_path)
    if text:
        (tmp_path / "dev.conllu").write_text(text)
    with pytest.raises(InputError, match=r"dev\.conllu"):
        run_spacy_train(tmp_path, dev=tmp_path / "dev.conllu")
    assert find_parser(spacy.load(tmp_path / "model-last")).to_bytes() == fitted(2)


def test_missing_tags_are_found_early_after_a_component_that_adds_none():
    nlp, _ = make_nlp()
    nlp.add_pipe("sentencizer", first=True)
    doc = nlp.make_doc("No tags")
    with pytest.raises(InputError, match="has no tag"):
        nlp.initialize(lambda: [Example(doc, doc)])


def test_minibatches_without_initialize_get_a_warning():
    nlp, _ = make_nlp()
    examples = [Example(doc, doc) for doc in demo_docs(nlp)]
    nlp.update(examples[:50])
    with pytest.warns(InduceWarning, match="use fit"):
        nlp.update(examples[50:100])


def test_a_streamed_corpus_is_refused(tmp_path):
    overrides = {"training.max_epochs": -1, "components.induced_parser.model.max_iterations": 5}
    with pytest.raises(InputError, match="streamed"):
        run_spacy_train(tmp_path, **overrides)


def test_initialize_without_examples_learns_nothing():
    nlp, parser = make_nlp()
    untrained = parser.to_bytes()
    parser.fit(demo_docs(nlp))
    nlp.initialize()
    assert parser.to_bytes() == untrained


def test_update_without_initialize_takes_each_call_as_an_epoch():
    nlp, parser = make_nlp()
    examples = [Example(doc, doc) for doc in demo_docs(nlp)]
    losses = [nlp.update(examples)["induced_parser"] for _ in range(3)]
    assert parser.to_bytes() == fitted(3)
    assert losses == [-value for value in parser.report.log_likelihoods]


def test_update_goes_on_from_a_trained_model():
    nlp, parser = make_nlp()
    expected = parser.fit(demo_docs(nlp), iterations=3).log_likelihoods[-1]
    parser.from_bytes(fitted(2))
    losses = nlp.update([Example(doc, doc) for doc in demo_docs(nlp)])
    assert losses["induced_parser"] == -expected


def test_update_admits_new_tags():
    nlp, parser = make_nlp(model={"prior": None})
    parser.fit([tagged(nlp, "a/A b/B", "tags")])
    doc = tagged(nlp, "a/A c/C", "tags")
    nlp.update([Example(doc, doc)])
    assert parser.model.tags == ["A", "B", "C"]


def test_score_ignores_punctuation(trained):
    gold = tagged(trained, DOG, heads=[1, 2, 3, 3, 5, 3, 5], deps=["dep"] * 7)
    scores = trained.evaluate([Example(tagged(trained, DOG), gold)])
    assert scores["dep_uas"] == pytest.approx(5 / 6)


def test_score_aligns_another_tokenization(trained):
    gold = tagged(trained, "The/DET dog/NOUN barks/VERB", heads=[1, 2, 2], deps=["dep"] * 3)
    predicted = tagged(trained, "Th/DET e/DET dog/NOUN barks/VERB", spaces=[False] + [True] * 3)
    assert heads_of(trained(predicted))[2:] == [3, 3]
    assert find_parser(trained).score([Example(predicted, gold)])["dep_uas"] == pytest.approx(2 / 3)

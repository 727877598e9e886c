"""The contract that every recipe keeps. A new config in configs/ is tested here at once."""

import random

import pytest
import spacy
from helpers import DEMO, analyses, assert_valid_trees, case, demo_docs, example_recipe, tagged
from spacy.cli.debug_config import debug_config
from spacy.cli.train import train as spacy_train
from spacy.tokens import Doc

from spacy_induce.pipeline.recipes import find_parser, fit, from_recipe
from spacy_induce.resources import recipes
from spacy_induce.training import passes

# Only a grammar that lists its rules or its subtrees may fail to derive a sentence.
MAY_FAIL = dict.fromkeys(
    ("pcfg", "dop", "tsg", "udop"), (pytest.mark.filterwarnings("ignore:.*cannot derive"),)
)
RECIPES = [
    *(case(name, path, marks=MAY_FAIL.get(name, ())) for name, path in recipes().items()),
    example_recipe("tag_pairs"),
]
MODEL_FILE = "induced_parser/model.msgpack"
BY_UPOS = {"components.induced_parser.tags": "pos"}
SHORT_RUN = {"training.max_epochs": 4}


def assert_valid(doc, nlp):
    from_treebank = find_parser(nlp).model.supervision == "phrase_trees"
    assert_valid_trees(
        doc,
        agree="induced_tagger" not in nlp.pipe_names,
        from_treebank=from_treebank,
        learnt_marks=find_parser(nlp).learn_punctuation,
    )


def some_docs(nlp):
    return demo_docs(nlp)[::5]


@pytest.fixture(scope="module", params=RECIPES, ids=lambda path: path.stem)
def recipe(request):
    return request.param


@pytest.fixture(scope="module")
def nlp(recipe):
    nlp = from_recipe(recipe, SHORT_RUN)
    fit(nlp, demo_docs(nlp, with_trees=True))
    return nlp


@pytest.fixture(scope="module")
def expected(nlp):
    return analyses(nlp.pipe(some_docs(nlp)))


def test_every_sentence_gets_a_valid_tree(nlp):
    for doc in nlp.pipe(some_docs(nlp)):
        assert_valid(doc, nlp)


def test_an_untrained_parser_parses(recipe):
    nlp = from_recipe(recipe, BY_UPOS)
    for doc in find_parser(nlp).pipe(some_docs(nlp)[:20]):
        assert_valid(doc, nlp)


@pytest.mark.filterwarnings("ignore:The text does not show clearly")
def test_unseen_tags_get_a_valid_tree(recipe):
    nlp = from_recipe(recipe, SHORT_RUN | BY_UPOS)
    find_parser(nlp).fit([tagged(nlp, "dogs/NOUN bark/VERB", heads=[1, 1], deps=["a", "ROOT"])])
    doc = find_parser(nlp)(tagged(nlp, "oh/INTJ the/DET $/SYM of/ADP it/PRON bark/VERB"))
    assert_valid(doc, nlp)


@pytest.mark.parametrize("tags", [["DET"], ["NOUN", "VERB", "ADP", "DET", "PUNCT", "ADJ"]])
@pytest.mark.slow
def test_a_sentence_too_long_for_the_chart_gets_one_tree(nlp, tags):
    n = (
        3001
        if find_parser(nlp).model.max_length > 100
        else 2 * find_parser(nlp).model.max_length + 9
    )
    pos = random.Random(0).choices(tags, k=n)
    doc = nlp(Doc(nlp.vocab, words=["w"] * n, pos=pos, sent_starts=[True] + [False] * (n - 1)))
    assert len(list(doc.sents)) == 1
    assert_valid(doc, nlp)


def test_batching_changes_nothing(nlp, expected):
    assert analyses(map(nlp, some_docs(nlp))) == expected
    assert analyses(nlp.pipe(some_docs(nlp), batch_size=7)) == expected


@pytest.mark.slow
def test_processes_change_nothing(nlp, expected):
    assert analyses(nlp.pipe(some_docs(nlp), n_process=2, batch_size=20)) == expected


@pytest.mark.slow
def test_threads_change_nothing(recipe, monkeypatch):
    monkeypatch.setattr(passes, "_LEAST_CHUNK_NANOSECONDS", 5000)
    results = []
    for n_threads in (1, 2, 5):
        nlp = from_recipe(recipe, SHORT_RUN | {"components.induced_parser.n_threads": n_threads})
        fit(nlp, demo_docs(nlp, with_trees=True))
        results.append((find_parser(nlp).to_bytes(), analyses(nlp.pipe(some_docs(nlp)))))
    assert results[1:] == results[:1] * 2


def test_chunks_change_no_parse(nlp, expected, monkeypatch):
    monkeypatch.setattr(passes, "_LEAST_CHUNK_NANOSECONDS", 5000)
    assert analyses(nlp.pipe(some_docs(nlp))) == expected


def test_the_order_of_the_text_changes_nothing(recipe, nlp):
    other = from_recipe(recipe, SHORT_RUN)
    docs = demo_docs(other, with_trees=True)
    random.Random(0).shuffle(docs)
    fit(other, iter(docs))
    assert find_parser(other).to_bytes() == find_parser(nlp).to_bytes()


def test_a_reloaded_model_parses_alike(recipe, nlp, expected, tmp_path):
    nlp.to_disk(tmp_path)
    for loaded in spacy.load(tmp_path), from_recipe(recipe).from_bytes(nlp.to_bytes()):
        assert analyses(loaded.pipe(some_docs(loaded))) == expected
        assert find_parser(loaded).to_bytes() == find_parser(nlp).to_bytes()


@pytest.mark.parametrize("heads", ["scrambled", "removed"])
@pytest.mark.slow
def test_both_commands_learn_the_same_whatever_the_gold_trees(recipe, nlp, heads, cli, tmp_path):
    if find_parser(nlp).supervised:
        if heads == "removed":
            pytest.skip("the recipe learns from the gold trees")
        heads = "kept"
    rng = random.Random(0)
    rows = [line.split("\t") for line in DEMO.read_text().split("\n")]
    for row in (row for row in rows if len(row) == 10 and heads != "kept"):
        row[6:8] = [str(rng.randrange(12)), "dep"] if heads == "scrambled" else ["_", "_"]
    file = tmp_path / "text.conllu"
    file.write_text("\n".join(map("\t".join, rows)))

    cli("train", file, "-o", tmp_path / "ours", "--recipe", recipe, "--training.max_epochs", 4)
    paths = {"paths.train": str(file), "paths.dev": str(tmp_path / "dev.conllu")}
    (tmp_path / "dev.conllu").write_text("\n\n".join(DEMO.read_text().split("\n\n")[:10]))
    spacy_train(recipe, tmp_path, overrides=SHORT_RUN | paths)
    for folder in ("ours", "model-last"):
        assert (tmp_path / folder / MODEL_FILE).read_bytes() == find_parser(nlp).to_bytes()


def test_spacy_finds_the_config_valid(recipe):
    debug_config(recipe, overrides={"paths.train": str(DEMO), "paths.dev": str(DEMO)})


def test_gold_trees_have_no_say_in_the_choice_of_model(nlp):
    weights = nlp.config["training"]["score_weights"]
    assert {name for name, weight in weights.items() if weight} == {"induced_likelihood"}


def test_inspect_shows_what_was_learnt(nlp, cli, tmp_path):
    nlp.to_disk(tmp_path)
    short, long = (cli("inspect", tmp_path, "--top", top).out for top in (1, 5))
    assert find_parser(nlp).model.kind in short
    assert ("W1" if "induced_tagger" in nlp.pipe_names else "NOUN") in long
    assert len(short) < len(long)


def test_inspect_refuses_an_untrained_model(recipe, cli, tmp_path):
    from_recipe(recipe).to_disk(tmp_path)
    assert "learnt nothing" in cli("inspect", tmp_path, fails=True).err

"""Shards, the reader of columns, stepwise EM and pruning."""

import random
import tempfile

import numpy as np
import pytest
from helpers import DEMO, analyses, batch_for, batch_of, cases, demo_docs, source_of, tagged
from hypothesis import given
from hypothesis import strategies as st
from spacy.cli.train import train as spacy_train

from spacy_induce.errors import InputError
from spacy_induce.formats import conllu_tokens, text
from spacy_induce.formats.rows import table_of
from spacy_induce.formats.writing import as_conllu
from spacy_induce.models.constituency.ccm import CCM
from spacy_induce.pipeline.grammar.training_text import TrainingText
from spacy_induce.pipeline.recipes import find_parser, fit, from_recipe
from spacy_induce.resources import recipes
from spacy_induce.training import corpus


def trained(recipe="default", iterations=3, shuffle=False, **settings):
    nlp = from_recipe(recipe, {f"components.induced_parser.{k}": v for k, v in settings.items()})
    docs = demo_docs(nlp, with_trees=True)
    if shuffle:
        random.Random(0).shuffle(docs)
    fit(nlp, docs, iterations=iterations)
    return nlp, find_parser(nlp)


@pytest.fixture
def small_shards(monkeypatch, tmp_path):
    monkeypatch.setattr(corpus, "SHARD_WORDS", 300)
    monkeypatch.setattr("spacy_induce.formats.doc_tokens._DOCS_AT_A_TIME", 37)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


@pytest.mark.parametrize("recipe", ["default", "brackets", "raw_text"])
@pytest.mark.slow
def test_shards_give_the_model_of_a_run_in_memory(recipe, request):
    whole_nlp, whole = trained(recipe)
    request.getfixturevalue("small_shards")
    nlp, parser = trained(recipe)
    assert parser.report.log_likelihoods == pytest.approx(whole.report.log_likelihoods)
    assert (parser.report.words, parser.report.too_long) == (
        whole.report.words,
        whole.report.too_long,
    )
    pairs = zip(*(analyses(each.pipe(demo_docs(each))) for each in (nlp, whole_nlp)), strict=True)
    assert sum(one != other for one, other in pairs) < 4  # Rounding may break a tie.
    assert trained(recipe, shuffle=True)[1].to_bytes() == parser.to_bytes()


def test_shards_are_mapped_files_that_go_with_the_corpus(small_shards, tmp_path, monkeypatch):
    monkeypatch.setattr(corpus, "SAMPLE_WORDS", 500)
    rng, builder = random.Random(0), corpus.CorpusBuilder(None, 100)
    sentences = [rng.choices("ABC", k=rng.randint(3, 9)) for _ in range(500)] + [["RARE"]]
    for first in range(0, len(sentences), 20):
        builder.add(batch_of(sentences[first : first + 20]))
    text = builder.finish()
    assert text.n_shards > 5
    assert isinstance(text.shard(1).tags.base, np.memmap)
    whole = text.whole()
    found = [[whole.tag_names[t] for t in tags] for tags in np.split(whole.tags, whole.starts[1:])]
    assert sorted(found) == sorted(sentences)
    assert text.sample().n_words < text.words / 3
    assert "RARE" in text.sample().tag_names
    del builder, text
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("recipe", cases(["default", "dmv", "brackets", "dmv_ccm", "dep_pcfg"]))
def test_a_tag_outside_the_starting_sample_is_learnt(small_shards, monkeypatch, recipe):
    monkeypatch.setattr(corpus, "SAMPLE_WORDS", 1)
    samples, take_sample = [], corpus.Corpus.sample
    monkeypatch.setattr(
        corpus.Corpus, "sample", lambda text: samples.append(take_sample(text)) or samples[-1]
    )
    nlp = from_recipe(recipe)
    docs = demo_docs(nlp) + [tagged(nlp, "$/SYM") for _ in range(20)]
    fit(nlp, docs, iterations=2)
    assert "SYM" not in samples[0].tag_frequencies()
    dmv = getattr(find_parser(nlp).model, "dmv", find_parser(nlp).model)
    share = 20 / find_parser(nlp).report.sentences
    assert dmv.probabilities.root[dmv.tags.index("SYM")] == pytest.approx(share, rel=0.05)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The text does not show clearly")
@pytest.mark.parametrize("recipe", recipes())
def test_every_recipe_trains_on_shards(small_shards, monkeypatch, recipe):
    monkeypatch.setattr(corpus, "SAMPLE_WORDS", 1)
    assert np.isfinite(trained(recipe, 2)[1].report.log_likelihoods).all()


def outcome(read):
    try:
        blocks = list(read())
    except InputError as error:
        return str(error)
    return (
        [
            [b.strings[key] for b in blocks for key in getattr(b, name)]
            for name in ("forms", "upos", "xpos")
        ],
        [length for block in blocks for length in np.diff(block.offsets)],
        b"".join(map(as_conllu, blocks)),
    )


LINES = DEMO.read_text().split("\n")[:120]
DAMAGE = [
    "",
    "\t",
    " ",
    "\n",
    "\n\n",
    "_",
    "0",
    "#",
    "x",
    "\0",
    "\r",
    "\ufeff",
    "1-2\ta" + "\t_" * 8 + "\n",
]


@pytest.mark.filterwarnings("ignore:.*belong to no sentence")
@given(st.randoms(use_true_random=False), st.sampled_from([200, 10**6]))
@pytest.mark.slow
def test_columns_are_those_of_the_full_reader(rng, block_size):
    for _ in range(10):
        content = "\n".join(LINES)
        places = [i for i, char in enumerate(content) if char in "\t\n"]
        at = rng.choice(places) + rng.randrange(2)
        data = (content[:at] + rng.choice(DAMAGE) + content[at + rng.randrange(2) :]).encode()

        def source(data=data):
            return source_of(data, "conllu")

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(text, "BLOCK_CHARACTERS", block_size)
            assert outcome(lambda: source().tables()) == outcome(
                lambda: [table_of(list(source().sentences()))]
            )


def test_a_regular_file_needs_no_full_reading(monkeypatch):
    monkeypatch.setattr(conllu_tokens, "read_conllu", None)
    (columns,) = source_of(DEMO.read_bytes(), "conllu").tables()
    assert len(np.diff(columns.offsets)) == 300


def test_spacy_train_codes_the_corpus_for_the_first_epoch_alone(monkeypatch, tmp_path):
    calls, add = [], TrainingText.add_examples
    monkeypatch.setattr(TrainingText, "add_examples", lambda *a: calls.append(add(*a)))
    overrides = {"paths.train": str(DEMO), "paths.dev": str(DEMO), "training.max_epochs": 6}
    spacy_train(recipes()["default"], tmp_path, overrides=overrides)
    assert len(calls) == 2  # The other is the check in `initialize`.


@pytest.mark.parametrize("recipe", ["default", "ccm", "raw_text"])
@pytest.mark.slow
def test_stepwise_em_learns_and_with_one_step_is_plain_em(recipe):
    def likelihood(nlp, parser):
        return parser.model.log_likelihood(batch_for(parser, list(nlp.pipe(demo_docs(nlp)))))

    one, stepwise = trained(recipe, 1), trained(recipe, 1, step_words=10**9)
    assert stepwise[1].to_bytes() == one[1].to_bytes()
    assert likelihood(*trained(recipe, 3, step_words=500)) > likelihood(*trained(recipe, 2))


def test_a_sampler_refuses_step_words():
    with pytest.raises(InputError, match="step_words"):
        trained("tsg_dmv", step_words=100)


def test_rare_yields_are_pruned_and_then_count_as_unseen():
    model = CCM(max_yields=6)
    model.start(batch_of([list("DNV")] * 3 + [list("DAN"), list("VDN")]))
    yields = model.describer.yields
    kept = {"".join(model.tags[tag] for tag in yields.tags_of(node)) for node in range(len(yields))}
    assert kept == {"", "D", "N", "V", "DN", "NV", "DNV"}
    model.maximize(model.expected_counts(batch_of([list("DAN")])))
    assert not model.counts["yield"][:, -1].any()

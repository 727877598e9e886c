"""TSG-DMV's settings, through the component."""

from operator import ne

import pytest
import spacy
from helpers import analyses, assert_valid_trees, batch_for, demo_docs, tagged
from spacy.tokens import Doc
from spacy.training import Example

from spacy_induce.errors import InputError
from spacy_induce.models.fragments.tsg_dmv.model import DECODERS
from spacy_induce.pipeline.recipes import find_parser, from_recipe

pytestmark = pytest.mark.slow  # These kernels take long to compile.

PRIOR = {"@misc": "spacy_induce.UniversalPrior.v1"}


def fit(iterations=2, n_threads=0, **settings):
    overrides = {f"components.induced_parser.model.{key}": value for key, value in settings.items()}
    overrides |= {"components.induced_parser.n_threads": n_threads}
    nlp = from_recipe("tsg_dmv", {"components.induced_parser.model.sweeps": 3} | overrides)
    find_parser(nlp).fit(demo_docs(nlp), iterations=iterations)
    return nlp, find_parser(nlp)


def test_a_seed_fixes_the_result_on_any_number_of_threads():
    one, same, other = (fit(n_threads=n, chains=3, seed=s)[1] for n, s in ((1, 0), (3, 0), (3, 1)))
    assert one.to_bytes() == same.to_bytes() != other.to_bytes()
    assert len({sample.parts.tobytes() for sample in one.model.samples}) == 3
    assert 0.9 < one.report.acceptance < 1


@pytest.mark.parametrize("decoder", DECODERS)
def test_each_decoder_parses_alike_in_any_batch_and_after_reloading(decoder, tmp_path):
    nlp, parser = fit(3, chains=2, samples=2, decoder=decoder, draws=20, frequent_words=10)
    assert len(parser.model.samples) == 4
    docs = list(nlp.pipe(demo_docs(nlp)[:40]))
    for doc in docs:
        assert_valid_trees(doc)
    nlp.to_disk(tmp_path)
    loaded = spacy.load(tmp_path)
    assert analyses(map(loaded, demo_docs(loaded)[39::-1]))[::-1] == analyses(docs)


def test_frequent_words_are_terminals_of_their_own():
    nlp, parser = fit(frequent_words=2)
    terminals = parser.model.terminals
    assert terminals.names[-3] == "the/DET"
    batch = batch_for(parser, [tagged(nlp, "The/DET odd/DET the/NOUN")])
    assert [terminals.names[each] for each in terminals.of(batch)] == ["the/DET", "DET", "NOUN"]


def test_the_prior_makes_function_words_leaves():
    def function_heads(**settings):
        nlp, _ = fit(**settings)
        return sum(t.head.pos_ in ("DET", "ADP") for doc in nlp.pipe(demo_docs(nlp)) for t in doc)

    assert function_heads(prior=PRIOR) < 5 < 50 < function_heads()


def test_the_curriculum_reaches_the_longest_sentences_before_the_end():
    nlp, parser = fit(0, curriculum_start=5)
    lengths = batch_for(parser, demo_docs(nlp)).lengths
    sampled = []
    for iterations in (0, 1, 10):
        parser.fit(demo_docs(nlp), iterations=iterations)
        sample = parser.model.samples[0]
        is_top = parser.model.rules["symbol"][sample.parts[:, 0]] == 0
        sampled.append(sample.uses()[is_top].sum())
    assert sampled == [(lengths <= limit).sum() for limit in (5, 10, 10)]


def test_update_goes_on_from_a_trained_grammar():
    def heads(nlp):
        return [token.head.i for doc in nlp.pipe(demo_docs(nlp)) for token in doc]

    nlp, parser = fit(30)
    before, fresh = heads(nlp), heads(fit(1)[0])
    parser.update([Example(doc, doc) for doc in demo_docs(nlp)])
    assert 0 < sum(map(ne, before, heads(nlp))) < sum(map(ne, before, fresh)) / 1.5


def test_too_many_tags_are_refused_and_the_grammar_stays():
    nlp, parser = fit()
    before = parser.to_bytes()
    with pytest.raises(InputError, match="501 different tags"):
        parser.fit(Doc(nlp.vocab, words=["w"], tags=[f"T{number}"]) for number in range(501))
    assert parser.to_bytes() == before

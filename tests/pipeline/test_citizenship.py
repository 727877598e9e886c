"""Among other components: Docs that change or travel, and what spaCy expects of a component."""

import pickle
import subprocess
import sys

import pytest
import spacy
from helpers import DOG, brackets_of, demo_docs, make_nlp, tagged
from spacy.tokens import Doc, DocBin, Span

from spacy_induce import InduceWarning, InputError, evaluate, fit, from_recipe

THREE = "Owls/NOUN hoot/VERB ./PUNCT Mice/NOUN hide/VERB ;/PUNCT bats/NOUN fly/VERB ./PUNCT"


def starts(doc):
    return [sentence.start for sentence in doc.sents]


def chunks(doc):
    return [chunk.text for chunk in doc.noun_chunks]


def test_one_preset_boundary_does_not_stop_the_others(trained):
    doc = tagged(trained, THREE)
    doc[6].is_sent_start = True
    assert starts(trained(doc)) == [0, 3, 6]
    doc = tagged(trained, THREE)
    doc[3].is_sent_start = False
    assert starts(trained(doc)) == [0]


def test_labels_without_heads_are_no_boundaries(trained):
    assert starts(trained(tagged(trained, THREE, deps=["dep"] * 9))) == [0, 3]
    assert starts(trained(tagged(trained, "Go/VERB Run/VERB", deps=["ROOT"] * 2))) == [0, 1]


def test_brackets_follow_merged_and_split_tokens():
    nlp, _ = make_nlp()
    doc = nlp(tagged(nlp, DOG))
    before = {span.text for span in doc.spans["brackets"]}
    with doc.retokenize() as retokenizer:
        retokenizer.split(doc[3], ["chas", "ed"], heads=[(doc[3], 0), (doc[3], 0)])
    assert "chas) (" in doc._.induced_parse_string
    assert {span.text for span in doc.spans["brackets"]} == before

    nlp.add_pipe("merge_noun_chunks")
    assert "The_old_dog" in nlp(tagged(nlp, DOG))._.induced_parse_string
    nlp.add_pipe("induced_mender")
    doc = Doc(nlp.vocab).from_bytes(nlp(tagged(nlp, DOG)).to_bytes())
    assert {span.text for span in doc.spans["brackets"]} == before
    assert doc[2:3]._.induced_parent.text == "chased a cat"


def confidences(tokens):
    return [token._.induced_confidence for token in tokens]


@pytest.mark.filterwarnings("error")
def test_confidences_follow_their_tokens():
    nlp, _ = make_nlp(confidence=True)
    docs = [nlp(tagged(nlp, DOG)), nlp(tagged(nlp, THREE))]
    whole = Doc.from_docs(docs)
    assert confidences(whole) == confidences(docs[0]) + confidences(docs[1])
    assert whole._.induced_log_probability == pytest.approx(
        sum(doc._.induced_log_probability for doc in docs)
    )
    last = list(whole.sents)[-1]
    cut = last.as_doc(copy_user_data=True)
    assert confidences(cut) == confidences(last)
    assert cut._.induced_log_probability == last._.induced_log_probability < 0
    assert [whole[i:j]._.induced_log_probability for i, j in [(0, 2), (2, 7), (0, 9)]] == [None] * 3

    doc, old, total = docs[0], confidences(docs[0]), docs[0]._.induced_log_probability
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[0:2])
    assert confidences(doc) == [None, *old[2:]]
    assert doc._.induced_log_probability == total


@pytest.mark.parametrize("spans_key", ["brackets", None])
def test_only_our_docs_get_our_noun_chunks(spans_key):
    english, (source, _) = spacy.blank("en"), make_nlp(spans_key=spans_key)
    english.add_pipe("induced_parser", source=source)
    doc = english(tagged(english, DOG))
    copies = doc.copy(), Doc(english.vocab).from_bytes(doc.to_bytes()), Doc.from_docs([doc])
    assert [chunks(each) for each in (doc, *copies)] == [["The old dog", "a cat"]] * 4
    deps = "det amod nsubj ROOT det obj punct".split()
    assert chunks(tagged(english, DOG, heads=[2, 2, 3, 3, 5, 3, 3], deps=deps)) == ["The old dog"]


def test_noun_chunks_end_on_a_cycle(trained):
    doc = tagged(trained, "a/NOUN b/NOUN c/NOUN", heads=[1, 2, 0], deps=["compound"] * 3)
    assert len(chunks(doc)) <= 3


@pytest.mark.slow
def test_extensions_work_in_a_new_process():
    nlp, _ = make_nlp(spans_key="mine", confidence=True)
    program = (
        "import pickle, sys; nlp, doc = pickle.load(sys.stdin.buffer); doc = nlp(doc);"
        "print(doc._.induced_parse_string, doc[0]._.induced_confidence)"
    )
    data, doc = pickle.dumps((nlp, tagged(nlp, DOG))), nlp(tagged(nlp, DOG))
    printed = subprocess.check_output([sys.executable, "-c", program], input=data).decode()
    assert printed == f"{doc._.induced_parse_string} {doc[0]._.induced_confidence}\n"


def test_our_brackets_are_not_gold(trained):
    student = from_recipe("ccm", {"components.induced_parser.supervised": True})
    docs = list(trained.pipe(demo_docs(trained)[:20]))
    travelled = DocBin().from_bytes(DocBin(docs=docs).to_bytes()).get_docs(trained.vocab)
    refusal = pytest.raises(InputError, match="no phrase tree")
    with pytest.warns(InduceWarning, match="do not count as gold"), refusal:
        fit(student, travelled, iterations=1)
    for doc in docs:
        doc.spans["gold_brackets"] = doc.spans["brackets"]
    assert fit(student, docs, iterations=1).trees == 20
    with pytest.warns(InduceWarning, match="heads that an induced parser wrote"):
        assert not fit(from_recipe("dmv_supervised"), docs, iterations=1).trees


def test_parsing_keeps_a_docs_own_brackets(trained):
    doc = tagged(trained, DOG)
    doc.spans["brackets"] = [Span(doc, 2, 4, "ODD")]
    assert brackets_of(trained(trained(doc)), "gold_brackets") == [(2, 4)]
    assert (2, 4) not in brackets_of(doc)


def test_declarations_fit_the_recipe():
    summary = {name: from_recipe(name).analyze_pipes() for name in ("ccm", "default", "raw_text")}
    ccm, default = (summary[name]["summary"]["induced_parser"] for name in ("ccm", "default"))
    assert "token.head" in set(default["assigns"]) - set(ccm["assigns"])
    assert "doc._.induced_parse_string" in ccm["assigns"]
    assert summary["ccm"]["problems"]["induced_parser"] == ["token.pos"]
    assert summary["raw_text"]["problems"]["induced_parser"] == []


def test_a_package_requires_us(trained):
    from spacy.cli.package import get_third_party_dependencies

    (requirement,) = get_third_party_dependencies(trained.config)
    assert requirement.replace("_", "-").startswith("spacy-induce>=")


def test_a_whole_model_under_other_settings_is_not_called_damaged(tmp_path):
    fit(nlp := from_recipe("ccm"), demo_docs(nlp), iterations=1)
    nlp.to_disk(tmp_path)
    with pytest.raises(InputError, match=r"trained with model\.classes = "):
        spacy.load(tmp_path, config={"components.induced_parser.model.classes": 3})


def test_scores_in_other_tag_sets(tmp_path):
    (gold := tmp_path / "gold").write_text("(CL (GN (N chien)) (PONCT ,) (V dort) (PONCT !))\n" * 2)
    fit(nlp := from_recipe("dmv"), gold)
    scores = evaluate(nlp, gold)
    assert (scores["words"], "uas" in scores, "f1" in scores) == (4, False, True)
    assert "English labels" in scores["note"]
    assert evaluate(nlp, gold, max_length=2)["sentences"] == 2


def test_labelled_f1_cuts_lengths_as_evalb_does(tmp_path):
    ten = "(S (NP (DT a) (NN b)) (VP (VB c)" + " (RB d)" * 7 + ") (. .))\n"
    (gold := tmp_path / "gold").write_text(ten + ten.replace("(VB c)", "(VB c) (RB e)"))
    fit(nlp := from_recipe("pcfg"), gold)
    assert evaluate(nlp, gold)["by_length"]["10"]["labelled_f1"] is None
    assert evaluate(nlp, gold, max_length=11)["labelled_f1"] == 100

"""What we wrote is marked, and is no evidence until someone edits it or asks for it."""

import gzip
import re
import shutil

import pytest
import spacy
from helpers import DEMO, TUTORIAL, as_conllu
from spacy.tokens import Doc, DocBin

from spacy_induce import InduceWarning, InputError, fit, from_recipe, read_docs
from spacy_induce.pipeline.recipes import find_parser, find_tagger

WORDS = "components.induced_pos_tagger.words"
SHEET = "--words", TUTORIAL / "words.csv", "--lang", "en"
QUICK = "--training.max_epochs", 2
TREES = "The/DET/2/det dog/NOUN/3/nsubj saw/VERB/0/root cats/NOUN/3/obj"


@pytest.fixture
def train(cli, tmp_path):
    def train(*arguments):
        said = cli("train", *arguments, "-o", tmp_path / "new", *QUICK).err
        patterns = r"(\d+) have gold trees", r"(\d+) tagged tokens", r"Read (\d+) sentences"
        return *(int((re.search(each, said) or [0, 0])[1]) for each in patterns), said

    return train


@pytest.fixture
def texts(tmp_path):
    return shutil.copytree(TUTORIAL / "text", tmp_path / "texts")


@pytest.mark.parametrize("suffix", ["conllu", "jsonl", "ptb", "spacy", "html"])
@pytest.mark.slow
def test_output_among_the_texts_is_not_read_again(cli, train, words_model, texts, suffix):
    for _ in range(2):
        assert not cli("parse", words_model, texts, "-o", texts / f"parsed.{suffix}").err
    again = cli("parse", words_model, texts)
    assert again.out.count("# text") == 250
    assert "our own output" in again.err
    assert train(texts, *SHEET)[:3] == (0, 0, 250)


def test_a_model_among_the_texts_is_not_read(cli, texts):
    for _ in range(2):
        said = cli("train", texts, *SHEET, "-o", texts / "model", *QUICK).err
        assert "Read 250 sentences" in said
        assert "Warning" not in said


@pytest.mark.parametrize("suffix", ["conllu", "jsonl", "ptb", "spacy"])
@pytest.mark.slow
def test_named_output_is_gold_only_if_the_user_asks(cli, train, words_model, tmp_path, suffix):
    cli("parse", words_model, TUTORIAL / "text/part-1.txt", "-o", path := tmp_path / f"p.{suffix}")
    trees, tagged, read, said = train(path, *SHEET)
    assert (trees, tagged) == (0, 0)
    assert f"{read} of the annotated sentences are still our own guess" in said
    assert train(path, *SHEET, "--trust-guesses")[0] == read
    assert "our own guess" in cli("evaluate", words_model, path).err


def test_a_corrected_sentence_counts_and_the_others_do_not(cli, train, words_model, texts):
    cli("parse", words_model, texts, "-o", path := texts / "parsed.conllu")
    tree, tags, vouched, *rest = path.read_text().split("\n\n")
    edited = [
        tree.replace("\tpunct\t", "\tdiscourse\t", 1),
        tags.replace("\tPUNCT\t", "\tSYM\t", 1),
        re.sub("# spacy_induce_guess.*\n", "", vouched),
    ]
    path.write_text("\n\n".join(edited + rest).replace(" = ", "="), newline="\r\n")
    n_tokens = sum(line[0] != "#" for each in edited for line in each.split("\n"))
    trees, tagged, _, said = train(texts, *SHEET)
    assert (trees, tagged) == (2, n_tokens)
    assert "Skipped 247 sentences" in said


def test_a_folder_of_nothing_but_output_is_what_the_user_means(cli, words_model, tmp_path):
    for name in "12":
        cli("parse", words_model, TUTORIAL / "new.txt", "-o", tmp_path / f"{name}.conllu")
    result = cli("parse", words_model, tmp_path)
    assert (result.err, result.out) == ("", 2 * (tmp_path / "1.conllu").read_text())


def test_a_persons_tags_stay_theirs_under_our_tree(cli, train, model_folder, tmp_path):
    cli("parse", model_folder, DEMO, "-o", path := tmp_path / "p.conllu")
    assert train(path, "--recipe", "from_words")[:2] == (0, train(DEMO, *SHEET)[1])


def test_the_mark_of_release_0_2_is_known(train, tmp_path):
    (path := tmp_path / "s.conllu").write_text(
        "# spacy_induce_check = e0d5f0e5 00000000\n" + as_conllu(TREES)
    )
    assert train(TUTORIAL / "text", path, *SHEET)[:2] == (0, 0)


def listing(path, tag):
    path.write_text(f"word,upos\nthe,DET\nsaid,VERB\nfound,VERB\nsaw,VERB\ndog,{tag}\n")
    return from_recipe("from_words", {WORDS: path, "training.max_epochs": 2})


def test_tags_that_training_left_on_docs_do_not_teach_the_next_model(tmp_path):
    docs = list(read_docs(first := listing(tmp_path / "w.csv", "INTJ"), TUTORIAL / "text"))
    docs[0][0].pos_ = "X"
    fit(first, docs)
    assert (docs[0][0].pos_, docs[0].has_annotation("POS", require_complete=True)) == ("X", True)
    fit(second := listing(tmp_path / "w.csv", "NOUN"), docs)
    assert find_tagger(second).model.tagged.sum() == 1
    assert second("the dog saw")[1].pos_ == "NOUN"


@pytest.mark.parametrize("travel", ["none", "joined", "without user data"])
def test_parsed_docs_are_no_gold(words_model, tmp_path, travel):
    nlp = spacy.load(words_model)
    docs = list(nlp.pipe(["The dog saw a cat.", "She saw the dog.", "We saw it."]))
    docs[1][2].dep_ = "amod"
    if travel == "without user data":
        docs = list(DocBin().from_bytes(DocBin(docs=docs).to_bytes()).get_docs(nlp.vocab))
    elif travel == "joined":
        docs = [Doc.from_docs(docs)]
    with pytest.warns(InduceWarning, match="our own guess"):
        report = fit(new := listing(tmp_path / "w.csv", "NOUN"), docs)
    expected = (0, 0) if travel == "joined" else (1, 5)
    assert (report.trees, find_tagger(new).model.tagged.sum()) == expected


def test_the_marks_of_a_file_reach_docs(cli, words_model, tmp_path):
    cli("parse", words_model, TUTORIAL / "new.txt", "-o", path := tmp_path / "p.conllu")
    nlp = from_recipe("few_trees")
    with pytest.warns(InduceWarning, match="own guess"):
        assert not find_parser(nlp).fit(list(read_docs(nlp, path))).trees


@pytest.mark.parametrize(
    ("sentence", "n_trees", "message"),
    [
        ("A/DET/0 cat/NOUN/0 ran/VERB/0", 1, r"line 6 .*every word of the sentence has the head 0"),
        ("A/DET/0/root cat/NOUN/0/root", 1, "counts as unannotated"),
        ("A/DET/2/det cat/NOUN/0/root ran/VERB/0/root", 2, "line 7 .*two roots"),
        ("A/DET/2/det cat/NOUN/0 ran/VERB/0/root", 2, "line 7 .*two roots"),
        ("A/DET/2/det cat/NOUN/3/nsbj ran/VERB/0/root", 2, "line 7 .*'nsbj'.*mean nsubj"),
        ("Eat/VERB/0/root it/PRON/1/Obj", 2, "line 7 .*'Obj'.*mean obj"),
        ("Eat/VERB/0/root it/PRON/1/ojb:x", 2, "line 7 .*'ojb'.*mean obj"),
        ("Eat/VERB/0/root it/PRON/1/obj:mine", 2, None),
        ("Eat/VERB/0/root it/PRON/1/dobj", 2, None),
        ("Eat/VERB/0/root it/PRON/1/patient", 2, None),
        ("Eat/_/_/_/VB it/_/_/_/PRP", 1, "line 6 .*not UPOS"),
    ],
)
def test_slips_of_annotation_are_named(train, tmp_path, sentence, n_trees, message):
    (path := tmp_path / "s.conllu").write_text(as_conllu(TREES, sentence))
    trees, _, _, said = train(path, "--recipe", "from_words")
    assert trees == n_trees
    assert re.search(message, said) if message else "Warning" not in said
    assert "projective" not in said


@pytest.mark.parametrize(
    "sentences",
    [
        ["Dogs/Noun bark/Verb", "Cats/Noun sleep/Verb"],
        ["Dogs/Noun bark/VERB", "Cats/NOUN sleep/VERB"],
        ["Dogs/_/_/_/NOUN bark/_/_/_/VERB", "Cats/NOUN sleep/VERB"],
    ],
)
def test_tags_count_however_they_were_typed(train, tmp_path, sentences):
    (path := tmp_path / "s.conllu").write_text(as_conllu(*sentences))
    _, tagged, _, said = train(path, "--recipe", "from_words")
    assert (tagged, "Warning" in said) == (4, False)


def test_a_string_that_names_a_file_is_refused_in_a_list():
    with pytest.raises(InputError, match="give Path"):
        fit(from_recipe("from_words"), [TUTORIAL / "text", ".", str(TUTORIAL / "sentences.conllu")])


def test_compressing_our_trees_does_not_make_them_gold(cli, train, words_model, texts, tmp_path):
    cli("parse", words_model, texts, "-o", path := tmp_path / "parsed.mrg")
    (packed := tmp_path / "parsed.mrg.gz").write_bytes(gzip.compress(path.read_bytes()))
    assert train(packed, *SHEET)[:2] == (0, 0)

"""Tag sets other than UPOS: those that we know, those with a sheet, and those without."""

import csv
import json

import pytest
import spacy
from helpers import DEMO, assert_valid_trees, demo_docs, heads_of, make_nlp, tagged

from spacy_induce.errors import InduceWarning
from spacy_induce.formats.reading import read_sentences


def in_own_tags(path, merged=()):
    """Write the demo corpus with a tag set of its own, which does not tell some tags from VERB."""
    lines = []
    for line in DEMO.read_text().splitlines():
        cells = line.split("\t")
        if len(cells) == 10:
            cells[3:5] = "_", ("VERB" if cells[3] in merged else cells[3])[::-1].lower() + "1"
        lines.append("\t".join(cells))
    path.write_text("\n".join(lines) + "\n")
    return path


def filled_sheet(cli, corpus, path, without=()):
    cli("tags", corpus, "-o", path)
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header[:4] == ["tag", "upos", "count", "examples"]
    for row in rows:
        row[1] = "" if row[0] in without else row[0][-2::-1]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def uas(cli, model, corpus):
    return json.loads(cli("evaluate", model, corpus, "--json").out)["uas"]


def test_a_filled_sheet_gives_the_parses_of_upos(cli, tmp_path, trained):
    corpus = in_own_tags(tmp_path / "own.conllu")
    sheet = filled_sheet(cli, corpus, tmp_path / "tags.csv")
    cli("train", corpus, "-o", tmp_path / "m", "--tag-map", sheet)
    sheet.unlink()
    cli("parse", tmp_path / "m", corpus, "-o", tmp_path / "p.conllu")
    parsed = list(read_sentences([tmp_path / "p.conllu"]))
    assert [each.xpos for each in parsed] == [each.xpos for each in read_sentences([corpus])]
    expected = [[token.dep_.lower() for token in doc] for doc in trained.pipe(demo_docs(trained))]
    assert [[row[7] for row in each.rows] for each in parsed] == expected


def test_a_word_list_refines_a_map(cli, tmp_path):
    corpus = in_own_tags(tmp_path / "own.conllu", merged=["AUX"])
    sheet, words = filled_sheet(cli, corpus, tmp_path / "tags.csv"), tmp_path / "words.csv"
    words.write_text("word,upos\nis,AUX\nwas,AUX\nhas,AUX\ndog,AUX\n")
    cli("train", corpus, "-o", tmp_path / "m", "--tag-map", sheet, "--words", words)
    nlp = spacy.load(tmp_path / "m")
    doc = nlp(tagged(nlp, "The/ted1 dog/nuon1 was/brev1 barking/brev1", "tags"))
    assert [token.pos_ for token in doc] == ["DET", "NOUN", "AUX", "VERB"]
    assert doc[2].tag_ == "brev1"


def test_a_tag_that_the_map_lacks_is_named_once_with_its_count(cli, tmp_path):
    corpus = in_own_tags(tmp_path / "own.conllu")
    sheet = filled_sheet(cli, corpus, tmp_path / "tags.csv", without=["vda1"])
    said = cli("train", corpus, "-o", tmp_path / "m", "--tag-map", sheet).err
    assert said.count(f"vda1 ({corpus.read_text().count('vda1')})") == 1
    assert uas(cli, tmp_path / "m", corpus) > 70


def test_a_map_for_another_tag_set_is_refused(cli, tmp_path):
    (sheet := tmp_path / "tags.csv").write_text("tag,upos\nNN,NOUN\nVVFIN,VERB\nART,DET\n")
    corpus = in_own_tags(tmp_path / "own.conllu")
    said = cli("train", corpus, "-o", tmp_path / "m", "--tag-map", sheet, fails=True).err
    assert "it has NN VVFIN ART, and the text has nuon1" in " ".join(said.split())


def test_penn_tags_are_mapped_with_the_help_of_the_words():
    nlp, _ = make_nlp()
    text = "He/PRP has/VBZ not/RB gone/VBN to/TO town/NN because/IN he/PRP has/VBZ fleas/NNS"
    doc = nlp(tagged(nlp, text, "tags"))
    assert " ".join(t.pos_ for t in doc) == "PRON AUX PART VERB ADP NOUN SCONJ PRON VERB NOUN"
    assert (doc[1].tag_, doc[1].dep_) == ("VBZ", "aux")


def test_the_twelve_universal_tags_are_mapped():
    nlp, _ = make_nlp()
    doc = nlp(tagged(nlp, "The/DET cats/NOUN gave/VERB up/PRT ./.", "tags"))
    assert heads_of(doc) == [1, 2, 2, 2, 2]
    assert [token.pos_ for token in doc][-2:] == ["PART", "PUNCT"]


@pytest.mark.slow
def test_other_tags_without_a_map_get_advice_and_a_grammar_that_guesses(tmp_path):
    nlp, parser = make_nlp()
    own = read_sentences([in_own_tags(tmp_path / "own.conllu")])
    texts = [" ".join(f"{row[1]}/{row[4]}" for row in each.rows) for each in own]
    with pytest.warns(InduceWarning, match="spacy-induce tags"):
        parser.fit(tagged(nlp, text, "tags") for text in texts)
    nlp.to_disk(tmp_path / "m")
    docs = [each(tagged(each, texts[5], "tags")) for each in (nlp, spacy.load(tmp_path / "m"))]
    assert heads_of(docs[0]) == heads_of(docs[1])
    assert_valid_trees(docs[1], agree=False)

"""One spelling of each word, and the rules of the formats that we write."""

import csv
import re
from unicodedata import normalize

import conllu
import pytest
import spacy
from helpers import DEMO, TUTORIAL, as_conllu, heads_of
from udtools import Validator

from spacy_induce import fit, from_recipe, past
from spacy_induce.formats.reading import read_sentences
from spacy_induce.pipeline.recipes import find_parser, find_tagger
from spacy_induce.spelling import Spelling

ACCENTS = str.maketrans("eoaE", "éôàÉ")


def accented(form, path=DEMO):
    rows = [line.split("\t") for line in path.read_text().split("\n") if line[:1] != "#"]
    lines = ("\t".join([r[0], r[1].translate(ACCENTS), *r[2:]]) if r[1:] else "" for r in rows)
    return normalize(form, "\n".join(lines))


@pytest.mark.parametrize("recipe", ["from_words", "raw_text", "few_trees"])
@pytest.mark.slow
def test_the_unicode_form_changes_nothing(cli, tmp_path, recipe):
    models, parses = set(), set()
    for form in ("NFC", "NFD"):
        (path := tmp_path / "in.conllu").write_text(accented(form))
        cli("train", path, "--recipe", recipe, "-o", tmp_path / "m", "--training.max_epochs", 7)
        models.add(find_parser(spacy.load(tmp_path / "m")).to_bytes())
        parses.add(cli("parse", tmp_path / "m", path).out)
    assert (len(models), len(parses)) == (1, 1)


def test_docs_keep_the_text_and_files_are_composed(cli, words_model, tmp_path):
    text, nlp = "The café,é/x was É. Thé dog saw a naïve cat.", spacy.load(words_model)
    (path := tmp_path / "a.txt").write_text(text)
    composed = cli("parse", words_model, path).out
    path.write_text(normalize("NFD", text))
    assert cli("parse", words_model, path).out == composed
    docs = [nlp(normalize(form, "Thé dog saw a naïve cat.")) for form in ("NFC", "NFD")]
    assert docs[0].text != docs[1].text
    assert heads_of(docs[0]) == heads_of(docs[1])


@pytest.mark.parametrize(
    ("word", "spelling"),
    [("café", "composed"), ("cafe\u0301", "as written"), ("İki", "as written")],
)
def test_an_older_model_reads_as_it_learnt(word, spelling):
    assert past.stored_tagger({"model": {"words": [word]}})["model"]["spelling"] == spelling


@pytest.mark.parametrize("lang", ["tr", "xx"])
def test_turkish_capitals(cli, tmp_path, lang):
    dotless = "\u0131"
    light = f"{dotless}ş{dotless}q"
    (text := tmp_path / "a.txt").write_text(f"İki kedi geldi. Iş{dotless}q var. Bu {light} iki.")
    cli("words", text, "-o", sheet := tmp_path / "w.csv", "--lang", lang)
    counts = {row["word"]: row["count"] for row in csv.DictReader(sheet.open(encoding="utf-8-sig"))}
    assert (counts["iki"], counts[light]) == ("2", "2")
    sheet.write_text(f"word,upos\niki,NUM\ngeldi,VERB\n{light},INTJ\n")
    nlp = from_recipe(
        "from_words", {"nlp.lang": lang, "components.induced_pos_tagger.words": sheet}
    )
    fit(nlp, text)
    assert find_tagger(nlp).model.spelling is Spelling.DOTLESS
    assert [nlp(word)[0].pos_ for word in ("İki", light.upper())] == ["NUM", "INTJ"]


def test_an_invisible_mark_hides_no_stop(cli, words_model, tmp_path):
    frames = (
        "It ran.{} We saw it.",
        "این است.{} آن نیست.",
        'He said "Go!"{} We went.',
        "It ran. {}We saw it.",
    )
    marks = "\u200e\u200f\u200c\u200d\u2060\u00ad\u202c\u2069\ufe0f\u180e"
    nlp = spacy.blank("xx")
    nlp.add_pipe("induced_pos_tagger", source=(ours := spacy.load(words_model)))
    nlp.add_pipe("induced_parser", source=ours)
    for number, text in enumerate(frame.format(mark) for frame in frames for mark in marks):
        (tmp_path / f"{number}.txt").write_text(text)
        assert [len(list(each(text).sents)) for each in (ours, nlp)] == [2, 2], ascii(text)
    files = re.findall(r"# sent_id = (\d+)-", cli("parse", words_model, tmp_path).out)
    assert sorted(map(int, files)) == sorted([*range(40)] * 2)


def test_a_long_run_of_emoji_is_cut_into_its_signs(cli, words_model, tmp_path):
    (path := tmp_path / "a.txt").write_text("😀🎉" * 2000)
    assert cli("parse", words_model, path).out.count("\t😀\t") == 2000


def test_a_folder_of_text_gives_valid_and_lasting_identifiers(cli, words_model, tmp_path):
    for name in ("a b.txt", "a_b.txt", "x/a b.txt"):
        (path := tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text((TUTORIAL / "text" / "part-1.txt").read_text())
    (tmp_path / "in" / "tagged").write_text("Owls/NNS hoot/VBP ./.\n" * 3)
    cli("parse", words_model, tmp_path / "in", "-o", out := tmp_path / "out.conllu")
    assert Validator(lang="ud", level=2, output=None).validate_files([str(out)]).passed()
    assert cli("parse", words_model, tmp_path / "in" / "a b.txt").out in out.read_text()


def test_select_keeps_what_the_file_says(cli, tmp_path):
    lines = as_conllu("Vamos a el mar .").splitlines()
    lines[3] = lines[3][:-1] + "SpaceAfter=No"
    lines[0] = lines[0][:-1] + "CorrectSpaceAfter=No"
    lines[:1] = ["# sent_id=abc", "# sent_id_old = 7", lines[0], "2-3\tal" + "\t_" * 8]
    (path := tmp_path / "in.conllu").write_text("\n".join(lines))
    cli("select", path, "-n", 1, "-o", tmp_path / "out")
    (sentence,) = conllu.parse((tmp_path / "out").read_text())
    assert sentence.metadata == {"sent_id": "abc", "sent_id_old": "7", "text": "Vamos al mar."}


@pytest.mark.parametrize(
    ("text", "misc"),
    [
        ("# global.columns = FORM UPOS GLOSS\nran\tVERB\trun|PST\n", r"GLOSS=run\pPST"),
        ("word\tupos\tgloss\nran\tVERB\trun|PST\n", r"Column3=run\pPST"),
    ],
)
def test_a_bar_is_escaped_in_misc(tmp_path, text, misc):
    (path := tmp_path / "in").write_text(text)
    assert next(read_sentences([path])).rows[0][9] == misc

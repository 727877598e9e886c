"""No command replaces someone's work or its own input, and none finds that out late."""

import os
import re
import shutil
import subprocess
import sys

import openpyxl
import pytest
import spacy
from helpers import DEMO, TUTORIAL, as_conllu

from spacy_induce import InputError, atomic, from_recipe, outputs
from spacy_induce.pipeline import recipes

TEXT = TUTORIAL / "new.txt"


@pytest.mark.parametrize("command", ["parse", "inspect", "words", "select"])
def test_work_is_replaced_only_by_force(cli, words_model, tmp_path, command):
    arguments = {"parse": [words_model, TEXT], "inspect": [words_model]}.get(command, [TEXT])
    line = command, *arguments, "-o", (path := tmp_path / "out")
    path.write_text("My notes.\n")
    assert "--force" in cli(*line, fails=True).err
    assert path.read_text() == "My notes.\n"
    cli(*line, "--force")
    cli(*line)
    lines = path.read_bytes().splitlines(True)
    for work in ([*lines, b"more\n"], lines[:-2], [lines[0].upper(), *lines[1:]]):
        path.write_bytes(b"".join(work))
        cli(*line, fails=True)
        assert path.read_bytes() == b"".join(work)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("suffix", ["conllu", "jsonl", "ptb", "spacy", "html"])
@pytest.mark.slow
def test_our_own_output_is_replaced_by_another(cli, model_folder, words_model, tmp_path, suffix):
    cli("parse", words_model, TEXT, "-o", path := tmp_path / f"out.{suffix}")
    before = path.read_bytes()
    cli("parse", model_folder, TUTORIAL / "test.conllu", "-o", path)
    assert path.read_bytes() != before


def test_output_of_an_earlier_release_is_replaced_by_the_same(cli, words_model, tmp_path):
    text = cli("parse", words_model, TEXT).out
    (path := tmp_path / "out").write_text(re.sub("# (sent_id|spacy_induce).*\n", "", text))
    cli("parse", words_model, TEXT, "-o", path)
    assert path.read_text() == text


def test_an_input_is_not_replaced(cli, model_folder, tmp_path):
    gold = shutil.copy(DEMO, tmp_path / "gold.conllu")
    (link := tmp_path / "link.conllu").symlink_to(gold)
    assert "an input" in cli("parse", model_folder, gold, "-o", link, fails=True).err
    assert gold.read_bytes() == DEMO.read_bytes()
    cli("parse", model_folder, gold, "-o", ours := tmp_path / "ours.conllu")
    cli("parse", model_folder, ours, "-o", ours)
    assert "an input" in cli("select", ours, "-o", ours, fails=True).err


@pytest.mark.parametrize("edit", ["worksheet", "comment", "word"])
def test_any_change_to_a_workbook_is_work(cli, tmp_path, edit):
    for top in (5, 6):
        cli("words", TEXT, "-o", path := tmp_path / "notes.xlsx", "--top", top)
    book = openpyxl.load_workbook(path)
    if edit == "worksheet":
        book.create_sheet().append(["mine"])
    elif edit == "comment":
        book.active["A2"].comment = openpyxl.comments.Comment("rare", "me")
    else:
        book.active["A2"] = "respelt"
    book.save(path)
    assert "someone's work" in cli("words", TEXT, "-o", path, fails=True).err


def test_an_edit_during_the_run_is_kept(tmp_path):
    path = tmp_path / "out"
    with pytest.raises(InputError, match="someone's work"), outputs.writing(path):
        path.write_text("typed meanwhile")
    assert path.read_text() == "typed meanwhile"


def test_train_leaves_other_pipelines_and_files_alone(cli, tmp_path):
    spacy.blank("en").to_disk(folder := tmp_path / "theirs")
    assert "did not make" in cli("train", DEMO, "-o", folder, fails=True).err
    cli("train", DEMO, "-o", folder, "--force")
    (tmp_path / "theirs.checkpoint").write_text("notes")
    assert "no checkpoint" in cli("train", DEMO, "-o", folder, fails=True).err


def test_files_of_the_system_are_ignored(cli, words_model, tmp_path):
    for folder in ("model", "text"):
        (tmp_path / folder).mkdir()
        for name in (".DS_Store", "desktop.ini", "Thumbs.db", "~$story.docx"):
            (tmp_path / folder / name).write_text("[.ShellClassInfo]\n")
    recipes.save(from_recipe("dmv"), tmp_path / "model")
    shutil.copy(TEXT, tmp_path / "text")
    assert cli("parse", words_model, tmp_path / "text") == cli("parse", words_model, TEXT)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("index.txt", "owl.txt\nbirds/hen.txt\n"),
        ("cats.txt", "owl news\nhen fiction\nfox news\nelk lore\nbee lore\n"),
        ("about.csv", "file,title\nowl,The owl who was afraid.\nhen,A tale of a hen.\n"),
        ("categories.txt", "news\nfiction\n"),
        ("sums", "d41d8cd9  ./owl.txt\n8f00b204  ./birds/hen.txt\n"),
        ("README", "These tales were told in 1990.\n"),
    ],
)
@pytest.mark.slow
def test_a_list_of_files_is_no_text(cli, words_model, tmp_path, name, text):
    (tmp_path / "birds").mkdir()
    (tmp_path / "owl.txt").write_text("The owl saw a hen.\nhen and owl sat down.\n")
    (tmp_path / "birds" / "hen.txt").write_text("The hen ran.\n")
    clean = cli("parse", words_model, tmp_path)
    (tmp_path / name).write_text(text)
    result = cli("parse", words_model, tmp_path)
    assert (clean.err, result.out) == ("", clean.out)
    assert f"Skipped {tmp_path / name}" in result.err


def test_an_unwritable_folder_is_noticed_before_training(cli, tmp_path):
    (tmp_path / "file").touch()  # Permissions would not stop root. A file as the parent does.
    said = cli("train", DEMO, "-o", tmp_path / "file" / "model", fails=True).err
    assert said.startswith("Error: Nothing can be written")


def test_what_a_kill_left_is_removed_but_not_what_is_in_use(tmp_path):
    (tmp_path / ".model.0123abcd.new" / "vocab").mkdir(parents=True)
    (tmp_path / ".out.0123abcd.new").touch()
    with atomic.replacing_folder(tmp_path / "model") as busy:
        recipes.save(from_recipe("dmv"), tmp_path / "model")
        assert busy.exists()
    with atomic.replacing_file(tmp_path / "out"):
        pass
    assert sorted(each.name for each in tmp_path.iterdir()) == ["model", "out"]


@pytest.mark.slow
def test_redirected_output_is_utf8(cli, tmp_path):
    (gold := tmp_path / "gold.conllu").write_text(
        as_conllu("a/_/0/root/сущ b/_/1/x/гл c/_/1/x/гл") * 9
    )
    cli("train", gold, "-o", tmp_path / "m", "--recipe", "dmv")
    line = [sys.executable, "-m", "spacy_induce", "inspect", tmp_path / "m"]
    said = subprocess.check_output(line, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "сущ" in said.decode()


def test_a_language_in_a_config_file_gets_our_message(tmp_path):
    text = recipes.config_path("raw_text").read_text()
    for code, message in (("qq", "no rules for the language 'qq'"), ("ko", "need another package")):
        (path := tmp_path / "c.cfg").write_text(text.replace('lang = "xx"', f'lang = "{code}"'))
        with pytest.raises(InputError, match=message):
            from_recipe(path)


def test_short_sentences_are_text_whatever_the_files_name(cli, words_model, tmp_path):
    for name in ("cats", "dogs"):
        (tmp_path / f"{name}.txt").write_text(f"The {name} run\nI like {name}\n")
    result = cli("parse", words_model, tmp_path)
    assert (result.err, result.out.count("# text")) == ("", 4)


def test_a_folders_only_file_is_not_emptied(cli, words_model, tmp_path):
    cli("parse", words_model, TEXT, "-o", path := tmp_path / "parsed.conllu")
    before = path.read_text()
    cli("parse", words_model, tmp_path, "-o", path)
    assert path.read_text() == before


def test_deleted_marks_are_work(cli, words_model, tmp_path):
    text = cli("parse", words_model, TUTORIAL / "text").out
    (path := tmp_path / "out").write_text(re.sub("# spacy_induce.*\n", "", text, count=200))
    said = cli("parse", words_model, TUTORIAL / "text", "-o", path, fails=True).err
    assert "someone's work" in said

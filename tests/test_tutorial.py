"""The tutorial's commands run as they stand on the page, and do what it says."""

import csv
import os
import re
import shlex
import subprocess
from pathlib import Path

import conllu
import openpyxl
import pytest
from helpers import DEMO, ROOT

pytestmark = pytest.mark.whole_training

PAGE = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
FILES = ROOT / "corpora" / "tutorial"
SCORE = re.compile(r"\d+\.\d")
# On 50 sentences, a score moves by this much when a setting is tuned.
LEEWAY = 3.0


def steps():
    """Yield each command of the page, with the lines that are shown as its answer."""
    for block in re.findall(r"^```console\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL):
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, *shown = step.splitlines()
            yield shlex.split(command), shown


def check_answer(shown, printed):
    """The lines that are shown were printed in that order, with about the same scores."""
    rest = iter(printed.splitlines())
    for line in shown:
        form = SCORE.sub("#", line).split()
        found = next((each for each in rest if SCORE.sub("#", each).split() == form), None)
        assert found is not None, f"{line!r} is not in:\n{printed}"
        assert scores_in(found) == pytest.approx(scores_in(line), abs=LEEWAY), line


def scores_in(text):
    return [float(each) for each in SCORE.findall(text)]


def trees(path):
    sentences = conllu.parse(Path(path).read_text(encoding="utf-8"))
    return {
        each.metadata["text"]: [(t["form"], t["upos"], t["head"], t["deprel"]) for t in each]
        for each in sentences
    }


def words_of(path):
    return {row[0] for row in openpyxl.load_workbook(path).active.iter_rows(2, values_only=True)}


@pytest.mark.slow
def test_the_tutorial(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scores = {}
    for (program, *arguments), shown in steps():
        if program == "cd":
            os.chdir(*arguments)
        elif program != "spacy-induce":
            subprocess.run([program, *arguments], check=True)
        else:
            result = cli(*arguments)
            assert "Warning" not in result.err
            check_answer(shown, result.err + result.out)
            if arguments[0] == "evaluate":
                scores[arguments[1]] = scores_in(result.out)[:4]
    assert all(a < b for a, b in zip(scores["first"][::2], scores["second"][::2], strict=True))
    assert scores["third"][0] > scores["second"][0]

    with Path("words.csv").open(encoding="utf-8-sig", newline="") as file:
        listed = {row["word"] for row in csv.DictReader(file)}
    assert words_of("my-words.xlsx") == listed
    assert len(words_of("more-words.xlsx") - listed) == 100
    corrected = trees("sentences.conllu").keys()
    assert len(trees("my-sentences.conllu").keys() & corrected) >= 20
    assert len(trees("more-sentences.conllu").keys() - corrected) == 20
    assert trees("parsed.conllu").keys() == trees(DEMO).keys() - trees("test.conllu").keys()
    assert "<svg" in Path("trees.html").read_text(encoding="utf-8")


def test_its_trees_are_those_of_the_demo_corpus():
    for name in ("sentences.conllu", "test.conllu"):
        assert trees(FILES / name).items() <= trees(DEMO).items()


def test_a_sheet_among_the_text_is_not_read_as_text(cli, tmp_path):
    (tmp_path / "story.txt").write_text("The dog barks.")
    cli("words", tmp_path, "-o", sheet := tmp_path / "w.csv")
    sheet.write_text(sheet.read_text().replace("dog,,", "dog,NOUN,"))
    assert "w.csv: it is a sheet of words" in cli("words", tmp_path, "-o", tmp_path / "x.csv").err


def test_the_practice_files_never_replace_anything(cli, tmp_path):
    (tmp_path / "configs").mkdir()
    assert "is left alone" in cli("demo", "--files", tmp_path, fails=True).err
    assert [each.name for each in tmp_path.rglob("*")] == ["configs"]

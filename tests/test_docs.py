"""The examples in the README, the manual and --help run, and print what they say."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
import spacy
import typer
from helpers import ROOT

from spacy_induce import __version__
from spacy_induce.cli.app import EXAMPLES, app

ENCODER = "FacebookAI/xlm-roberta-base"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]


def examples(language):
    """Installing is left to test_package.py, and `make` runs these very tests."""
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    found = [(page, code) for page in PAGES for code in pattern.findall(page.read_text("utf-8"))]
    return [
        pytest.param(code, id=page.name)
        for page, code in found
        if not code.startswith(("make", "pip install"))
    ]


@pytest.fixture(autouse=True)
def in_a_clone(tmp_path, monkeypatch):
    for folder in ("configs", "corpora", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("uvicorn.Server.run", lambda *_: None)  # It would serve until Ctrl+C.
    monkeypatch.setattr("webbrowser.open", lambda _: None)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


@pytest.mark.parametrize("code", examples("python"))
@pytest.mark.slow
def test_python(code, capsys):
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\n *# (.*)", code)


@pytest.mark.parametrize("code", examples("sh"))
@pytest.mark.slow
def test_shell(code, cli, tmp_path, monkeypatch):
    """Our own commands run in this process where they can, which spares each one's start."""
    if ENCODER in code:  # test_encoder.py runs the real one.
        monkeypatch.syspath_prepend(ROOT / "tests" / "pipeline")
        code = code.replace(ENCODER, str(import_module("test_encoder").build(tmp_path / "tiny")))
    for line in [code] if "&\n" in code else code.replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line, comments=True) or [""]
        if program == "spacy-induce":
            cli(*arguments)
        elif program == "cd":
            os.chdir(*arguments)
        else:
            subprocess.run(["sh", "-e", "-c", line], check=True)


@pytest.mark.slow
def test_the_examples_of_help(cli):
    os.chdir("corpora/tutorial")
    Path("tagged.txt").write_text("The/DT dog/NN barks/VBZ ./.\nShe/PRP saw/VBD a/DT cat/NN ./.\n")
    for command, lines in EXAMPLES.items():
        shown = "".join(cli(command.__name__, "--help").out.split())
        for line in lines:
            assert line.replace(" ", "") in shown
            cli(*shlex.split(line))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_the_source_names_only_pages_that_exist():
    for file in (*ROOT.glob("spacy_induce/**/*.py"), *ROOT.glob("configs/*.cfg")):
        for page in re.findall(r"docs/[\w/-]+\.md", file.read_text("utf-8")):
            assert (ROOT / page).exists(), file


def test_every_option_is_in_the_reference():
    page = (ROOT / "docs" / "reference" / "commands.md").read_text("utf-8")
    commands = typer.main.get_command(app).commands.values()
    flags = {name for each in commands for x in each.params for name in x.opts if name[0] == "-"}
    assert len(flags) > 30
    assert not flags - set(re.findall(r"`(--?[a-z-]+)", page))


@pytest.mark.parametrize("name", ["parser", "pos_tagger", "tagger", "morphologizer", "lemmatizer"])
def test_every_setting_is_in_the_reference(name):
    page = (ROOT / "docs" / "reference" / "components.md").read_text("utf-8")
    (section,) = (x for x in page.split("\n## ") if f"`induced_{name}`" in x.partition("\n")[0])
    settings = spacy.blank("xx").get_factory_meta(f"induced_{name}").default_config
    assert settings
    assert not set(settings) - set(re.findall(r"`(\w+)`", section))


def test_the_common_errors_are_real_messages():
    source = "".join(file.read_text("utf-8") for file in ROOT.glob("spacy_induce/**/*.py"))
    source = re.sub(r'"\n *f?"', "", source)
    page = (ROOT / "docs" / "guides" / "errors.md").read_text("utf-8")
    phrases = re.findall(r"^\| `(.*?)`", page, re.MULTILINE)
    assert [phrase for phrase in phrases if phrase not in source] == ["command not found"]


def test_the_version_is_the_same_everywhere():
    assert f"version: {__version__}\n" in (ROOT / "CITATION.cff").read_text()
    assert f"## {__version__}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")

"""The examples in the README and the manual run, and print what they say."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    found = [(page, code) for page in PAGES for code in pattern.findall(page.read_text())]
    return [
        pytest.param(code, id=page.name, marks=[pytest.mark.slow] * (page.name == "examples.md"))
        for page, code in found
        if not code.startswith("make")
    ]


@pytest.fixture(autouse=True)
def in_a_clone(tmp_path, monkeypatch):
    for folder in ("configs", "corpora", "examples"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


@pytest.mark.parametrize("code", examples("python"))
def test_python(code, capsys):
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\n *# (.*)", code)


@pytest.mark.parametrize("code", examples("sh"))
@pytest.mark.slow
def test_shell(code):
    subprocess.run(["sh", "-e", "-c", code], check=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target

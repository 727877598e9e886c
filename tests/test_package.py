"""The package as a whole: what it imports, and what the wheel holds."""

import ast
import os
import shutil
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest
from helpers import ROOT
from test_tutorial import steps

# A module may import from its own layer and from those after it.
LAYERS = [
    "cli",
    "page",
    "pipeline",
    "patterns",
    "evaluation",
    "formats",
    "training",
    "models",
    "kernels",
]


def run_python(script, **options):
    subprocess.run([sys.executable, "-c", script], check=True, **options)


@pytest.mark.slow
def test_other_pipelines_do_not_import_numba_and_ours_needs_no_import():
    run_python("""
import sys, spacy_induce
assert "spacy" not in sys.modules
from spacy_induce import *
from_recipe("few_trees")
import spacy
nlp = spacy.blank("en")
nlp("Some text.")
nlp.add_pipe("induced_parser")
assert not {"numba", "llvmlite"} & set(sys.modules)
""")


def imports_of(path):
    """Yield the package's own top-level names, and other packages, that a module imports."""
    package = path.relative_to(ROOT / "spacy_induce").parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            names = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            module = node.module.split(".") if node.module else []
            names = [[*base, *module, alias.name] for alias in node.names]
        else:
            continue
        yield from (name[name[0] == "spacy_induce" and len(name) > 1] for name in names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    forbidden = set(LAYERS[: LAYERS.index(layer)])
    if layer in ("patterns", "evaluation", "formats"):
        forbidden |= {"training", "models"}
    if layer in ("training", "models", "kernels"):
        forbidden.add("spacy")
    paths = list((ROOT / "spacy_induce" / layer).rglob("*.py"))
    assert paths
    for path in paths:
        assert not forbidden.intersection(imports_of(path)), path


def test_no_modules_import_each_other_in_a_circle():
    """Imports within functions and behind TYPE_CHECKING count too."""
    paths = {
        p.relative_to(ROOT).with_suffix("").parts: p for p in ROOT.glob("spacy_induce/**/*.py")
    }
    names = {parts[: -1 if parts[-1] == "__init__" else None]: parts for parts in paths}
    graph = {parts: set() for parts in paths}
    for parts, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                module = (*parts[: -node.level], *filter(None, (node.module or "").split(".")))
                graph[parts] |= {names.get((*module, x.name)) or names[module] for x in node.names}
    assert ("spacy_induce", "errors") in graph["spacy_induce", "pipeline", "parser"]
    TopologicalSorter(graph).prepare()


def install(source, folder):
    """Return the kernels' cache, and a function that runs a script on what was installed."""
    pip = ["-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation"]
    line = [sys.executable, *pip, "--no-compile", "--target", folder / "site", source]
    subprocess.run(line, check=True)
    environment = {"PYTHONPATH": str(folder / "site"), "XDG_CACHE_HOME": str(folder / "cache")}
    preamble = f"""
import os, spacy_induce
from spacy_induce.cli.app import app
from spacy_induce.resources import recipes, shipped_folder
assert spacy_induce.__file__.startswith({str(folder)!r})
run = lambda *arguments: app(list(map(str, arguments)), standalone_mode=False)
"""
    options = {"cwd": folder, "env": os.environ | environment}
    cache = folder / "site" / "spacy_induce" / "kernels" / "__pycache__"
    return cache, lambda script: run_python(preamble + script, **options)


def share_compiled_kernels(cache):
    ours, left_out = ROOT / "spacy_induce" / "kernels", shutil.ignore_patterns("*.pyc", "*.tmp.*")
    for folder in ours.rglob("__pycache__"):
        theirs = cache.parent / folder.relative_to(ours)
        shutil.copytree(folder, theirs, ignore=left_out, dirs_exist_ok=True)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The wheel, outside the checkout."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, check=True, cwd=ROOT)
    return install(*folder.glob("*.whl"), folder)


@pytest.mark.slow
def test_the_wheel_runs_the_demo_where_it_cannot_write(installed):
    cache, run = installed
    shutil.rmtree(cache, ignore_errors=True)
    cache.touch()  # Permissions would not stop root. A file in the cache's place does.
    run('run("demo")')
    cache.unlink()


@pytest.mark.slow
def test_the_wheel_runs_every_recipe(installed):
    cache, run = installed
    share_compiled_kernels(cache)
    run(f"""
assert list(recipes()) == {sorted(path.stem for path in ROOT.glob("configs/*.cfg"))!r}
text = shipped_folder("corpora") / "demo.conllu"
open("few.conllu", "w").write("\\n\\n".join(text.read_text().split("\\n\\n")[:10]))
for recipe in recipes():
    run("train", text, "-o", "model", "--recipe", recipe, "--training.max_epochs=1")
    run("parse", "model", "few.conllu", "-o", "parsed.ptb")
    assert len(open("parsed.ptb").readlines()) == 10
""")


@pytest.mark.slow
def test_the_wheel_and_a_clone_install_the_data_files(installed, tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is no clone")
    caches = installed[0], install(f"git+{ROOT.as_uri()}", tmp_path)[0]
    for package in (cache.parents[1] for cache in caches):
        for name in ("configs/default.cfg", "corpora/tutorial/words.csv", "page/static/main.js"):
            assert (package / name).is_file()


@pytest.mark.slow
def test_the_wheel_runs_the_tutorial(installed):
    share_compiled_kernels(installed[0])
    installed[1](f"""
for program, *arguments in {[command for command, _ in steps()]!r}:
    quick = ["--components.induced_parser.model.network_weight=0"] * (arguments[0] == "train")
    os.chdir(*arguments) if program == "cd" else run(*arguments, *quick)
assert open("parsed.conllu").read().count("# text") == 250
""")

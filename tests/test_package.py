"""The package as a whole: what it imports, and what the wheel holds."""

import ast
import os
import subprocess
import sys
import zipfile

import pytest
from helpers import ROOT

# A module may import from its own layer and from those after it.
LAYERS = ["cli", "pipeline", "evaluation", "formats", "training", "models", "charts"]


def run_python(script, **options):
    subprocess.run([sys.executable, "-c", script], check=True, **options)


def test_other_pipelines_do_not_import_numba_and_ours_needs_no_import():
    run_python("""
import sys, spacy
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
    if layer in ("evaluation", "formats"):
        forbidden |= {"training", "models", "charts"}
    if layer in ("training", "models", "charts"):
        forbidden.add("spacy")
    for path in (ROOT / "spacy_induce" / layer).rglob("*.py"):
        assert not forbidden.intersection(imports_of(path)), path


def test_the_wheel_holds_recipes_and_corpus(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, check=True, cwd=ROOT)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    script = f"""
from spacy_induce.pipeline.recipes import from_recipe
from spacy_induce.resources import recipes, shipped_folder
assert shipped_folder("configs").is_relative_to({str(tmp_path)!r})
assert list(recipes()) == {sorted(path.stem for path in ROOT.glob("configs/*.cfg"))!r}
assert (shipped_folder("corpora") / "demo.conllu").is_file()
from_recipe("dmv")
"""
    run_python(script, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path / "site")})

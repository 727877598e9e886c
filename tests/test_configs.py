"""The recipes' configs are written from one template."""

import runpy

from helpers import ROOT

from spacy_induce.resources import recipes


def test_every_config_is_what_the_generator_writes():
    render = runpy.run_path(ROOT / "configs" / "generate.py")["render"]
    wanted = {source.stem: render(source) for source in ROOT.glob("configs/sources/*.ini")}
    found = {name: path.read_text() for name, path in recipes().items()}
    assert found == wanted, "Run `python configs/generate.py`."

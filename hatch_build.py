"""Adds top_level.txt to the wheel. `spacy package` finds the plugins that a model needs by it."""

import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class TopLevel(BuildHookInterface):
    def initialize(self, version, build_data):
        self._folder = tempfile.TemporaryDirectory()
        file = Path(self._folder.name) / "top_level.txt"
        file.write_text("spacy_induce\n")
        target = f"spacy_induce-{self.metadata.version}.dist-info/{file.name}"
        build_data["force_include"][str(file)] = target

    def finalize(self, version, build_data, artifact_path):
        self._folder.cleanup()

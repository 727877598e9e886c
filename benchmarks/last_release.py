"""Training, and the demo's compiling, against release 0.2. It needs the git history."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import data_folder, print_table
from paper_text import paper_text

from spacy_induce.formats.writing import format_conllu

ROOT, RELEASE = Path(__file__).parents[1], "2187a17"
ROUNDS, ITERATIONS = 3, 8
EM = {"components.induced_parser.train_max_length": 40, "components.induced_parser.n_threads": 1}

# The installed entry points are today's, so they are hidden, and each version registers itself.
PREAMBLE = """
import sys
sys.modules["torch"] = None
import catalogue
catalogue.Registry.get_entry_points = lambda self: {}
catalogue.Registry.get_entry_point = lambda self, name, default=None: default
import spacy_induce.pipeline.registry
"""
TRAINING = f"""{PREAMBLE}
import json, time
from pathlib import Path
from spacy_induce.formats.docs import make_doc
from spacy_induce.formats.reading import read_sentences
from spacy_induce.pipeline.recipes import fit, from_recipe
nlp, ends = from_recipe(sys.argv[1], json.loads(sys.argv[2])), []
docs = [make_doc(each, nlp.vocab) for each in read_sentences(list(map(Path, sys.argv[3:])))]
fit(nlp, docs, iterations={ITERATIONS}, on_iteration=lambda _: ends.append(time.perf_counter()))
print([later - earlier for earlier, later in zip(ends, ends[1:])])
"""
DEMO = f"""{PREAMBLE}
from spacy_induce.__main__ import main
sys.argv[1:] = ["demo"]
main()
"""


def python(code, folder, *arguments, **environment):
    line, environment = [sys.executable, "-c", code, *arguments], os.environ | environment
    environment["PYTHONPATH"] = str(folder)
    return subprocess.run(line, cwd=folder, env=environment, check=True, capture_output=True).stdout


def iteration_seconds(versions, recipe, settings, *texts):
    """The runs of a version are alike, so each iteration counts at its best."""
    runs = [[], []]
    for _ in range(ROUNDS):
        for folder, times in zip(versions, runs, strict=True):
            times.append(json.loads(python(TRAINING, folder, recipe, json.dumps(settings), *texts)))
    return [sum(map(min, zip(*each, strict=True))) / (ITERATIONS - 1) for each in runs]


def demo_seconds(folder):
    """Return the seconds of compiling, and those of a run without."""
    with tempfile.TemporaryDirectory() as cache:
        ends = [time.perf_counter()]
        for _ in range(2):
            python(DEMO, folder, NUMBA_CACHE_DIR=cache)
            ends.append(time.perf_counter())
    return ends[1] - ends[0] - (ends[2] - ends[1]), ends[2] - ends[1]


if __name__ == "__main__":
    data = data_folder(__doc__).resolve()
    with tempfile.TemporaryDirectory() as old:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
        subprocess.run(["tar", "-x", "-C", old], input=archive.stdout, check=True)
        (wsj := Path(old) / "text.conllu").write_text(format_conllu(*paper_text(data)))
        english = data / "ud" / "en_ewt" / "train.conllu"
        times = {
            "One EM pass of `default`": iteration_seconds((old, ROOT), "default", EM, english),
            "Ten sweeps of TSG-DMV, 7,422 sentences": iteration_seconds(
                (old, ROOT), "tsg_dmv", {}, wsj
            ),
        }
        names = "Compiling for the demo", "The demo, once compiled"
        times |= zip(names, zip(demo_seconds(old), demo_seconds(ROOT), strict=True), strict=True)
    rows = [[name, f"{a:.3g}", f"{b:.3g}", f"{a / b:.2f}"] for name, (a, b) in times.items()]
    print_table("last release", ["Seconds", "Release 0.2", "Now", "Times as fast"], rows)

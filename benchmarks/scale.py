"""Time and peak memory of whole commands: on ten times the text, and for every recipe.

The large texts are copies of one treebank. No step takes advantage of repeated sentences.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

from common import best_times, data_folder, print_table

from spacy_induce.formats.docs import make_doc
from spacy_induce.formats.reading import read_sentences
from spacy_induce.pipeline.recipes import find_parser, fit, from_recipe
from spacy_induce.resources import recipes, shipped_folder

TOKENS_A_COPY = 204_577
DEMO = shipped_folder("corpora") / "demo.conllu"


def command(*arguments, **environment):
    """Return the seconds and the peak megabytes of `spacy-induce`."""
    line = [sys.executable, "-m", "spacy_induce", *map(str, arguments)]
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(line, env=os.environ | environment, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, line
    return time.perf_counter() - start, round(usage.ru_maxrss / 1024)


def size_table(treebank, folder):
    text, model, rows = folder / "text.conllu", folder / "model", []
    command("train", treebank, "-o", model)  # Compiles the kernels.
    for name, copies in (("train", (10, 100)), ("parse", (1, 10))):
        results = []
        for count in copies:
            with text.open("wb") as file:
                file.writelines([treebank.read_bytes()] * count)
            arguments = (text, "-o", model) if name == "train" else (model, text)
            results.append(command(name, *arguments))
            ratios = [now / first for now, first in zip(results[-1], results[0], strict=True)]
            rows.append([f"`{name}`", f"{count * TOKENS_A_COPY / 1e6:.1f}M", *results[-1], *ratios])
    print_table(
        ["Command", "Tokens", "Seconds", "Peak MB", "Times the time", "And the memory"], rows
    )


def recipe_row(recipe, sentences, folder):
    arguments = "train", DEMO, "-o", folder / "model", "--recipe", recipe, "--training.max_epochs=1"
    cold, warm = (command(*arguments, NUMBA_CACHE_DIR=str(folder / recipe))[0] for _ in range(2))
    nlp = from_recipe(recipe, {"components.induced_parser.n_threads": 1})
    model = find_parser(nlp).model
    heads = (each.gold_heads() if find_parser(nlp).supervised else None for each in sentences)
    docs = [make_doc(each, nlp.vocab, heads=h) for each, h in zip(sentences, heads, strict=True)]
    fit(nlp, docs[:200], iterations=1)  # Loads the kernels.
    iterations, times = min(model.stopping_rule.max_iterations, 3), [time.perf_counter()]
    report = fit(
        nlp, docs, iterations=iterations, on_iteration=lambda _: times.append(time.perf_counter())
    )
    some = [make_doc(each, nlp.vocab) for each in sentences[:500] if len(each) <= 20]
    nlp(some[0])
    (seconds,) = best_times({"": lambda: list(nlp.pipe(some))}, rounds=1).values()
    speeds = report.words / (times[-1] - times[-2]), sum(map(len, some)) / seconds
    size = len(find_parser(nlp).to_bytes()) / 1000
    return [
        f"`{recipe}`",
        *(f"{speed:,.0f}" for speed in speeds),
        f"{size:,.0f}",
        cold - warm,
        warm,
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    english = data_folder(__doc__) / "ud" / "en_ewt" / "train.conllu"
    with tempfile.TemporaryDirectory() as temporary:
        size_table(english, Path(temporary))
        sentences = list(read_sentences([english]))[:2000]
        header = ["Words a second, an iteration", "Tokens a second, parsing", "Stored, kB"]
        rows = [recipe_row(recipe, sentences, Path(temporary)) for recipe in recipes()]
        print_table(["Recipe", *header, "Compiling, s", "Warm start, s"], rows)

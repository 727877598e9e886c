"""What the benchmarks share: the treebank folder, a timer, and the writing of tables."""

import argparse
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from statistics import mean, stdev

UD_8 = "de_gsd en_ewt fi_tdt fr_sequoia id_gsd ja_gsd tr_imst zh_gsdsimp".split()
HELD_OUT = Path(__file__).parent / "held_out.json"
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def treebanks(data):
    """Return the folders of the eight treebanks, and then of the sixteen."""
    return [folder for group in ("ud", "ud_more") for folder in sorted((data / group).iterdir())]


def data_folder(description):
    """Return the folder of treebanks from the command line or the environment."""
    parser = argparse.ArgumentParser(description=description)
    default = os.environ.get("SPACY_INDUCE_DATA")
    help_text = "the folder of treebanks that corpora/README.md describes"
    parser.add_argument(
        "data", type=Path, nargs="?" if default else None, default=default, help=help_text
    )
    return parser.parse_args().data


def best_times(tasks, rounds):
    """Return each task's best time. They take turns, so that a busy moment hits all alike."""
    times = dict.fromkeys(tasks, float("inf"))
    for _ in range(rounds):
        for name, task in tasks.items():
            start = time.perf_counter()
            task()
            times[name] = min(times[name], time.perf_counter() - start)
    return times


def print_table(name, header, rows):
    """Print a Markdown table, and put it under its name on the page that RESULTS_PAGE names."""
    lines = []
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in row)
        lines.append("| " + " | ".join(cells) + " |\n")
    print(*lines, sep="", flush=True)
    if page := os.environ.get("RESULTS_PAGE"):
        block = f"<!-- table: {name} -->\n\n{''.join(lines)}"
        old = re.compile(rf"<!-- table: {re.escape(name)} -->\n\n(\|.*\n)*")
        text, count = old.subn(lambda _: block, Path(page).read_text(encoding="utf-8"))
        Path(page).write_text(text if count else f"{text}\n{block}", encoding="utf-8")


def spread(values):
    """Return the mean over seeds, with the standard deviation."""
    return f"{mean(values):.1f}" + (f" ± {stdev(values):.1f}" if len(values) > 1 else "")


def command(*arguments, **environment):
    """Return the seconds of `spacy-induce`, and the peak megabytes of its largest process."""
    # A child starts with its parent's peak, so a small process in between does the measuring.
    line = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "spacy_induce"]
    done = subprocess.run(
        [*line, *map(str, arguments)], env=os.environ | environment, capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    seconds, kilobytes = done.stdout.split()
    return float(seconds), round(int(kilobytes) / 1024)

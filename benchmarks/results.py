"""Rerun the benchmarks, and write their tables into docs/results.md. It takes most of a day.

Name some to run only those. Each is a script in this folder, whose docstring says what it needs.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).parent
ACCURACY = (
    "running_text from_words dictionaries borrowing tag_sets downstream supervised "
    "raw_text search annotate sentences validity"
)
CLASSIC = "papers accuracy tsg_dmv udop fragments"
SPEED = "commands encoder_speed speed scale recipes"
SCRIPTS = f"{ACCURACY} {CLASSIC} {SPEED}".split()

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(SCRIPTS))
    names = parser.parse_args().names or SCRIPTS
    if unknown := set(names) - set(SCRIPTS):
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    if not os.environ.get("SPACY_INDUCE_DATA"):
        parser.error("set SPACY_INDUCE_DATA to the folder that corpora/README.md describes")
    environment = {"RESULTS_PAGE": str(FOLDER.parent / "docs" / "results.md")} | dict(os.environ)
    failed = [
        name
        for name in names
        if subprocess.run([sys.executable, FOLDER / f"{name}.py"], env=environment).returncode
    ]
    sys.exit(f"These failed, and may have left old tables: {', '.join(failed)}" if failed else 0)

"""What the official UD validator says of the parses of `default`, at level 3."""

import tempfile
from collections import Counter
from pathlib import Path

from common import data_folder, print_table, treebanks
from speaker import run
from udtools import Validator


def errors(file, language, level=3):
    state = Validator(lang=language, level=level, output=None, max_store=0).validate_files(
        [str(file)]
    )
    return Counter(each.testid for each in state.error_tracker if each.is_error())


def new_errors(treebank, folder):
    """Return how often each error occurs in the parsed test file."""
    test, parsed = treebank / "test.conllu", folder / "parsed.conllu"
    run("train", test, "-o", folder / "model")
    run("parse", folder / "model", test, "-o", parsed, "--no-empty-nodes")
    return errors(parsed, treebank.name.partition("_")[0])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        found = {
            each.name: new_errors(each, Path(scratch)) for each in treebanks(data_folder(__doc__))
        }
    rows = [[f"`{name}`", dict(each)] for name, each in found.items() if each]
    rows.insert(0, [f"{len(found) - len(rows)} of {len(found)}", "none"])
    print_table("validity", ["Treebanks", "Errors"], rows)

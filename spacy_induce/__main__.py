"""The `spacy-induce` command."""

import gc
import sys


def main() -> None:
    try:
        from .cli import app  # This takes a second or two, in which Ctrl-C must work too.
    except KeyboardInterrupt:
        sys.exit(130)
    # Reading makes millions of short-lived lists, and each collection would visit all of spaCy.
    gc.freeze()
    gc.set_threshold(50_000)
    app.main()


if __name__ == "__main__":
    main()

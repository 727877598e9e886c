"""The `spacy-induce` command."""

import sys


def main() -> None:
    try:
        from .cli import app  # This takes a second or two, in which Ctrl-C must work too.
    except KeyboardInterrupt:
        sys.exit(130)
    app.main()


if __name__ == "__main__":
    main()

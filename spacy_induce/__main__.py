"""The `spacy-induce` command."""

import gc
import os
import re
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .version import __version__


@contextmanager
def _without_pytorch(arguments: list[str]) -> Iterator[None]:
    """spaCy imports PyTorch wherever it is installed. That takes a second, and is of use only to
    the components of others. An encoder imports it later.
    """
    configs = [path for each in arguments if os.path.isfile(path := f"{each}/config.cfg")]  # noqa: PTH113
    texts = [Path(path).read_text("utf-8", "replace") for path in configs]
    has_model = arguments[:1] in (["parse"], ["evaluate"], ["inspect"]) or any(
        each.startswith("--model") for each in arguments
    )
    is_ours = texts and not re.search(r'^factory *= *(?! |"induced_)', "".join(texts), re.MULTILINE)
    if is_hidden := (is_ours or not has_model) and "torch" not in sys.modules:
        sys.modules["torch"] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        if is_hidden:
            del sys.modules["torch"]


def main() -> None:
    if sys.argv[1:] == ["--version"]:
        print(f"spacy-induce {__version__}")
        sys.exit(0)
    received = []

    def stop(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:  # A second signal must not break off the tidying up.
            raise KeyboardInterrupt

    for number in (
        getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)
    ):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, stop)
    try:
        # Importing makes many objects that all stay, and each collection would visit them.
        gc.disable()
        with _without_pytorch(sys.argv[1:]):
            from .cli import app

        gc.freeze()
        gc.set_threshold(50_000)
        gc.enable()
        app.main()
    except KeyboardInterrupt:
        sys.exit(128 + (received or [signal.SIGINT])[0])
    except SystemExit:
        if received:
            sys.exit(128 + received[0])
        raise


if __name__ == "__main__":
    main()

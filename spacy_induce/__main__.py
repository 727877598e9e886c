"""The `spacy-induce` command."""

import gc
import signal
import sys


def main() -> None:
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

"""The errors and the one warning that this package raises for its users."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


class InputError(ValueError):
    """Bad data, settings or model files. The message names the cause, the place and a remedy."""


class Conflict(InputError):
    """Someone else has changed what was to be stored, so it was not."""


class InduceWarning(UserWarning):
    """Something that changes the result but does not stop the work."""


def warn(message: str) -> None:
    """Give an InduceWarning, in the name of the first caller outside this package."""
    if (collected := _collected.get()) is not None:
        collected.append(message)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InduceWarning, stacklevel=level)


def note(file: str, message: str) -> None:
    """Say how a file was read, where nothing is wrong. It goes to the package's logger."""
    logging.getLogger(__package__).info("%s: %s", file, message)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Hold back this thread's warnings, so that they can be given in order, or somewhere else."""
    token = _collected.set(messages := list[str]())
    try:
        yield messages
    finally:
        _collected.reset(token)


def require(condition: bool, setting: str, value: object, expected: str) -> None:
    """Refuse a setting's value unless the condition holds."""
    if not condition:
        raise InputError(f"The setting '{setting}' must be {expected}, not {value!r}.")


def require_choice(setting: str, value: object, *choices: str) -> None:
    """Refuse a setting's value unless it is one of the choices."""
    require(value in choices, setting, value, " or ".join(map(repr, choices)))


def require_at_least(least: int, **settings: float | None) -> None:
    """Refuse any of the settings that is below a bound. None stands for no limit, and passes."""
    for name, value in settings.items():
        require(value is None or value >= least, name, value, f"at least {least}")


def require_within(least: float, most: float, **settings: float) -> None:
    for name, value in settings.items():
        require(least <= value <= most, name, value, f"from {least:g} to {most:g}")


def require_seed(seed: int) -> None:
    require(0 <= seed < 2**32, "seed", seed, "from 0 to 2^32 - 1")

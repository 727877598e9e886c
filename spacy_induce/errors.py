"""The one error and the one warning that this package raises for its users."""


class InputError(ValueError):
    """Bad data, settings or model files. The message names the cause, the place and a remedy."""


class InduceWarning(UserWarning):
    """Something that changes the result but does not stop the work."""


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


def holds_work(path: object) -> InputError:
    return InputError(
        f"{path} exists and may hold someone's work, so it is left alone. Name a new file with -o."
    )

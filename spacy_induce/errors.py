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

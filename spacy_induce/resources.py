"""The recipes and corpora that ship with the package."""

from functools import cache
from pathlib import Path
from typing import Any

from confection import Config

_PACKAGE = Path(__file__).parent


def shipped_folder(name: str) -> Path:
    """Return `configs` or `corpora`: inside the package in a wheel, beside it in a checkout."""
    installed = _PACKAGE / name
    return installed if installed.is_dir() else _PACKAGE.parent / name


@cache
def shipped_config(name: str) -> Config:
    return Config().from_disk(shipped_folder("configs") / f"{name}.ini")


def rule_table(name: str) -> list[dict[str, Any]]:
    """Return a versioned table of rules, such as "prior.v1"."""
    return shipped_config(f"rules/{name}")["table"]["rules"]


def recipes() -> dict[str, Path]:
    """Return each recipe's config file by name."""
    return {path.stem: path for path in sorted(shipped_folder("configs").glob("*.cfg"))}

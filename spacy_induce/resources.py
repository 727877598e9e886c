"""The recipes and corpora that ship with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def shipped_folder(name: str) -> Path:
    """Return `configs` or `corpora`: inside the package in a wheel, beside it in a checkout."""
    installed = _PACKAGE / name
    return installed if installed.is_dir() else _PACKAGE.parent / name


def recipes() -> dict[str, Path]:
    """Return each recipe's config file by name."""
    return {path.stem: path for path in sorted(shipped_folder("configs").glob("*.cfg"))}

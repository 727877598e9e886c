"""What a CLDF dataset's metadata say of its tables. Without them, the standard names serve."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import srsly

_MOST_BYTES = 5_000_000


class Described(NamedTuple):
    """kind: Such as ExampleTable. columns: The name of each property's column."""

    path: Path
    kind: str
    columns: dict[str, str]


def is_metadata(path: Path) -> bool:
    return path.name.endswith("-metadata.json") and path.is_file()


def _tables(metadata: Path) -> list[Described]:
    """Only files of the same folder count. The metadata may not send us elsewhere."""
    found = []
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        is_small = metadata.stat().st_size < _MOST_BYTES
        for table in srsly.json_loads(metadata.read_text("utf-8-sig"))["tables"] * is_small:
            columns = {
                each["propertyUrl"].rpartition("#")[2]: str(each["name"])
                for each in table["tableSchema"]["columns"]
                if "cldf.clld.org" in each.get("propertyUrl", "")
            }
            kind = table.get("dc:conformsTo", "").rpartition("#")[2]
            found.append(Described(metadata.parent / Path(table["url"]).name, kind, columns))
    return found


def _in_folder(folder: Path) -> list[Described]:
    return [each for file in sorted(folder.glob("*-metadata.json")) for each in _tables(file)]


def described(path: Path) -> Described | None:
    """Return what the metadata beside a table say of it."""
    is_table = path.suffix.lower() in (".csv", ".tsv")
    return next((x for x in _in_folder(path.parent) if x.path == path), None) if is_table else None


def table_in(path: Path, kind: str) -> Path:
    """Return a dataset's table of a kind, given its folder or its metadata; or else the path."""
    tables = _tables(path) if is_metadata(path) else _in_folder(path) if path.is_dir() else []
    return next((each.path for each in tables if each.kind == kind), path)

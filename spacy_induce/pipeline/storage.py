"""A component's stored form: one msgpack map with a format version and a checksum."""

import copy
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import srsly

from ..atomic import replacing_file
from ..errors import InputError
from ..models.base import Model
from ..spelling import Spelling
from ..training.run import Report
from .checks import changed_settings, warn_of_other_settings
from .encoders.encoder import stored_fingerprint, stored_form
from .grammar.reading import model_for_other_tags
from .grammar.tag_maps import TagMap

if TYPE_CHECKING:
    from .parser import InducedParser

FORMAT_VERSION = 1
FILE_NAME = "model.msgpack"


def pack(content: dict[str, Any]) -> bytes:
    header = {"format_version": FORMAT_VERSION, "checksum": _checksum(content)}
    return srsly.msgpack_dumps(header | content)


@contextmanager
def unpacking(
    data: bytes, name: str, remedy: str = "Restore it from a copy, or train the model again."
) -> Iterator[dict[str, Any]]:
    """Yield what `pack` was given. If the block finds fault with it, report the model damaged."""
    try:
        content = srsly.msgpack_loads(data)
        version = content.pop("format_version")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{name} has format version {version}, but this release of spacy_induce reads "
                f"up to version {FORMAT_VERSION}. Upgrade spacy_induce, or train the model again."
            )
        if version < 1 or content.pop("checksum") != _checksum(content):
            raise ValueError("its checksum does not match")
        yield content
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, IndexError, SyntaxError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error) or "not msgpack"
        raise InputError(f"{name} is damaged ({cause}). {remedy}") from None


def _parsing_settings(parser: "InducedParser", model: Model) -> dict[str, Any]:
    return {**model.parsing_settings, "punctuation": parser.punctuation}


def _shaping_settings(model: Model) -> dict[str, str]:
    """Return the settings that may decide the shapes of a model's tables."""
    found = {f"model.{name}": str(getattr(model, name)) for name in model.setting_names}
    for part in model.part_names:
        inner = _shaping_settings(getattr(model, part)).items()
        found |= {key.replace("model", f"model.{part}", 1): value for key, value in inner}
    return {key: value for key, value in found.items() if len(value) < 50}


def pack_parser(parser: "InducedParser") -> bytes:
    return pack(
        {
            "kind": parser.model.kind,
            "tag_source": parser.tag_source,
            "spelling": parser.spelling.value,
            "report": asdict(parser.report) if parser.report else None,
            "settings": _parsing_settings(parser, parser.model),
            "trained_with": _shaping_settings(parser.model),
            "model": parser.model.to_dict(),
            "labels": parser.labeller.to_stored() if parser.labeller else [],
        }
        | ({"trained_on": parser.trained_on} if len(parser.trained_on) else {})
        | ({"tag_map": asdict(parser.mapping)} if parser.mapping else {})
        | stored_form(parser.encoder, parser.fingerprint)
    )


def load_parser(parser: "InducedParser", data: bytes, name: str) -> None:
    model, labeller = copy.copy(parser.configured_model), parser.labeller
    with unpacking(data, name) as stored:
        if stored["kind"] != model.kind and parser.tag_map and model.wants_upos:
            model = other if (other := model_for_other_tags()).kind == stored["kind"] else model
        mapping = TagMap(**stored["tag_map"]) if "tag_map" in stored else None
        if stored["kind"] != model.kind:
            raise InputError(
                f"{name} holds a {stored['kind']} grammar, but the config of '{parser.name}' "
                f"asks for {model.kind}. Load it with the config that it was trained with."
            )
        if (source := stored["tag_source"]) not in ("auto", "pos", "tag"):
            raise ValueError(f"{source!r} is no source of tags")
        report = Report(**stored["report"]) if stored["report"] else None
        warn_of_other_settings(name, stored["settings"], _parsing_settings(parser, model))
        changed = changed_settings(stored.get("trained_with", {}), _shaping_settings(model))
        try:
            model.from_dict(stored["model"])
        except (ValueError, KeyError):
            if not changed:
                raise
            values = ", ".join(f"{key} = {stored['trained_with'][key]}" for key in changed)
            raise InputError(
                f"{name} was trained with {values}, and does not fit the other values in the "
                f"config of '{parser.name}'. Load it with those that it was trained with."
            ) from None
        labeller = labeller and labeller.from_stored(stored["labels"])
        tagger = parser.follows.model if parser.follows else None
        spelling = Spelling(stored.get("spelling", tagger.spelling if tagger else "as written"))
        trained_on = np.array(stored.get("trained_on", ()), np.uint64)
        fingerprint = stored_fingerprint(stored, parser.encoder, name)
    parser.trained_on, parser.mapping, parser.fingerprint = trained_on, mapping, fingerprint
    parser.model, parser.spelling = model, spelling
    parser.tag_source = source
    parser.report = report
    parser.labeller = labeller


def pack_tagger(kind: str, model: Any, **more: Any) -> bytes:
    return pack({"kind": kind, "model": model.to_dict() if model else None, **more})


def tagger_model(model_class: Any, stored: dict[str, Any], name: str) -> Any:
    if stored["kind"] != model_class.kind:
        raise InputError(f"{name} holds a {stored['kind']} model, not {model_class.kind}.")
    return model_class.from_dict(stored["model"]) if stored["model"] else None


def write(folder: Path, data: bytes) -> None:
    with replacing_file(folder / FILE_NAME) as file:
        file.write(data)


def read(folder: Path) -> bytes:
    try:
        return (folder / FILE_NAME).read_bytes()
    except FileNotFoundError:
        raise InputError(
            f"{folder / FILE_NAME} is missing. Restore it from a copy, or train the model again."
        ) from None


def _checksum(content: Any) -> str:
    """Digest the values rather than their msgpack bytes, which srsly is free to change."""
    digest = hashlib.sha256()

    def add(value: Any) -> None:
        if isinstance(value, dict):
            add(sorted(value.items()))
        elif isinstance(value, list | tuple):
            digest.update(b"[%d" % len(value))
            for item in value:
                add(item)
        elif isinstance(value, np.ndarray):
            add((value.dtype.str, value.shape))
            digest.update(value.tobytes())
        else:
            digest.update(f"{value};".encode())

    add(content)
    return digest.hexdigest()

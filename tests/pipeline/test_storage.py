"""Stored models: old formats, damage, and writes that fail half-way."""

import re
from pathlib import Path

import numpy as np
import pytest
import spacy
import srsly
from helpers import make_nlp

from spacy_induce import atomic
from spacy_induce.atomic import replacing_file
from spacy_induce.errors import InduceWarning, InputError
from spacy_induce.pipeline import recipes, storage


@pytest.fixture
def data(trained):
    return recipes.find_parser(trained).to_bytes()


def content_of(data):
    with storage.unpacking(data, "model") as content:
        return content


def test_the_file_is_plain_msgpack_with_tags_as_strings(data):
    stored = srsly.msgpack_loads(data)
    assert stored["format_version"] == storage.FORMAT_VERSION
    assert "NOUN" in stored["model"]["tags"]


def test_a_newer_format_is_refused(data):
    newer = srsly.msgpack_dumps(srsly.msgpack_loads(data) | {"format_version": 99})
    with pytest.raises(InputError, match=r"version 99.*Upgrade"):
        make_nlp()[1].from_bytes(newer)


def test_damage_is_found_and_the_loaded_model_stays(data):
    _, parser = make_nlp()
    before = parser.to_bytes()
    positions = [*range(600), *range(600, len(data), 97)]
    flipped = [data[:i] + bytes([data[i] ^ 0x11]) + data[i + 1 :] for i in positions]
    cut = [data[:i] for i in positions[::20]]
    # A few bytes belong to a field of srsly's array encoding that nothing reads.
    harmless = {found.start() + j for found in re.finditer(b"kind\xc4", data) for j in range(4)}
    flipped = [each for i, each in zip(positions, flipped, strict=True) if i not in harmless]
    for damaged in [*flipped, *cut, b"junk", srsly.msgpack_dumps([1]), srsly.msgpack_dumps({})]:
        with pytest.raises(InputError, match=r"is damaged|format version"):
            parser.from_bytes(damaged)
    assert parser.to_bytes() == before


@pytest.mark.parametrize(
    "change",
    [
        {"root": np.ones(3)},
        {"root": np.full(17, np.nan)},
        {"root": np.zeros(17)},
        {"root": np.ones(17, np.float32)},
        {"tags": ["NOUN"] * 16},
        {"tags": None},
    ],
)
def test_arrays_are_checked_even_under_a_right_checksum(data, change):
    content = content_of(data)
    content["model"] |= change
    with pytest.raises(InputError, match=f"is damaged \\('{next(iter(change))}'"):
        make_nlp()[1].from_bytes(storage.pack(content))


def test_another_grammar_is_refused(data):
    with pytest.raises(InputError, match="holds a Other grammar"):
        make_nlp()[1].from_bytes(storage.pack(content_of(data) | {"kind": "Other"}))


def test_loading_under_other_settings_is_a_warning(data):
    with pytest.warns(InduceWarning, match="other values of prior, length_exponent, so"):
        make_nlp(model={"prior": None, "length_exponent": 0})[1].from_bytes(data)


def test_a_missing_file_is_named(trained, tmp_path):
    trained.to_disk(tmp_path)
    (tmp_path / "induced_parser" / storage.FILE_NAME).unlink()
    with pytest.raises(InputError, match=r"model\.msgpack is missing"):
        spacy.load(tmp_path)


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_a_failed_file_write_leaves_the_old_file(tmp_path):
    def write_half():
        with replacing_file(tmp_path / "file") as file:
            file.write(b"new")
            raise OSError("disk full")

    (tmp_path / "file").write_bytes(b"old")
    with pytest.raises(OSError, match="disk full"):
        write_half()
    assert snapshot(tmp_path) == {tmp_path / "file": b"old"}


@pytest.mark.parametrize("step", ["write", "rename"])
def test_a_failed_save_leaves_the_old_model(trained, tmp_path, monkeypatch, step):
    def fail(*arguments):
        raise OSError("disk full")

    rename = Path.rename
    recipes.save(trained, tmp_path / "model")
    before = snapshot(tmp_path)
    if step == "write":
        monkeypatch.setattr(storage, "write", fail)
    else:
        monkeypatch.setattr(atomic, "_swap", lambda *_: False)
        monkeypatch.setattr(
            Path, "rename", lambda a, b: (fail if a.suffix == ".new" else rename)(a, b)
        )
    with pytest.raises(OSError, match="disk full"):
        recipes.save(recipes.from_recipe("dmv"), tmp_path / "model")
    assert snapshot(tmp_path) == before


def test_saving_over_a_model_keeps_the_users_other_files(trained, tmp_path):
    recipes.save(recipes.from_recipe("dmv"), tmp_path / "model")
    (tmp_path / "model" / "notes.txt").write_text("mine")
    recipes.save(trained, tmp_path / "model")
    assert (tmp_path / "model" / "notes.txt").read_text() == "mine"
    assert recipes.find_parser(spacy.load(tmp_path / "model")).report
    assert [path.name for path in tmp_path.iterdir()] == ["model"]

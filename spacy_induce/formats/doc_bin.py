"""spaCy's `.spacy` files, read a few Docs at a time.

The file is one msgpack map, compressed with zlib, with a column for each key. It is unpacked into a
temporary file, and each column is then read on from where it stands.
"""

import io
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from spacy.attrs import DEP, LEMMA, POS, TAG
from spacy.parts_of_speech import IDS as POS_IDS
from spacy.tokens import Doc, DocBin
from spacy.vocab import Vocab
from srsly import msgpack

from ..errors import InputError
from .docs import set_origin

MAX_DOC_TOKENS = 10_000_000
_CHUNK, _LARGEST_VALUE = 1 << 20, 1 << 28
# Real files unpack to 10 to 100 times their size.
_MOST_GROWTH, _ANY_FILE_MAY_FILL = 500, 1 << 28
_TAGS = list(map(int, POS_IDS.values()))
_ARRAYS, _LISTS = ("tokens", "spaces", "lengths"), ("cats", "flags", "span_groups", "user_data")


def read_doc_bin(stream: BinaryIO, name: str, vocab: Vocab) -> Iterator[Doc]:
    """Yield the Docs of a `.spacy` file, each with its origin."""
    with ExitStack() as stack:
        path = (
            Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="spacy_induce-"))) / "map"
        )
        try:
            _unpack(stream, path, name)
            for number, doc in enumerate(_docs(path, vocab, stack, name), 1):
                set_origin(doc, f"{name}, Doc {number}")
                yield doc
        except InputError:
            raise
        except (
            *(ValueError, LookupError, TypeError, AttributeError, AssertionError, OverflowError),
            *(zlib.error, msgpack.UnpackException),
        ):
            raise InputError(
                f"{name} is not a whole .spacy file. Write it again with DocBin.to_disk, or name "
                "its format with --input-format."
            ) from None


def _unpack(stream: BinaryIO, path: Path, name: str) -> None:
    unpacker, size = zlib.decompressobj(), 0
    with path.open("wb") as file:
        while not unpacker.eof:
            data = unpacker.unconsumed_tail or stream.read(_CHUNK)
            size += len(data) * (not unpacker.unconsumed_tail)
            if not file.write(unpacker.decompress(data, _CHUNK)) and not data:
                raise ValueError("it is cut off")
            if file.tell() > max(_MOST_GROWTH * size, _ANY_FILE_MAY_FILL):
                raise InputError(
                    f"{name} unpacks to over {_MOST_GROWTH} times its size, as no real .spacy file "
                    "does."
                )


def _values(file: BinaryIO) -> Any:
    return msgpack.Unpacker(file, raw=False, strict_map_key=False, max_buffer_size=_LARGEST_VALUE)


def _columns(file: BinaryIO, vocab: Vocab) -> tuple[list[int], dict[str, tuple[int, int]]]:
    """Return the attributes, and where each column starts and how long it is. Learn the strings."""
    values, base, attributes, places = _values(file), 0, [], {}
    for _ in range(values.read_map_header()):
        key = values.unpack()
        if key in _ARRAYS:  # A bin, whose first byte says how many more give its size.
            file.seek(base + values.tell())
            size = int.from_bytes(file.read({0xC4: 1, 0xC5: 2, 0xC6: 4}[file.read(1)[0]]), "big")
            places[key] = file.tell(), size
            base, values = file.seek(size, io.SEEK_CUR), _values(file)
        elif key in (*_LISTS, "strings"):
            size = values.read_array_header()
            places[key] = base + values.tell(), size
            for _ in range(size):
                vocab[values.unpack()] if key == "strings" else values.skip()
        elif key == "attrs":
            attributes = values.unpack()
        else:
            values.skip()
    return attributes, places


def _docs(path: Path, vocab: Vocab, stack: ExitStack, name: str) -> Iterator[Doc]:
    attributes, places = _columns(stack.enter_context(path.open("rb")), vocab)
    files = {key: stack.enter_context(path.open("rb")) for key in places}
    for key, (start, _) in places.items():
        files[key].seek(start)
    lists = {key: _values(files[key]) for key in _LISTS if key in places}
    one = DocBin()
    one.attrs = attributes
    of_strings = [column for column, each in enumerate(attributes) if each in (TAG, LEMMA, DEP)]
    for number in range(1, places["lengths"][1] // 4 + 1):
        n = int.from_bytes(files["lengths"].read(4), "little")
        if n > MAX_DOC_TOKENS:
            raise InputError(f"{name}, Doc {number} has over {MAX_DOC_TOKENS:,} tokens. Split it.")
        table = np.frombuffer(files["tokens"].read(8 * n * len(attributes)), np.uint64)
        one.tokens = [table.reshape(n, len(attributes))]
        one.spaces = [np.frombuffer(files["spaces"].read(n), bool).reshape(n, 1)]
        for key, default in zip(_LISTS, (dict[str, float](), {}, b"", None), strict=True):
            has_value = key in lists and number <= places[key][1]
            setattr(one, key, [lists[key].unpack() if has_value else default])
        if POS in attributes and not np.isin(one.tokens[0][:, attributes.index(POS)], _TAGS).all():
            raise ValueError("a part of speech is none")
        for key in set(one.tokens[0][:, of_strings].ravel().tolist()):
            vocab.strings[key]  # A KeyError now, rather than wherever the token is read.
        yield from one.get_docs(vocab)

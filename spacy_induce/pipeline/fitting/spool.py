"""Text that is read once and needed twice, by a tagger and then by the parser."""

import tempfile
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import srsly
from spacy.tokens import Doc

from ...errors import InputError
from ...formats.tokens import Tokens

_TOKENS_IN_MEMORY = 300_000
_COLUMNS = ("forms", "upos", "xpos", "offsets", "doc_offsets")


class Spool:
    """Of a large text, the tables without trees wait in a temporary file. Docs stay as they are."""

    def __init__(self, text: Iterable[Doc | Tokens]) -> None:
        self._text, self._size = iter(text), 0
        self._items: list[Doc | Tokens | int] = []  # A number is the size of a table in the file.
        self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def close(self) -> None:
        self._file.close()

    def first_reading(self) -> Iterator[Doc | Tokens]:
        for item in self._text:
            self._size += len(item)
            is_large = isinstance(item, Tokens) and self._size > _TOKENS_IN_MEMORY
            self._items.append(self._put(item) if is_large else item)  # type: ignore[arg-type]
            yield item

    def second_reading(self) -> Iterator[Doc | Tokens]:
        for _ in self.first_reading():  # The tagger may have had no need of it.
            pass
        self._file.seek(0)
        return (self._take(item) if isinstance(item, int) else item for item in self._items)

    def _put(self, tokens: Tokens) -> Tokens | int:
        if tokens.has_heads().any() or any(map(len, tokens.spans.values())):
            return tokens
        columns = {name: getattr(tokens, name).astype(np.int32) for name in _COLUMNS}
        row = [tokens.strings, columns, list(tokens.spans), tokens.heads is not None]
        try:
            return self._file.write(srsly.msgpack_dumps(row))
        except OSError as error:
            raise InputError(
                f"The text does not fit into {tempfile.gettempdir()}: {error.strerror}. Free some "
                "room, or name another folder in the environment variable TMPDIR."
            ) from None

    def _take(self, size: int) -> Tokens:
        strings, columns, groups, has_heads = srsly.msgpack_loads(self._file.read(size))
        arrays: dict[str, Any] = {name: array.astype(np.int64) for name, array in columns.items()}
        tokens = Tokens(strings, origin=lambda _: None, **arrays)
        tokens = tokens.with_trees(None, dict.fromkeys(groups, ()))
        return tokens.without_heads() if has_heads else tokens

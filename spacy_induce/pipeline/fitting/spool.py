"""Text that is read once, and needed by one step after the other."""

import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import srsly

from ...errors import InputError
from ...formats.tokens import Tokens, Wanted

_TOKENS_IN_MEMORY = 300_000


class Spool:
    """Of a large text, the tables without trees wait in a temporary file."""

    def __init__(self, text: Iterable[Tokens]) -> None:
        self._text, self._size = iter(text), 0
        self._items: list[Tokens | slice] = []  # A slice is the place of a table in the file.
        self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def close(self) -> None:
        self._file.close()

    def read(self, is_last: bool = False) -> Iterator[Tokens]:
        """Yield the whole text. A reading may be broken off, and the last one keeps nothing."""
        for item in self._items:
            yield self._take(item) if isinstance(item, slice) else item
        for tokens in self._text:
            if not is_last:
                self._size += len(tokens)
                self._items.append(self._put(tokens) if self._size > _TOKENS_IN_MEMORY else tokens)
            yield tokens

    def _put(self, tokens: Tokens) -> Tokens | slice:
        if (
            tokens.has_heads().any()
            or any(map(len, tokens.spans.values()))
            or tokens.tensor is not None
        ):
            return tokens
        columns = replace(tokens, typed={}).text_columns()
        arrays = {name: array.astype(np.int32) for name, array in columns.items()}
        arrays |= {"doc_offsets": tokens.doc_offsets, "guessed": tokens.guessed}
        row = [tokens.strings, tokens.offsets, arrays, tokens.heads is not None, list(tokens.spans)]
        try:
            start = self._file.seek(0, 2)
            return slice(start, start + self._file.write(srsly.msgpack_dumps(row)))
        except OSError as error:
            raise InputError(
                f"The text does not fit into {tempfile.gettempdir()}: {error.strerror}. Free some "
                "room, or name another folder in the environment variable TMPDIR."
            ) from None

    def _take(self, place: slice) -> Tokens:
        self._file.seek(place.start)
        strings, offsets, arrays, *wanted = srsly.msgpack_loads(
            self._file.read(place.stop - place.start)
        )
        arrays = {
            name: x.astype(x.dtype if name == "guessed" else np.int64) for name, x in arrays.items()
        }
        return Tokens.new(strings, offsets.copy(), **arrays).having(Wanted(*wanted))

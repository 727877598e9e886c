"""Text that is read once, and needed by one step after the other."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np
import srsly

from ...errors import InputError
from ...formats.plain.reader import TextPiece
from ...formats.tokens import Tokens, Wanted

Item = TypeVar("Item", bound=Tokens | TextPiece)
_TOKENS_IN_MEMORY, _CHARACTERS_A_TOKEN = 300_000, 6


class Spool(Generic[Item]):
    """Of a large text, all but the tables with trees waits in a temporary file."""

    def __init__(self, text: Iterable[Item]) -> None:
        self._text, self._size = iter(text), 0
        self._kept: list[Callable[[], Any]] = []
        self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def close(self) -> None:
        self._file.close()

    def read(self, is_last: bool = False) -> Iterator[Item]:
        """Yield the whole text. A reading may be broken off, and the last one keeps nothing."""
        for take in self._kept:
            yield take()
        for item in self._text:
            if not is_last:
                self.keep(item)
            yield item

    def keep(self, item: Tokens | TextPiece) -> None:
        if isinstance(item, TextPiece):
            self._size += sum(len(text) for _, text in item.units) // _CHARACTERS_A_TOKEN
        else:
            self._size += len(item)
        if self._size <= _TOKENS_IN_MEMORY or (
            isinstance(item, Tokens) and _has_more_than_words(item)
        ):
            self._kept.append(lambda: item)
        elif isinstance(item, TextPiece):
            shell = replace(item, units=[])
            self._put(item.units, lambda units: replace(shell, units=units))
        else:
            self._put(_packed(item), _unpacked)

    def _put(self, value: Any, restore: Callable[[Any], Any]) -> None:
        try:
            start = self._file.seek(0, 2)
            self._kept.append(
                partial(self._take, start, self._file.write(srsly.msgpack_dumps(value)), restore)
            )
        except OSError as error:
            raise InputError(
                f"The text does not fit into {tempfile.gettempdir()}: {error.strerror}. Free some "
                "room, or name another folder in the environment variable TMPDIR."
            ) from None

    def _take(self, start: int, size: int, restore: Callable[[Any], Any]) -> Any:
        self._file.seek(start)
        return restore(srsly.msgpack_loads(self._file.read(size)))


def _has_more_than_words(tokens: Tokens) -> bool:
    return bool(
        tokens.has_heads().any()
        or any(map(len, tokens.spans.values()))
        or tokens.tensor is not None
    )


def _packed(tokens: Tokens) -> list[Any]:
    columns = replace(tokens, typed={}).text_columns()
    arrays = {name: array.astype(np.int32) for name, array in columns.items()}
    arrays |= {"doc_offsets": tokens.doc_offsets, "guessed": tokens.guessed}
    return [tokens.strings, tokens.offsets, arrays, tokens.heads is not None, list(tokens.spans)]


def _unpacked(row: list[Any]) -> Tokens:
    strings, offsets, arrays, *wanted = row
    arrays = {
        name: x.astype(x.dtype if name == "guessed" else np.int64) for name, x in arrays.items()
    }
    return Tokens.new(strings, offsets.copy(), **arrays).having(Wanted(*wanted))

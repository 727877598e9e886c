"""Brown clusters, in the `paths` files that Liang's program writes."""

import re
from collections import Counter
from pathlib import Path

from ..errors import InputError
from .streams import opened
from .text import choose_encoding, read_lines

_LINE = re.compile(r"([01]+)[\t ]+([^\t]+?)(?:[\t ]+([0-9]+))?[\t ]*")


def read_paths(path: Path, n_classes: int) -> dict[str, str]:
    """Return each word's class: the start of its bit string, in a tree cut to `n_classes` leaves.

    The leaf with the most tokens is split first.
    """
    if not path.is_file():
        raise InputError(f"{path} is not a file of Brown clusters. Check the path.")
    bits_of, sizes = dict[str, str](), Counter[str]()
    with opened(path) as (name, start, stream):
        for number, line in read_lines(stream, name, choose_encoding(start, None)):
            if not line.strip():
                continue
            match = _LINE.fullmatch(line.lstrip(" "))
            if not match or (" " in match[2] and "\t" not in line):
                raise InputError(
                    f"{path}, line {number}: expected a string of 0s and 1s, a word and its count, "
                    f"but found {line[:60]!r}."
                )
            bits, word, count = match.groups()
            if bits_of.setdefault(word, bits) != bits:
                raise InputError(f"{path}, line {number}: {word!r} is in a second cluster.")
            sizes[bits] += int(count or 1)
    if len(sizes) < 2:
        raise InputError(f"{path} has fewer than two clusters.")
    names = _cut(sizes, n_classes)
    return {word: names[bits] for word, bits in bits_of.items()}


def _cut(sizes: Counter[str], n_classes: int) -> dict[str, str]:
    groups = [sorted(sizes)]
    while len(groups) < n_classes and (wide := [group for group in groups if len(group) > 1]):
        group = max(wide, key=lambda group: sum(sizes[bits] for bits in group))
        groups.remove(group)
        branch = group[-1][: len(_shared_start(group)) + 1]
        middle = next(index for index, bits in enumerate(group) if bits.startswith(branch))
        groups += [group[:middle], group[middle:]]
    return {bits: _shared_start(group) for group in groups for bits in group}


def _shared_start(group: list[str]) -> str:
    first, last = group[0], group[-1]
    return next(first[:n] for n in range(len(first), -1, -1) if last.startswith(first[:n]))

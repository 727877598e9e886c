"""Which morphemes belong to which word, and which gloss to which morpheme."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import accumulate

from .units import Morph, Word

JOINERS = "-=~"
_CELL = re.compile(r"(?:(?<!\S)[-=] +)?\S+")  # Toolbox may set a hyphen apart from its morpheme.
_LEAST_LIKENESS, _MOST_LETTERS = 0.7, 2000
# Toolbox counts columns in bytes. Other programs count characters, or those that take room.
_WIDTHS: tuple[Callable[[str], int], ...] = (
    len,
    lambda char: len(char.encode()),
    lambda char: int(not unicodedata.combining(char)),
)
Cells = list[list[str]]


def cells_of(line: str) -> list[str]:
    return ["".join(each.split()) for each in _CELL.findall(line)]


def has_letters(text: str) -> bool:
    return any(map(str.isalnum, text))


def _starts(line: str, width: Callable[[str], int]) -> list[int]:
    columns = [0, *accumulate(map(width, line))]
    return [columns[each.start()] for each in _CELL.finditer(line)]


def by_columns(upper: str, lower: str) -> Iterator[Cells]:
    """Yield the cells under each of the upper line's, by each count of columns that fits."""
    for width in _WIDTHS[: 1 if (upper + lower).isascii() else None]:
        tops, groups = _starts(upper, width), list[list[str]]()
        for start, cell in zip(_starts(lower, width), cells_of(lower), strict=True):
            n_tops = sum(top <= start for top in tops)
            is_new = n_tops > len(groups)
            runs_over = n_tops < len(tops) and start + sum(map(width, cell)) >= tops[n_tops]
            if not n_tops or runs_over or (is_new and start != tops[n_tops - 1]):
                break
            groups += [[] for _ in range(n_tops - len(groups))]
            groups[-1].append(cell)
        else:
            yield groups + [[] for _ in range(len(tops) - len(groups))]


def by_joiners(cells: Sequence[str]) -> Cells:
    """Put the morphemes together that a hyphen joins."""
    groups: Cells = []
    for cell in cells:
        if groups and (cell[0] in JOINERS or groups[-1][-1][-1] in JOINERS):
            groups[-1].append(cell)
        else:
            groups.append([cell])
    return groups


def under(upper: str, lower: str) -> list[str] | None:
    """Return a value for each cell of the upper line, as glosses stand under morphemes."""
    above, below, is_padded = cells_of(upper), cells_of(lower), "  " in upper or "  " in lower
    if len(above) == len(below) and not is_padded:
        return below
    fitting = [x for x in by_columns(upper, lower) if is_padded or all(x)]
    if len(above) == len(below) and (not fitting or any(map(all, fitting))):
        return below
    if fitting:
        return list(map(" ".join, max(fitting, key=all)))
    if sum(map(has_letters, above)) == len(below):  # Nobody glosses a mark.
        rest = iter(below)
        return [next(rest) if has_letters(cell) else "" for cell in above]
    return None


def sizes_in_lines(words: str, morphemes: str) -> list[int] | None:
    """Return how many of one line's morphemes each word of another has."""
    above, below = cells_of(words), cells_of(morphemes)
    for groups in by_columns(words, morphemes):
        if all(each or not has_letters(word) for word, each in zip(above, groups, strict=True)):
            return list(map(len, groups))
    return sizes_of(above, below)


def sizes_of(words: Sequence[str], morphemes: Sequence[str]) -> list[int] | None:
    """The same without columns: by the hyphens, or else by the letters."""
    groups = by_joiners(morphemes)
    if len(groups) == len(words):
        return list(map(len, groups))
    if len(groups) == sum(map(has_letters, words)):
        rest = iter(groups)
        return [len(next(rest)) if has_letters(word) else 0 for word in words]
    return _by_letters(words, morphemes)


def _by_letters(words: Sequence[str], morphemes: Sequence[str]) -> list[int] | None:
    def letters(cells: Sequence[str]) -> tuple[str, list[int]]:
        pairs = [(c, n) for n, cell in enumerate(cells) for c in cell.lower() if c.isalnum()]
        return "".join(char for char, _ in pairs), [number for _, number in pairs]

    (one, word_at), (other, morpheme_at) = letters(words), letters(morphemes)
    matcher = SequenceMatcher(None, one, other, autojunk=False)
    if not words or len(one) > _MOST_LETTERS or matcher.ratio() < _LEAST_LIKENESS:
        return None
    votes = [Counter[int]() for _ in morphemes]
    for i, j, size in matcher.get_matching_blocks():
        for step in range(size):
            votes[morpheme_at[j + step]][word_at[i + step]] += 1
    sizes, owner = [0] * len(words), 0
    for each in votes:
        owner = each.most_common(1)[0][0] if each else owner
        sizes[owner] += 1
    is_whole = all(n or not has_letters(word) for n, word in zip(sizes, words, strict=True))
    return sizes if is_whole else None


def shared_out(forms: Sequence[str], morphs: Sequence[Morph], sizes: Sequence[int]) -> list[Word]:
    bounds = zip(forms, accumulate(sizes), sizes, strict=True)
    return [Word(form, list(morphs[end - size : end])) for form, end, size in bounds]


def words_of(text: str, morphs: Sequence[Morph]) -> list[Word]:
    """Return the words of a text with their morphemes. If those do not fit, they make the words."""
    forms = [each.form for each in morphs]
    if (sizes := sizes_of(words := text.split(), forms)) is None:
        groups = by_joiners(forms)
        words = [re.sub(f"[{JOINERS}]", "", "".join(x)) or "".join(x) for x in groups]
        sizes = list(map(len, groups))
    return shared_out(words, morphs, sizes)

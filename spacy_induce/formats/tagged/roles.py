"""Which of a table's columns hold the words and the tags: as the user says, or by their looks."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

from ...errors import InputError
from ...tagsets import PENN_WORDS, read_upos
from ..candidates import FAINT, FAIR, LIKELY, UNFIT, WEAK

OTHER = "_"
_NAMES = {
    "word": "word words form forms token tokens text wordform",
    "tag": "tag tags pos postag postags partofspeech",
    "upos": "upos upostag",
    "xpos": "xpos xpostag",
    "lemma": "lemma lemmas",
    "feats": "feats features morph",
    "head": "head",
    "label": "label deprel dep relation",
    "id": "id index tokenid wordid",
    "sentence": "sentence sent sentid sentenceid sentno sentenceno",
}
_ROLE_OF_NAME = {name: role for role, names in _NAMES.items() for name in names.split()}
_TAG_ROLES = {"tag", "upos", "xpos"}
_CHUNK_TAG = re.compile(r"O|[BIESLU](-.+)?")
_CODE = re.compile(r"[^a-z\s\x80-\U0010ffff]+|[!-~]*(?:[0-9+=_|$]|[a-z][A-Z]|\w[-:.]\w)[!-~]*")

Rows = Sequence[Sequence[str]]


def named_roles(setting: str) -> list[str]:
    """Read the flag `columns`, such as "word,lemma,tag"."""
    names = [name.strip().lower() for name in setting.split(",")]
    roles = [OTHER if name in ("", OTHER) else _ROLE_OF_NAME.get(name, "") for name in names]
    named = [role for role in roles if role != OTHER]
    if "" in roles or "word" not in roles or len(set(named)) < len(named):
        raise InputError(
            f"--columns {setting}: say what each column holds, as in --columns word,lemma,tag. One "
            f"must be word. The names are {', '.join(_NAMES)}, each at most once, and _ for any "
            "other."
        )
    return roles


def header_roles(row: Sequence[str]) -> list[str] | None:
    """Return what a row says of the columns, if it is a header that names words and tags."""
    roles = [_ROLE_OF_NAME.get(re.sub(r"[\W_]", "", cell.lower()), OTHER) for cell in row]
    roles = [OTHER if role in roles[:index] else role for index, role in enumerate(roles)]
    if "head" not in roles:  # Then a label is a tag, or some other class of the word.
        other = OTHER if _TAG_ROLES & set(roles) else "tag"
        roles = [other if role == "label" else role for role in roles]
    return roles if "word" in roles and _TAG_ROLES & set(roles) else None


def guessed_roles(rows: Rows) -> tuple[list[str], int]:
    """Return the columns' roles, and how sure it is that the table has words and their tags."""
    columns = list(zip(*rows, strict=True))
    roles = [OTHER] * len(columns)
    while (word := roles.index(OTHER)) < len(columns) - 2:
        if (role := _numbering(columns[word])) in roles:
            break
        roles[word] = role
    while word < len(columns) - 1 and not any(columns[word]):
        word += 1
    others = range(word + 1, len(columns))
    fits = {index: tag_fit(columns[word], columns[index]) for index in others}
    best = max(others, key=lambda index: min(fits[index], FAIR), default=word)
    fit = fits.get(best, UNFIT)
    for index in others if fit < LIKELY else ():  # The tags may come first.
        if any(columns[index]) and (swapped := tag_fit(columns[index], columns[word])) > max(
            fit, WEAK
        ):
            word, best, fit = index, word, swapped
            break
    roles[best], roles[word] = "tag", "word"
    return roles, fit


def _numbering(values: Sequence[str]) -> str:
    """Return "id" for a column that counts words, and "sentence" for one that names sentences."""
    steps = list(pairwise(values))
    if (
        all(value.isdecimal() and len(value) < 10 for value in values)
        and all(int(b) in (int(a) + 1, 0, 1) and a != b for a, b in steps if a > "1" or a != b)
        and sum(a == b for a, b in steps) < len(values) / 4
    ):
        return "id"
    changes = sum(b not in (a, "") for a, b in steps)
    has_digits = all(any(map(str.isdigit, value)) for value in values if value)
    return "sentence" if any(values) and has_digits and changes < len(values) / 2 else OTHER


def tag_fit(words: Sequence[str], values: Sequence[str]) -> int:
    """Return how much some values look like these words' parts of speech."""
    pairs = [(w, v) for w, v in zip(words, values, strict=True) if v not in ("", OTHER)]
    pairs = [pair for pair in pairs if any(map(str.isalnum, pair[0]))] or pairs
    pairs = [(word[:50], tag[:50]) for word, tag in pairs]
    tags, n = Counter(tag for _, tag in pairs), len(pairs)
    if not n or sum(word.count(" ") > 1 or tag.count(" ") > 1 for word, tag in pairs) > n / 4:
        return UNFIT
    if sum(c for tag, c in tags.items() if read_upos(tag) or tag.upper() in PENN_WORDS) >= 0.7 * n:
        is_plain = sum(c for tag, c in tags.items() if tag.isupper() or read_upos(tag)) >= n / 2
        if is_plain and n > 1:
            return LIKELY
    are_lemmas = sum(word.lower()[:2] == tag.lower()[:2] for word, tag in pairs) > n / 2
    if are_lemmas or not any(char.isalnum() for tag in tags for char in tag):
        return UNFIT
    if all(_CHUNK_TAG.fullmatch(tag) or tag.isdigit() for tag in tags):
        return WEAK if n > 2 else FAINT
    # Tags are few, they are no words of the text, and a word mostly has the same one.
    by_word: dict[str, Counter[str]] = defaultdict(Counter)
    for word, tag in pairs:
        by_word[word.lower()][tag] += 1
    is_steady = sum(max(each.values()) for each in by_word.values()) >= 0.75 * n
    are_apart = sum(c for tag, c in tags.items() if tag.lower() in by_word) < n / 2
    are_few = n >= 30 and 3 <= len(tags) < min(n / 3, len(by_word))
    are_codes = sum(c for tag, c in tags.items() if _is_code(tag)) >= 0.7 * n
    if are_few and is_steady and (are_codes or are_apart):
        return LIKELY if are_codes else FAIR
    if are_codes and (n < 3 or all(word.isupper() for word, _ in pairs)):
        return FAINT
    return (FAIR if n >= 6 and are_apart else WEAK) if are_codes else UNFIT


def _is_code(tag: str) -> bool:
    """Return whether a value is written as tags are and words are not: NN, ncms000, v-fin."""
    return bool(_CODE.fullmatch(tag))

"""What `--words` and `--tag-map` name: sheets of word forms, dictionaries, and their own tags."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError, warn
from ...formats.field.dictionaries import Entry, read_dictionary
from ...formats.sheets.abbreviations import guess_upos
from ...formats.sheets.reading import listed_pairs, read_sheet
from ...spelling import Spelling, composed
from ...tagsets import typed_upos

_OPEN_CLASSES = ("NOUN", "VERB", "ADJ")


class OwnTags:
    """The UPOS of someone's own parts of speech: by their map, or else by our guess."""

    def __init__(self, sheet: str | Path | None) -> None:
        self.sheet = sheet
        self._map = read_sheet(Path(sheet), "tag", ()) if sheet else {}
        self._map = {tag.lower(): upos for tag, upos in self._map.items()} | self._map

    def upos(self, tag: str) -> Sequence[str]:
        tag = composed(tag)
        spellings = tag, tag.lower(), tag.lower().replace("_", " ")
        mapped = next((self._map[each] for each in spellings if each in self._map), ())
        own = typed_upos(tag) if tag.isupper() else ""
        return mapped or tuple(filter(None, [own or guess_upos(tag) * (not self.sheet)]))

    def account_for(self, counts: Mapping[str, int], where: str) -> None:
        """Say which tags were guessed at, and which mean nothing yet."""
        tags = [tag for tag, _ in Counter(counts).most_common() if tag]
        guessed = {x: self.upos(x)[0] for x in tags if self.upos(x) and not typed_upos(x)}
        lacking = [f"{tag} ({counts[tag]:,})" for tag in tags if not self.upos(tag)]
        rest = (
            f"These say nothing yet: {', '.join(lacking[:20])}{', and more' * bool(lacking[20:])}."
        )
        if self.sheet and lacking:
            warn(f"{where} has parts of speech to which {self.sheet} gives no UPOS. {rest}")
        elif not self.sheet and (guessed or lacking):
            ours = f" We guess that {listed_pairs(guessed)}." * bool(guessed)
            warn(
                f"{where} has parts of speech of its own.{ours}{f' {rest}' * bool(lacking)} To "
                "check them, write a sheet with `spacy-induce tags`, and name it with --tag-map. "
                "For `annotate`, put it among the texts."
            )


@dataclass(frozen=True)
class WordLists:
    """forms: From sheets of words as the text has them, with the commonest tag first.
    entries: From dictionaries, with UPOS for tags, or "". They also stand for inflected forms.
    """

    forms: dict[str, Sequence[str]]
    entries: list[Entry]

    def stems(self, spelling: Spelling) -> dict[str, list[str]]:
        tags = defaultdict[str, set[str]](set)
        for each in self.entries:
            if each.tag and " " not in each.form:
                tags[spelling.folded(each.form)].add(each.tag)
        return {form: sorted(tags[form]) for form in sorted(tags)}


def read_word_lists(paths: Iterable[Path], vocabulary: Container[str], own: OwnTags) -> WordLists:
    found = WordLists({}, [])
    for path in paths:
        if (entries := read_dictionary(path, vocabulary, bool(own.sheet))) is None:
            found.forms.update(read_sheet(path, "word", vocabulary))
            continue
        counts = Counter(each.tag for each in entries if each.form == each.lemma and is_free(each))
        if not any(map(own.upos, counts)):
            has = f"only {', '.join(filter(None, list(counts)[:8]))}" if any(counts) else "none"
            raise InputError(
                f"{path} has no parts of speech whose UPOS is known: it has {has}. Say "
                f"what they mean in the sheet that `spacy-induce tags {path}` writes."
            )
        own.account_for(counts, str(path))
        found.entries.extend(_as_stems(entries, own, vocabulary))
    return found


def is_free(entry: Entry) -> bool:
    """Return whether an entry is a word, and not an affix or a bound stem."""
    return entry.form == entry.form.strip("-")


def _as_stems(entries: Iterable[Entry], own: OwnTags, words: Container[str]) -> Iterable[Entry]:
    """A clitic keeps its hyphen where the text has it so, as a word."""
    for each in entries:
        form, lemma = (text.strip("-=*") or text for text in each[:2])
        for tag in own.upos(each.tag) or [""]:
            if form != each.form and each.form in words:
                yield each._replace(tag=tag)
            elif is_free(each) or (tag in _OPEN_CLASSES and len(form) > 2):
                yield Entry(form, lemma, tag, each.gloss)

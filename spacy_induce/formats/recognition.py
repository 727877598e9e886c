"""Telling a file's format from its first lines. Every reading is weighed, and the best one wins."""

from dataclasses import replace

from ..errors import InputError, warn
from .candidates import FAINT, FAIR, LIKELY, SURE, TEXT, UNFIT, WEAK, Candidate, Sample
from .conllu import consider_conllu
from .conllu_plus import consider_conllu_plus
from .field.recognising import FIELD_FORMATS, consider_field
from .foreign import consider_foreign
from .jsonl import consider_jsonl
from .negra import consider_negra
from .penn import consider_penn
from .plain import PlainText
from .tagged.columns import consider_columns
from .tagged.pairs import consider_pairs

INPUT_FORMATS = (
    *("conllu", "conllup", "ptb", "negra", "columns", "vertical", "slashed", "jsonl"),
    *("spacy", "text", *FIELD_FORMATS),
)
SPACY = Candidate("spacy", "spaCy Docs", LIKELY)

_TESTS = (
    *(consider_jsonl, consider_conllu_plus, consider_conllu, consider_negra, consider_penn),
    *(consider_pairs, consider_columns, consider_foreign),
)
# If the content is off, the reader that the name suggests can best say how.
_SUFFIXES = {".conllu": "conllu", ".mrg": "ptb", ".ptb": "ptb", ".spacy": "spacy"}


def candidates(
    sample: Sample, suffix: str, plain: PlainText | None, is_named: bool = True
) -> list[Candidate]:
    """Return every reading, the best first. Plain text is one only if there is a way to read it."""
    found = [replace(SPACY, weight=UNFIT)]
    for test in _TESTS:
        found.append(test(sample))
        if found[-1].weight >= SURE and not is_named:  # No later one of these could beat it.
            break
    found += consider_field(sample, has_rival=found[-1].weight >= SURE and not is_named)
    if sample.is_all_comments:
        found = [
            replace(e, weight=UNFIT) if e.tags and e.weight <= FAIR and e.format != "conllu" else e
            for e in found
        ]
    found = [
        replace(each, weight=max(each.weight, FAIR + 11))
        if each.format == _SUFFIXES.get(suffix)
        else each
        for each in found
    ]
    if plain:
        title = "pretokenized text" if plain.pretokenized else "plain text"
        found.append(Candidate("text", title, FAIR + 6 if plain.pretokenized else TEXT, plain.read))
    return sorted(found, key=lambda each: -each.weight)


def choose(found: list[Candidate], name: str, input_format: str | None) -> Candidate | None:
    """Return the reading that was asked for, or else the best. Warn if another comes close."""
    if input_format:
        alike = (
            ("columns", "vertical") if input_format in ("columns", "vertical") else [input_format]
        )
        return next((each for each in found if each.format in alike), None)
    best, second = found[:2]
    if best.weight < FAINT:
        return None
    is_close = best.weight <= FAIR and second.weight >= max(best.weight - 10, WEAK)
    if is_close and best.format and (second.format or best.format == "text"):
        other = f"--input-format {second.format}" if second.format else ""
        flags = " or ".join(filter(None, [f"--input-format {best.format}", other]))
        more = ", and --columns says which column holds what" * ("columns" in flags)
        tagged = "tagged text in " * bool(second.tags)
        warn(
            f"{name} is read as {best.title}, but it also looks like {tagged}{second.title}. "
            f"{flags} settles it{more}."
        )
    return best


def refusal(name: str, found: Candidate | None, sample: Sample) -> InputError:
    if found:
        return InputError(
            f"{name}, line 1: this is {found.title}, which is not read. {found.remedy}"
        )
    if sample.is_all_comments:
        return InputError(
            f"{name}, line 1: every line starts with #, and the format is unknown. Convert it to "
            "CoNLL-U, or to bracketed trees."
        )
    return InputError(
        f"{name}, line 1: this is not CoNLL-U, Penn trees, word-and-tag columns, word/TAG lines or "
        ".spacy. The parser needs tagged words in one of those; --input-format, --columns, "
        "--separator and --encoding settle a doubt. For plain text, train the recipe raw_text or "
        "from_words, and parse with that. Scoring needs gold tags or trees."
    )

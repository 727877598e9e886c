"""CoNLL-U Plus, whose first line names its columns."""

import re
from collections.abc import Iterator

from ..errors import InputError
from .candidates import SURE, UNFIT, Candidate, Lines, Sample
from .conllu import read_conllu
from .sentence import EMPTY, MISC, Sentence, misc_entry

_DECLARATION = re.compile(r"\s*#\s*global\.columns\s*=(.*)")
_STANDARD = "ID FORM LEMMA UPOS XPOS FEATS HEAD DEPREL DEPS MISC".split()


def consider_conllu_plus(sample: Sample) -> Candidate:
    declared = next(filter(None, map(_DECLARATION.match, sample.filled[:10])), None)
    weight = SURE + 1 if declared and declared[1].split() != _STANDARD else UNFIT
    return Candidate("conllup", "CoNLL-U Plus", weight, read_conllu_plus, "from its named columns")


def read_conllu_plus(lines: Lines, name: str) -> Iterator[Sentence]:
    """Yield sentences with CoNLL-U's ten columns. The file's other columns go into MISC."""
    return read_conllu(_in_ten_columns(lines, name), name)


def _in_ten_columns(lines: Lines, name: str) -> Lines:
    names, count = _STANDARD, 0
    for number, line in lines:
        values = line.strip(" \t").split("\t") if "\t" in line else line.split()
        is_word = names[0] == "FORM" and len(values) == len(names) > 1 and "\t" in line
        if declared := _DECLARATION.match(line):
            if "FORM" not in (names := declared[1].split()):
                raise InputError(f"{name}, line {number}: global.columns must name a column FORM.")
        elif not line.strip() or (line.lstrip()[0] == "#" and not is_word):
            count *= bool(line.strip())
            yield number, line
        elif len(values) != len(names):
            raise InputError(
                f"{name}, line {number}: expected the {len(names)} columns that global.columns "
                f"names, but found {len(values)}."
            )
        else:
            count += 1
            given = {"ID": str(count)} | dict(zip(names, values, strict=True))
            row = [given.pop(column, EMPTY) for column in _STANDARD]
            misc = [misc_entry(*each) for each in given.items() if each[1] not in (EMPTY, "*")]
            row[MISC] = "|".join([row[MISC]] * (row[MISC] != EMPTY) + misc) or EMPTY
            yield number, "\t".join(row)

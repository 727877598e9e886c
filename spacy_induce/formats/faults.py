"""Faults in a sentence of CoNLL-U that only matter to what learns its words and features."""

import re

from ..spelling import composed
from .sentence import ID, Sentence

_FEATURE = r"[^\s=|]+=[^\s=|]+"
ARE_FEATURES = re.compile(rf"{_FEATURE}(\|{_FEATURE})*").fullmatch


def fault_in(sentence: Sentence) -> str | None:
    """Return the place and the cause, if its multiword tokens or its text do not fit its words."""
    reached, extras = 0, sentence.extras
    for number, (place, line) in enumerate(extras):
        first, _, last = line.split("\t")[ID].partition("-")
        if line[0] == "#" or not last:
            continue
        if int(first) <= reached:
            fault = "overlaps the one before it"
        elif int(last) > len(sentence):
            fault = f"runs off the end of a sentence of {len(sentence)} words"
        else:
            fault = (
                ""
                if place + 1 == int(first) < int(last)
                else "does not stand right before two or more words"
            )
        if fault:
            return f"{_line(sentence, number)}: the multiword token {first}-{last} {fault}."
        reached = int(last)
    ours, theirs = (
        "".join(composed(x).split())
        for x in (sentence.text, sentence.comment("text") or sentence.text)
    )
    if ours == theirs:
        return None
    at = next(n for n in range(len(ours) + 1) if ours[n : n + 1] != theirs[n : n + 1])
    number = next(n for n, (_, line) in enumerate(extras) if re.match(r"#\s*text\s*=", line))
    return (
        f"{_line(sentence, number)}: the comment `text` has {theirs[at : at + 12]!r} where the "
        f"tokens have {ours[at : at + 12]!r}."
    )


def _line(sentence: Sentence, extra: int) -> str:
    """Return the place of a line that is no word, counted from the next word's, or the last's."""
    if not sentence.lines:
        return sentence.where()
    place = sentence.extras[extra][0]
    others = [n for n, each in enumerate(sentence.extras) if each[0] == place]
    if place == len(sentence):
        return f"{sentence.file}, line {sentence.lines[-1] + extra - others[0] + 1}"
    return f"{sentence.file}, line {sentence.lines[place] - (others[-1] - extra + 1)}"

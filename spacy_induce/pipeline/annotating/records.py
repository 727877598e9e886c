"""Drafts as CoNLL-U. What has no column there goes into comments whose names start alike."""

from collections.abc import Iterator
from dataclasses import replace

from ...formats.guesses import MARK_OPENING, has_marks, with_marks, with_marks_read
from ...formats.layers import bits
from ...formats.rows import table_of
from ...formats.sentence import (
    EMPTY,
    FORM,
    JOINED,
    MISC,
    N_COLUMNS,
    Sentence,
    comment_key,
    is_joined,
)
from ...formats.writing import as_conllu
from .drafts import FIELDS, Draft, Word

_OURS = "annotate_"
_BITS = dict(zip(FIELDS, map(bits, ("upos", "tree", "labels", "lemmas", "feats")), strict=True))
_NOT_ITS_OWN = ("sent_id", "text", "log_probability")


def draft_of(sentence: Sentence) -> Draft:
    """Whatever the sentence has that is not marked as our guess is taken for a person's."""
    if has_marks("".join(sentence.comments)):
        guessed = with_marks_read(table_of([sentence])).guessed
        sentence = replace(sentence, guessed=tuple(guessed.tolist()))
    comments = [[comment_key(x), x.partition("=")[2].strip()] for x in sentence.comments]
    ours = {name.removeprefix(_OURS): x for name, x in comments if name.startswith(_OURS)}
    words = list(_words_of(sentence, "details" in ours))
    for word, offered in zip(words, ours.get("offered", "").split(), strict=False):
        word.offered = int(offered) if offered.isdecimal() and int(offered) <= len(words) else None
    for number, word in enumerate(words, 1):
        word.opens = str(number) in ours.get("breaks", "").split()
    for start, end, row in sentence.multiword_tokens():
        first, words[end - 1].space = words[start], not is_joined(row[MISC])
        first.token, first.token_misc, first.size = row[FORM], _plain(row[MISC]), end - start
    others = (_OURS, MARK_OPENING, "newdoc", "newpar", "global.")
    return Draft(
        "_".join((sentence.comment("sent_id") or "s").split()),
        " ".join(sentence.written.split()),
        words,
        [
            [" ".join(text.split()) for text in pair]
            for pair in comments
            if pair[0] not in _NOT_ITS_OWN and not pair[0].startswith(others)
        ],
        ours.get("status", "new"),
        note=ours.get("note", ""),
        seconds=float(x) if (x := ours.get("seconds", "")).isdecimal() else 0.0,
        details="details" in ours,
        replaces=ours.get("replaces", "").split(),
    )


def _words_of(sentence: Sentence, has_details: bool) -> Iterator[Word]:
    for row, upos, guessed in zip(
        sentence.rows, sentence.upos, sentence.guessed_by_word, strict=True
    ):
        _, _, lemma, _, xpos, feats, head, label, _, _ = ("" if x == EMPTY else x for x in row)
        number = int(head) if head.isdecimal() and int(head) <= len(sentence) else None
        word = Word(row[FORM], upos, number, label, lemma, feats, xpos, _plain(row[MISC]))
        word.space, guessed = (
            not is_joined(row[MISC]),
            guessed | bits("labels") * bool(guessed & bits("tree")),
        )
        word.given = [
            name
            for name, bit in _BITS.items()
            if not guessed & bit
            and (getattr(word, name) not in ("", None) or (has_details and name == "feats"))
        ]
        yield word


def _plain(misc: str) -> str:
    kept = (x for x in misc.split("|") if x not in (EMPTY, JOINED) and x[:11] != "Confidence=")
    return "|".join(kept)


def sentence_of(draft: Draft, is_whole: bool = True) -> Sentence:
    """is_whole: Keep the guesses, marked as such, and the comments of ours."""
    rows, extras, guessed, reached = [], [], [], 0

    def misc(text: str, space: bool) -> str:
        return "|".join(filter(None, [text, JOINED * (not space)])) or EMPTY

    for number, word in enumerate(draft.words, 1):
        if word.token:
            reached = number + word.size - 1
            last = misc(word.token_misc, draft.words[reached - 1].space)
            row = [f"{number}-{reached}", word.token, *[EMPTY] * (N_COLUMNS - 3), last]
            extras.append((number - 1, "\t".join(row)))
        values = [getattr(word, x) if is_whole or x in word.given else None for x in FIELDS]
        upos, head, label, lemma, feats = (EMPTY if x in (None, "") else str(x) for x in values)
        rows.append([str(number), word.form, lemma, upos, word.xpos or EMPTY, feats, head, label])
        rows[-1] += [EMPTY, misc(word.misc, word.space or number <= reached)]
        guessed.append(is_whole * sum(bit for x, bit in _BITS.items() if x not in word.given))
    comments = [["sent_id", draft.id], ["text", draft.text], *draft.comments]
    lines = [(0, f"# {name} = {x}" if x else f"# {name}") for name, x in comments]
    universal, own = ([row[n] * (row[n] != EMPTY) for row in rows] for n in (3, 4))
    return Sentence(rows, universal, own, "", draft.id, (), lines + extras, {}, tuple(guessed))


def record_of(draft: Draft) -> bytes:
    """A finished sentence is stored without guesses, so that every command takes it as it is."""
    offered = [word.offered for word in draft.words]
    ours = {
        "status": draft.status * (draft.status != "finished"),
        "note": draft.note,
        "seconds": round(draft.seconds),
        "offered": any(x is not None for x in offered)
        and " ".join(EMPTY if x is None else str(x) for x in offered),
        "breaks": " ".join(str(start + 1) for start, _ in draft.bounds()[1:]),
        "details": "yes" * draft.details,
        "replaces": " ".join(draft.replaces),
    }
    more = [[_OURS + name, str(value)] for name, value in ours.items() if value]
    draft = replace(draft, comments=draft.comments + more)
    return as_conllu(with_marks(table_of([sentence_of(draft, draft.status != "finished")])))

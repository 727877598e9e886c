"""Collecting what the UPOS tagger learns from: its word lists, and the text's tags and labels."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...formats.sheets.reading import read_sheet
from ...formats.tokens import Tokens
from ...models.learnt.tagging.learning import Evidence
from ...models.learnt.tagging.lexicon import NO_TAG, TAG_IDS
from ...models.learnt.tagging.model import PosModel
from ...spelling import Spelling
from ...tagsets import OLD_UPOS
from ..grammar.coding import code_words

# Where a word has a label but no tag, the label makes one likely.
_TAG_OF_RELATION = {
    **dict.fromkeys(("nsubj", "obj", "iobj", "obl", "nmod"), "NOUN"),
    **dict.fromkeys(("ROOT", "acl", "advcl", "ccomp", "xcomp"), "VERB"),
    **dict(aux="AUX", cop="AUX", det="DET", case="ADP", cc="CCONJ", mark="SCONJ"),  # noqa: C408
    **dict(amod="ADJ", advmod="ADV", nummod="NUM", punct="PUNCT"),  # noqa: C408
}


def gather_evidence(
    tokens: Tokens,
    spelling: Spelling,
    sheets: Sequence[Path],
    earlier: PosModel | None,
    has_base: bool = False,
) -> Evidence:
    text, is_space = code_words(tokens, spelling)
    if not text.n_tokens:
        raise InputError(
            "There is nothing to train on: the corpus has no words. Give it some text."
        )
    vocabulary, listed = spelling.vocabulary(text.words), dict[str, Sequence[str]]()
    listed |= earlier.listed if earlier else {}
    for path in sheets:
        listed |= read_sheet(path, "word", vocabulary)
    tags = _numbered(tokens, tokens.upos, {tag: tag for tag in TAG_IDS} | OLD_UPOS)
    hints = np.where(tags == NO_TAG, _numbered(tokens, tokens.labels, _TAG_OF_RELATION), NO_TAG)
    known = np.flatnonzero(earlier.tagged.any(axis=1)).tolist() if earlier else []
    tagged = {earlier.words[word]: earlier.tagged[word] for word in known if earlier}
    evidence = Evidence(text, tags[~is_space], hints[~is_space], listed, tagged)
    _check(evidence, sheets, vocabulary, has_base)
    return evidence


def _numbered(tokens: Tokens, column: np.ndarray, meanings: dict[str, str]) -> np.ndarray:
    names, inverse = tokens.distinct(column)
    tags = (meanings.get(name.partition(":")[0], "") for name in names)
    return np.array([TAG_IDS.get(tag, NO_TAG) for tag in tags], np.int64)[inverse]


def _check(
    evidence: Evidence, sheets: Sequence[Path], vocabulary: set[str], has_base: bool
) -> None:
    given = {*evidence.tags.tolist(), *evidence.hints.tolist()} - {NO_TAG}
    given |= {int(counts.argmax()) for counts in evidence.earlier.values()}
    folded = evidence.text.spelling.folded
    listed = {word: tags for word, tags in evidence.listed.items() if folded(word) in vocabulary}
    names = " and ".join(map(str, sheets))
    if sheets and not listed:
        raise InputError(
            f"The text has none of the words in {names}, such as {next(iter(evidence.listed))!r}. "
            "Make a sheet from this text with `spacy-induce words`."
        )
    if has_base:
        return
    if not given and not evidence.listed:
        raise InputError(
            "There are no tags to learn from. Make a sheet with `spacy-induce words`, fill it in, "
            "and name it with --words; or add sentences with UPOS tags, which "
            "`spacy-induce select` picks. With text alone, use --recipe raw_text. "
            "Tags that one of our own models wrote count only with --trust-guesses."
        )
    if TAG_IDS["VERB"] not in given and not any("VERB" in tags for tags in listed.values()):
        raise InputError(
            f"No word of the text is tagged VERB{f' in {names}' * bool(sheets)}, and a sentence's "
            "tree hangs from its verb. Tag ten verbs or more, in new rows if need be."
        )

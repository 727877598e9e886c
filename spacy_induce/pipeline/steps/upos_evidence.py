"""Collecting what the UPOS tagger learns from: its word lists, and the text's tags and labels."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...formats.tokens import Tokens
from ...models.learnt.tagging.learning import Evidence
from ...models.learnt.tagging.model import PosModel
from ...models.learnt.tagging.tags import NO_TAG, TAG_IDS
from ...spelling import Spelling
from ...tagsets import OLD_UPOS
from ..grammar.coding import code_words
from .glossed import GlossedTags, is_glossed
from .word_lists import OwnTags, WordLists, read_word_lists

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
    own: OwnTags,
    earlier: PosModel | None,
    has_base: bool = False,
) -> tuple[Evidence, GlossedTags | None]:
    """Return also what reads the text's glosses and own parts of speech, if it has any."""
    text, is_space = code_words(tokens, spelling)
    if not text.n_tokens:
        raise InputError(
            "There is nothing to train on: the corpus has no words. Give it some text."
        )
    lists = read_word_lists(sheets, vocabulary := spelling.vocabulary(text.words), own)
    listed = {**(earlier.listed if earlier else {}), **lists.forms}
    stems = {
        **(earlier.stems.entries if earlier and earlier.stems else {}),
        **lists.stems(spelling),
    }
    tags = _numbered(tokens, tokens.upos, {tag: tag for tag in TAG_IDS} | OLD_UPOS)
    hints = _numbered(tokens, tokens.labels, _TAG_OF_RELATION)
    if glossed := _glossed(tokens, own, lists):
        given, likely = glossed.tags(tokens)
        tags, hints = (
            np.where(tags == NO_TAG, given, tags),
            np.where(likely == NO_TAG, hints, likely),
        )
    hints[tags != NO_TAG] = NO_TAG
    known = np.flatnonzero(earlier.tagged.any(axis=1)).tolist() if earlier else []
    tagged = {earlier.words[word]: earlier.tagged[word] for word in known if earlier}
    evidence = Evidence(text, tags[~is_space], hints[~is_space], listed, tagged, stems=stems)
    _check(evidence, sheets, vocabulary, has_base)
    return evidence, glossed


def _glossed(tokens: Tokens, own: OwnTags, lists: WordLists) -> GlossedTags | None:
    """They count where nobody has given UPOS. Without a map, most own tags must be familiar."""
    is_open = np.repeat(tokens.in_sentence(tokens.upos != 0) == 0, tokens.lengths)
    counts = Counter(
        tokens.texts(tokens.xpos[is_open & (tokens.xpos != 0) & ~tokens.is_guess("xpos")])
    )
    meanings = {tag: list(own.upos(tag)) for tag in sorted(counts) if own.upos(tag)}
    has_glosses = bool((is_glossed(tokens) & is_open).any())
    if own.sheet or has_glosses or sum(counts[tag] for tag in meanings) > 0.6 * counts.total():
        own.account_for(counts, "The text")
    else:
        meanings = {}
    return (
        GlossedTags.of(meanings, lists.entries * has_glosses) if meanings or has_glosses else None
    )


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
    given |= {TAG_IDS[tag] for tags in evidence.stems.values() for tag in tags}
    letters = "\n".join(vocabulary)
    if sheets and not listed and not any(x[:4] in letters for x in evidence.stems):
        first = next(iter(evidence.listed or evidence.stems), "")
        raise InputError(
            f"The text has none of the words in {names}, such as {first!r}. "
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

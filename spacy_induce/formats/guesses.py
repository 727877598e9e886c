"""The comment by which we know a sentence that `select` wrote, for as long as nobody changes it."""

from ..arrays import text_hash
from .sentence import DEPREL, FORM, HEAD, UPOS, Sentence

_COMMENT = "# spacy_induce_check = "


def _checks(sentence: Sentence) -> tuple[str, str]:
    """Return a hash of the words, tags and tree, and one of everything."""
    tree = [[row[column] for column in (FORM, UPOS, HEAD, DEPREL)] for row in sentence.rows]
    extras = [line for _, line in sentence.extras if not line.startswith(_COMMENT)]
    return f"{text_hash(ascii(tree)):08x}", f"{text_hash(ascii([sentence.rows, extras])):08x}"


def signed(sentence: Sentence, is_guess: bool) -> Sentence:
    tree, everything = _checks(sentence)
    return sentence.with_comment(_COMMENT, f"{tree} {everything}" if is_guess else everything)


def _signature(sentence: Sentence) -> list[str]:
    found = (
        line.removeprefix(_COMMENT) for _, line in sentence.extras if line.startswith(_COMMENT)
    )
    return next(found, "").split()


def is_our_guess(sentence: Sentence) -> bool:
    return len(signature := _signature(sentence)) == 2 and signature[0] == _checks(sentence)[0]


def is_untouched(sentence: Sentence) -> bool:
    return _checks(sentence)[1] in _signature(sentence)

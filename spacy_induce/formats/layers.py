"""The layers of annotation. A step fills in whole layers, and each is marked apart."""

from typing import NamedTuple

from .sentence import DEPREL, FEATS, FORM, HEAD, LEMMA, UPOS, XPOS


class Layer(NamedTuple):
    """bit: In `Tokens.guessed`. columns: In CoNLL-U. attributes: Of spaCy's tokens."""

    bit: int
    columns: tuple[int, ...]
    attributes: tuple[str, ...]


# A layer of one column has that column's name in `Tokens`.
LAYERS = {
    "words": Layer(64, (FORM,), ()),  # Where they and their sentence end.
    "upos": Layer(1, (UPOS,), ("POS",)),
    "xpos": Layer(2, (XPOS,), ("TAG",)),
    "lemmas": Layer(16, (LEMMA,), ("LEMMA",)),
    "feats": Layer(32, (FEATS,), ("MORPH",)),
    "tree": Layer(4, (HEAD, DEPREL), ("HEAD", "DEP")),
    "labels": Layer(128, (DEPREL,), ("DEP",)),  # Only where a person has given the head.
    "phrases": Layer(8, (), ()),
}


def bits(*layers: str) -> int:
    return sum(LAYERS[name].bit for name in set(layers))


def unchecked(edited: int) -> int:
    """Return the layers that nobody has checked, in a sentence where these have been edited.

    Whoever corrects a tree has looked at its tags, and whoever corrects anything at its words.
    """
    seen = bits("upos") * bool(edited & bits("tree")) | bits("words") * bool(edited)
    return bits(*LAYERS) & ~(edited | seen)

"""The treebanks that a base learns from. All are read and checked before any long work."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...evaluation.styles import HeadStyle
from ...formats.reading import InputOptions, open_sources
from ...formats.tokens import Tokens, Wanted
from ...spelling import Spelling
from ...tagsets import UD_RELATIONS
from ..sampling import sample_of
from ..vetting import Vetting

_WHERE_FROM = "Name treebanks of Universal Dependencies, in CoNLL-U."


class Treebank(NamedTuple):
    """tokens: A sample of its trees, with labels that have no subtypes."""

    name: str
    tokens: Tokens


def read_treebanks(
    paths: Sequence[Path], most_tokens: int, options: InputOptions | None = None
) -> list[Treebank]:
    """Each file that is named is one language. In a folder, so are the files that lie together."""
    found = []
    for path in paths:
        parts, vetting = defaultdict(list), Vetting(trust_guesses=False)
        for source in open_sources([path], options):
            tables = source.tables(Wanted(heads=True, only_gold=True))
            vetted = (vetting.trees(vetting.tags(each)) for each in tables)
            trees = (each.select(np.flatnonzero(each.has_heads())) for each in vetted)
            home = Path(source.name).parent if path.is_dir() else path
            parts[home].append(sample_of(trees, most_tokens))
        vetting.warn_of_trees()
        for home, samples in (parts or {path: []}).items():
            tokens = sample_of(filter(len, samples), most_tokens).respelt(Spelling.COMPOSED)
            found.append(Treebank(_name_of(home), _checked(tokens, home)))
    return found


def _name_of(path: Path) -> str:
    """A file's own name may be no more than `train.conllu`."""
    path = path.resolve()
    return path.name if path.is_dir() else f"{path.parent.name}/{path.name}"


def _checked(tokens: Tokens, path: Path) -> Tokens:
    if not len(tokens):
        raise InputError(
            f"{path} has no trees that a person gave, so none to borrow. {_WHERE_FROM}"
        )
    if np.mean(tokens.upos != 0) < 0.9:
        raise InputError(f"{path} lacks UPOS tags, by which languages are compared. {_WHERE_FROM}")
    style, (labels, indices) = HeadStyle(), tokens.distinct(tokens.labels)
    style.add(tokens.texts(tokens.upos), np.asarray(tokens.heads).tolist())
    if style.found == "function":
        raise InputError(
            f"{path} has adpositions and auxiliaries as heads, as SUD does, but a base needs "
            f"content words as heads. {_WHERE_FROM} --head-style function restyles the parses."
        )
    kinds = [label.partition(":")[0] for label in labels]
    is_known = np.array([kind in UD_RELATIONS or kind in ("", "ROOT") for kind in kinds])
    if is_known[indices].mean() < 0.8:
        odd = ", ".join(
            [kind for kind, known in zip(kinds, is_known, strict=True) if not known][:4]
        )
        raise InputError(f"{path} has labels of another scheme, such as {odd}. {_WHERE_FROM}")
    kept = [kind * bool(known) for kind, known in zip(kinds, is_known, strict=True)]
    return replace(tokens.with_column("labels", kept, indices), comments=())

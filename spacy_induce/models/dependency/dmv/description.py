"""DMV's tables in a form for people."""

import numpy as np

from ....kernels.axes import FIRST, GO, LATER, LEFT, RIGHT
from ...base import HeatMap, Table
from .tables import Tables

_LEAST_SHARE, _MOST_DEPENDENTS = 0.03, 4


def seen_tags(tags: list[str], probabilities: Tables) -> tuple[list[str], Tables]:
    """Leave out the tags that have the same back-off as the last, which stands for unseen ones."""
    seen = np.flatnonzero((probabilities.choose != probabilities.choose[..., -1:]).any(axis=(0, 1)))
    return [tags[tag] for tag in seen], probabilities.take(seen)


def dependent_maps(tags: list[str], probabilities: Tables) -> list[HeatMap]:
    shares = probabilities.valence[:, :, FIRST, GO, None] * probabilities.choose
    return [
        HeatMap(
            f"How often a head (row) has this as its nearest {name} dependent",
            tags,
            shares[:, side],
        )
        for side, name in ((LEFT, "left"), (RIGHT, "right"))
    ]


def describe_tables(tags: list[str], probabilities: Tables, top: int) -> list[Table]:
    root, choose, valence = probabilities
    roots = [[tags[tag], 100 * root[tag]] for tag in _likeliest(root)[:top]]
    rows = []
    for tag, name in enumerate(tags):
        for side, side_name in ((LEFT, "left"), (RIGHT, "right")):
            first, later = valence[tag, side, [FIRST, LATER], GO]
            shares = choose[tag, side]
            likely = _likeliest(shares)[:_MOST_DEPENDENTS]
            listed = ", ".join(f"{tags[child]} {shares[child]:.0%}" for child in likely)
            more = [100 * later, listed] if first >= _LEAST_SHARE else [None, ""]
            rows.append([name if side == LEFT else "", side_name, 100 * first, *more])
    header = ["Head", "side", "% has one", "% another", "Likely dependents"]
    return [Table(["Root", "%"], roots), Table(header, rows)]


def _likeliest(shares: np.ndarray) -> list[int]:
    return [i for i in np.argsort(-shares, kind="stable").tolist() if shares[i] >= _LEAST_SHARE]

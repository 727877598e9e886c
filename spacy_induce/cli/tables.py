"""Scores as tables for a terminal."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from wasabi import table

_TITLES = {
    "uas": "Directed (UAS)",
    "undirected": "Undirected",
    "f1": "Bracket F1",
    "sentence_f1": "Sentence F1",
    "labelled_f1": "Labelled F1",
}
_LABELS_TO_SHOW = 12
_NAME_WIDTH, _FIGURE_WIDTH = 15, 7


def format_table(
    header: Sequence[str], rows: Sequence[Sequence[Any]], aligns: str = "", *, even: bool = True
) -> str:
    """Return a table. Unless `aligns` has an l or r for each column, only the first is left.

    even: Widen the columns, so that tables above each other line up.
    """
    cells = [[format_cell(value) for value in row] for row in rows]
    sides: list[Any] = list(aligns or "l" + "r" * (len(header) - 1))
    padded = [
        title.ljust(_NAME_WIDTH) if side == "l" else title.rjust(_FIGURE_WIDTH)
        for title, side in zip(header, sides, strict=True)
    ]
    text = table(cells, header=padded if even else header, divider=True, aligns=sides, max_col=90)
    return "\n".join(line.rstrip() for line in text.strip("\n").splitlines())


def format_cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.1f}"
    return f"{value:,}" if isinstance(value, int) else "-" if value is None else value


def score_tables(results: dict[str, Any], labels: bool = False) -> str:
    """Return the results of `evaluate`, if asked with those for each label."""
    tables = _tree_tables(results) if "words" in results else []
    keys = "precision", "recall", "gold", "found"
    if rows := [
        [name, *(scores[key] for key in keys)]
        for label, each in results.get("by_relation", {}).items()
        for name, scores in (
            (label, each),
            *((f"  {x} its head", each[x]) for x in ("before", "after")),
        )
        if labels and (scores["gold"] or scores["found"])
    ]:
        tables.insert(-1, format_table(["Label", *keys], rows))
    if "tokens" in results:
        names = {
            "upos": "right (UPOS)",
            "many_to_one": "many-to-one",
            "v_measure": "V-measure",
            "tokens": "tokens",
        }
        rows = [[name, results[key]] for key, name in names.items() if key in results]
        tables.append(format_table(["Tags" if "upos" in results else "Word classes", "all"], rows))
    return "\n\n".join([*tables, results["note"]] if "note" in results else tables)


def _tree_tables(results: dict[str, Any]) -> list[str]:
    """Return tables with a column for each length limit."""
    columns = [results, *results["by_length"].values()]
    limits = ["all", *(f"<= {limit}" for limit in results["by_length"])]

    def row(name: str, measure: str) -> list[Any]:
        return [name, *(column[measure] for column in columns)]

    tables = []
    for measure in (measure for measure in _TITLES if measure in results):
        rows = [row("model", measure)]
        if measure == "f1":
            rows += [row(f"  {part}", part) for part in ("precision", "recall")]
        if measure == "uas":
            rows.append(row("  with label", "las"))
        for name in (name for name, scores in results["baselines"].items() if measure in scores):
            scores = (column["baselines"][name][measure] for column in columns)
            rows.append([name.replace("_", " "), *scores])
        tables.append(format_table([_TITLES[measure], *limits], rows))
    for title, key in (("Gold label", "by_label"), ("Width in words", "by_width")):
        rows = [[name, each["recall"], each["gold"]] for name, each in results.get(key, {}).items()]
        if rows:
            tables.append(format_table([title, "recall", "gold"], rows[:_LABELS_TO_SHOW]))
    if rows := [
        [f">= {k}", e["uas"], e["share"]] for k, e in results.get("by_confidence", {}).items()
    ]:
        tables.append(format_table(["Confidence", "UAS", "% kept"], rows))
    for kind, errors in results.get("errors", {}).items():
        pairs = zip_longest(errors["overproposed"], errors["underproposed"], fillvalue=("", ""))
        header = [f"Over-proposed {kind}", "times", f"Under-proposed {kind}", "times"]
        tables.append(format_table(header, [[*over, *under] for over, under in pairs], "lrlr"))
    sizes = [row(name, name) for name in ("sentences", "words")]
    return [*tables, format_table(["Scored", *limits], sizes)]


def running_text_table(results: dict[str, Any]) -> str:
    """Return the results of `evaluate --running-text`."""
    names = (
        "Words",
        "Sentences",
        "Tags (UPOS)",
        "Features",
        "Lemmas",
        "Heads (UAS)",
        "With label (LAS)",
    )
    return format_table(
        ["From running text", "F1"], list(zip(names, results.values(), strict=True))
    )


_STEPS = {
    "words": "cutting the text into words. A word sheet or more annotated sentences help",
    "sentences": "finding the ends of sentences. --sentence-marks states the marks that end them",
    "tags": "tagging. A word sheet from `words --model` helps",
    "heads": "choosing heads. More sentences from `select --model` help",
}


def estimate_table(results: dict[str, Any]) -> str:
    """Return the results of `cross_validate`."""
    names = {"words": "words", "sentence_ends": "sentences", "upos": "tag (UPOS)"}
    names |= {
        "ufeats": "features",
        "lemmas": "lemma",
        "uas": "head (UAS)",
        "las": "head and label (LAS)",
    }
    rows = [
        [
            name,
            each["estimate"],
            f"{each['low']:.1f} to {each['high']:.1f}" if "low" in each else "",
        ]
        for key, name in names.items()
        if (each := results.get(key))
    ]
    text = "running text" if "words" in results else "text"
    lines = [f"Expected on new {text}, by cross-validation on {results['sentences']:,} sentences:"]
    lines.append(format_table(["% with the right", "estimate", "95% interval"], rows))
    if losses := results.get("losses"):
        points = ", ".join(f"{name} {loss:.1f}" for name, loss in losses.items())
        lines.append(f"Points of UAS that each step loses: {points}.")
        lines.append(f"The step that loses most is {_STEPS[max(losses, key=losses.get)]}.")
    if given := results.get("given_words", {}).get("uas"):
        lines.append(
            f"Given the words and sentences, and without punctuation: {given['estimate']:.1f} UAS."
        )
    return "\n".join(lines)

"""Results for people: sentences, lines in context, a sheet, CoNLL-U and pages of trees."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from html import escape
from typing import Any

from ..formats.html import PAGE_END, page_start, sentence_section
from ..formats.sentence import FORM, comment_key
from ..formats.writing import format_conllu
from .results import Checked, Match, Results

_COMMENT = "spacy_induce_match"


def summary(results: Results) -> list[str]:
    trees = " in the best trees" if results.expected else ""
    lines = [
        f"Matches{trees}: {results.matches:,}, in {results.matched_sentences:,} of "
        f"{results.sentences:,} sentences ({results.tokens:,} tokens)."
    ]
    if not results.is_complete:
        lines.append("The search was broken off, so these are only the matches so far.")
    if results.expected:
        number, low, high = results.expected
        lines.append(
            f"Counting less likely trees too, expect about {number:,.0f}, and between {low:,.0f} "
            f"and {high:,.0f}."
        )
    return lines + ([_about_checked(results.checked)] if results.checked else [])


def _about_checked(checked: Checked) -> str:
    text = (
        f"The {checked.sentences:,} checked sentences hold {checked.true:,} true matches. The "
        f"parser finds {checked.found:,} in them, of which {checked.right:,} are right."
    )
    for name, of in ("precision", checked.found), ("recall", checked.true):
        if share := checked.share(of):
            text += " The {} is {percent:.0f}% ({low:.0f} to {high:.0f}).".format(name, **share)
        else:
            text += f" That is too few to tell the {name}."
    return text


def in_context(match: Match, mark: Callable[[str, str], str]) -> tuple[str, str, str]:
    """Return a sentence's words before its first marked one, up to its last, and after that.

    mark: Given a word and its node's name, returns it marked.
    """
    sentence, marks = match.sentence, match.marks
    words = [mark(x, marks[n]) if n in marks else x for n, x in enumerate(sentence.column(FORM))]
    words = [word + " " * space for word, space in zip(words, sentence.spaces, strict=True)]
    for start, end, row in sentence.multiword_tokens():
        if not any(start <= word < end for word in marks):
            words[start:end] = [
                row[FORM] + " " * sentence.spaces[end - 1],
                *[""] * (end - start - 1),
            ]
    first, last = min(marks, default=0), max(marks, default=-1) + 1
    return "".join(words[:first]), "".join(words[first:last]), "".join(words[last:]).rstrip()


def bracketed(word: str, name: str) -> str:
    return f"[{name} {word}]"


def remark(match: Match) -> str:
    if match.probability is None:
        return ""
    return f"{match.probability:.0%}" + ", not in the best tree" * (not match.is_best)


def sheet_header(results: Results, has_odds: bool) -> list[str]:
    odds = ["probability", "in best tree"] * has_odds
    return [
        "sent_id",
        "before",
        "match",
        "after",
        "translation",
        *results.names,
        *results.by,
        *odds,
    ]


def sheet_row(match: Match) -> list[Any]:
    words = [part.strip() for part in in_context(match, bracketed)]
    odds = [match.probability, "yes" if match.is_best else "no"] * (match.probability is not None)
    translation = " | ".join(match.sentence.translations)
    return [match.sent_id, *words, translation, *map(match.form, match.nodes), *match.values, *odds]


def as_conllu(matches: Sequence[Match]) -> bytes:
    """Return each sentence once, with a comment that lists its matches."""
    sentences, by_place = [], dict[tuple[str, str], list[Match]]()
    for each in matches:
        by_place.setdefault((each.sent_id, each.sentence.written), []).append(each)
    for own in by_place.values():
        shown = next((each for each in own if each.is_best), own[0]).sentence
        listed = "; ".join(
            " ".join(
                [
                    *(f"{name}={n}" for name, n in x.nodes.items()),
                    *[f"p={x.probability}"] * (x.probability is not None),
                ]
            )
            for x in own
        )
        extras = [x for x in shown.extras if comment_key(x[1]) != _COMMENT]
        extras.insert(
            sum(not n and x[0] == "#" for n, x in extras), (0, f"# {_COMMENT} = {listed}")
        )
        sentences.append(replace(shown, extras=extras))
    return format_conllu(*sentences).encode() if sentences else b""


def as_page(
    pattern: str, results: Results, hits: Sequence[Match], first: int, links: dict[str, str]
) -> bytes:
    """first: The number of matches on earlier pages. links: Other pages' files by their titles."""
    parts = [page_start("Matches"), f"<pre>{escape(pattern)}</pre>\n"]
    parts += [f"<p>{escape(line)}</p>\n" for line in summary(results)]
    if results.by:
        header = [*results.by, "matches", *["expected"] * bool(results.expected)]
        rows = [[f"<th>{escape(x)}</th>" for x in header]]
        rows += [[f"<td>{escape(str(x))}</td>" for x in row] for row in results.group_rows()[:100]]
        parts.append("<table>" + "".join(f"<tr>{''.join(row)}</tr>" for row in rows) + "</table>\n")
    anchors = "".join(f' <a href="{escape(file)}">{name}</a>' for name, file in links.items())
    place = (
        f"<nav>{first + 1:,} to {first + len(hits):,} of {results.listed:,}.{anchors}</nav>\n"
        * bool(hits)
    )
    trees = (
        sentence_section(n, x.sentence, x.marks, remark(x)) for n, x in enumerate(hits, first + 1)
    )
    return "".join([*parts, place, *trees, place, PAGE_END]).encode()

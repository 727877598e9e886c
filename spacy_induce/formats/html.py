"""Self-contained web pages. All of a user's text is escaped, and no page has a script."""

import unicodedata
from collections.abc import Sequence
from html import escape

from .picture import STYLE, draw_sentence
from .trees import Bracket

PAGE_END = "</body>\n</html>\n"

_STYLE = """
body { font: 15px system-ui, sans-serif; margin: 1.5em; color: #1d2330; background: #fff }
section { border-top: 1px solid #d8dce4; padding: .6em 0 1.2em }
.wide { overflow-x: auto }
.wide > svg { display: block }
table { border-collapse: collapse; margin: 1em 0 }
td, th { padding: .15em .6em; text-align: start; unicode-bidi: plaintext }
.heat td { width: 1.6em; padding: 0; border: 1px solid #eef0f4; font-size: 10px;
  text-align: center }
.heat th { font-size: 11px; font-weight: 500 }
.heat thead th { writing-mode: vertical-rl; padding: .4em 0; text-align: end }
"""


def page_start(title: str) -> str:
    return (
        '<!DOCTYPE html>\n<html>\n<head>\n<meta charset="utf-8">\n'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
        f"<title>{escape(title)}</title>\n<style>{_STYLE}{STYLE}</style>\n</head>\n<body>\n"
    )


def sentence_section(
    number: int,
    text: str,
    words: Sequence[str],
    tags: Sequence[str],
    tree: tuple[Sequence[int], Sequence[str]] | None,
    brackets: Sequence[Bracket],
) -> str:
    """Return a sentence with its arcs, if it has heads, and its phrases."""
    directions = [unicodedata.bidirectional(char) for char in text]
    is_rtl = directions.count("R") + directions.count("AL") > directions.count("L")
    picture = draw_sentence(words, tags, tree, brackets, is_rtl)
    return (
        f'<section dir="{"rtl" if is_rtl else "ltr"}">\n<p>{number}. {escape(text)}</p>\n'
        f'<div class="wide">{picture}</div>\n</section>\n'
    )

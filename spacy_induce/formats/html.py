"""Self-contained web pages. All of a user's text is escaped, and no page has a script."""

import unicodedata
from collections.abc import Mapping
from html import escape

from .picture import STYLE, draw_sentence
from .sentence import FORM, HEAD, MISC, Sentence, misc_values
from .trees import GOLD_KEY

PAGE_END = "</body>\n</html>\n"

_STYLE = """
body { font: 15px system-ui, sans-serif; margin: 1.5em; color: #1d2330; background: #fff }
section { content-visibility: auto; contain-intrinsic-size: auto 260px }
section { border-top: 1px solid #d8dce4; padding: .6em 0 1.2em }
section p { margin: .3em 0 }
.translation { font-style: italic; unicode-bidi: plaintext }
.about { font-size: 12px; color: #5b6478 }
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


def is_right_to_left(text: str) -> bool:
    directions = [unicodedata.bidirectional(char) for char in text]
    return directions.count("R") + directions.count("AL") > directions.count("L")


def sentence_section(
    number: int, sentence: Sentence, marks: Mapping[int, str] | None = None, remark: str = ""
) -> str:
    """Return a sentence with its arcs, if it has heads, its phrases, and any glosses.

    marks: A name for some of its words, which stand out.
    """
    misc = list(map(misc_values, sentence.column(MISC)))
    rows = [[each.get(key, "") for each in misc] for key in ("MSeg", "MGloss", "Gloss")]
    rows = [row for n, row in enumerate(rows) if any(row) and row not in rows[:n]]
    has_tree = all(
        head.isdecimal() and int(head) <= len(sentence) for head in sentence.column(HEAD)
    )
    picture = draw_sentence(
        sentence.column(FORM),
        [sentence.coarse_tags, *rows],
        sentence.tree if has_tree else None,
        sentence.spans.get(GOLD_KEY, []),
        is_rtl := is_right_to_left(sentence.written),
        marks or {},
    )
    times = (sentence.comment(f"sound_alignment_{edge}") or "" for edge in ("begin", "end"))
    seconds = "\u2013".join(f"{int(each) / 1000:.1f}" for each in times if each.isdecimal())
    facts = sentence.comment("sent_id"), sentence.comment("speaker_id"), seconds and f"{seconds} s"
    about = " · ".join(f"<bdi>{escape(each)}</bdi>" for each in (*facts, remark) if each)
    translations = (
        f'<p class="translation">{escape(each)}</p>\n' for each in sentence.translations
    )
    return (
        f'<section dir="{"rtl" if is_rtl else "ltr"}">\n'
        f"<p>{number}. {escape(sentence.written)}</p>\n{''.join(translations)}"
        f'<p class="about">{about}</p>\n<div class="wide">{picture}</div>\n</section>\n'
    )

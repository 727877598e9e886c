"""What a parser assigns and requires, for `nlp.analyze_pipes`.

spaCy keeps one declaration for a factory, but ours depends on the settings.
"""

from dataclasses import replace
from typing import Any

from spacy.language import Language

from .parser import InducedParser

SENTENCES = ["token.is_sent_start", "doc.sents"]
HEADS = ["token.head", "token.dep"]
PHRASES = [
    *("doc.spans", "doc._.induced_parse_string", "token._.induced_parent"),
    *(f"span._.induced_{name}" for name in ("children", "parent", "constituents", "parse_string")),
]
CONFIDENCES = [
    *("token._.induced_confidence", "span._.induced_log_probability"),
    "doc._.induced_log_probability",
]


class _Declarations(dict[str, Any]):
    """Takes the place of a pipeline's own table, and amends an entry as spaCy makes it."""

    amendments: dict[str, dict[str, list[str]]]

    def __setitem__(self, name: str, meta: Any) -> None:
        amendment = getattr(self, "amendments", {}).pop(name, {})
        super().__setitem__(name, replace(meta, **amendment) if amendment else meta)


def declare(nlp: Language, parser: InducedParser) -> None:
    """Call this while the parser is being added."""
    earlier = {each for name in nlp.component_names for each in nlp.get_pipe_meta(name).assigns}
    has_own_tags = "token.tag" in earlier and "token.pos" not in earlier
    by_tag = parser.tags == "tag" or isinstance(parser.tag_map, str)
    source = "token.tag" if by_tag or (parser.tags == "auto" and has_own_tags) else "token.pos"
    assigns = HEADS * parser.model.finds_heads + SENTENCES + PHRASES * bool(parser.spans_key)
    nlp._pipe_meta = table = _Declarations(nlp._pipe_meta)
    table.amendments = {
        parser.name: {
            "assigns": assigns + CONFIDENCES * parser.confidence,
            "requires": [source] * parser.model.needs_tags,
        }
    }

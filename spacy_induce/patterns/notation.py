"""Reading Grew's notation. docs/reference/patterns.md says which part of it."""

import re
from functools import cache
from typing import Any

import regex
from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from ..errors import InputError
from ..spelling import composed
from .clauses import (
    ANY_NODE,
    Above,
    Agreement,
    Arc,
    Clause,
    Distance,
    Filter,
    Node,
    Pattern,
    Test,
    names_in,
)

_GRAMMAR = r"""
start: item+
item: NAME "{" (_clause | ";")* "}"
_clause: node | arc | above | order | compare | missing | measure | comment | keyword
node: NAME features ("|" features)*
features: "[" (test ("," test)*)? "]"
test: NAME (SIGN values)? | NOT NAME
arc: [NAME ":"] _end ("->" | "-[" label "]->") _end
_end: NAME | STAR
label: [CARET] (LABEL | _quoted) ("|" (LABEL | _quoted))* -> labels
     | part ("," part)* -> parts
part: LABEL SIGN (STAR | (LABEL | _quoted) ("|" (LABEL | _quoted))*) | NOT LABEL
above: NAME "->>" NAME
order: NAME SIGN NAME
compare: NAME "." NAME SIGN (NAME "." NAME | values)
missing: NOT NAME "." NAME
measure: NAME "(" NAME "," NAME ")" SIGN NAME
comment: NAME SIGN (STAR | _quoted ("|" _quoted)*)
keyword: IS
values: STAR | (NAME | _quoted) ("|" (NAME | _quoted))*
_quoted: STRING | EXPRESSION | PCRE
IS.2: /is_(not_)?(cyclic|forest|tree|projective)\b/
NAME: /-?\w[\w']*(-\w+)*\$?/
LABEL: /[\w:@]+/
STRING: /"([^"\\]|\\.)*"/
EXPRESSION.2: /re"([^"\\]|\\.)*"/
PCRE: /\/([^\/\\]|\\.)+\/i?/
SIGN: /<<|>>|<=|>=|<>|><|<|>|=/
NOT: "!"
CARET: "^"
STAR: "*"
%ignore /\s+/
%ignore /%[^\n]*/
"""
_LONGEST, _MOST_NODES = 20_000, 30
_EXAMPLE = "pattern { V [upos=VERB]; V -[obj]-> O; O << V }"
_ORDERS = {"<": ("=", 1), "<<": (">", 0), ">": ("=", -1), ">>": ("<", 0)}
# By what stands before the fault and what follows. The first that fits wins.
_REMEDIES = (
    (r"^\s*\w*\s*\0", "A pattern starts with a word and braces, as in " + _EXAMPLE),
    (r"\0\s*[\u201c\u201d'\u2018]", 'Write a value in straight double quotes, as in form="é".'),
    (r"\0\s*(re)?\"[^\"]*$", "This quotation mark is not closed."),
    (r"=\0=|\0!=|!\0=", "Write = for the same, and <> for another."),
    (
        r"-\[[^\]]*\0\]|\0\s*(<?-|=>|>)[^\]]*$(?<!\])|[<=]\0[->]|\0-\[",
        "Write an arc from head to dependent, as in V -[obj]-> O or V -> O.",
    ),
    (r"\[[^\]]*[=>|]\s*\0\s*[\],]", "A value is missing here."),
    (r"\[[^\]]*\0\s*([;}]|$)", "Close the square bracket with ]."),
    (r"\[[^\]]*\w\s+\0\w", "Put a comma between two features, as in [upos=NOUN, Case=Acc]."),
    (
        r"[=|]\s*[\w-]*\0\S",
        'Put a value with other signs than letters into quotes, as in form=",".',
    ),
    (r"->\s*\w+\s*\0\[", "Describe a node in a clause of its own, as in V -> O; O [upos=NOUN]."),
    (r"\{[^}]*\0\s*,", "Put a semicolon between two clauses."),
    (r"\0\s*$", "The pattern ends too soon. Close each { with }."),
    (r"\w\s*\0\s*[;}]", "A node needs square brackets, if only empty ones, as in X []."),
    ("", "Compare this example: " + _EXAMPLE),
)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", maybe_placeholders=True)


def read_pattern(text: str) -> Pattern:
    """Raise InputError with a mark under the first fault."""
    if len(text := composed(text)) > _LONGEST:
        raise InputError(f"The pattern has over {_LONGEST:,} characters. Is it the right text?")
    try:
        tree = _parser().parse(text)
    except UnexpectedInput as error:
        is_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
        is_placed = isinstance(error, UnexpectedCharacters | UnexpectedToken) and not is_end
        at = (error.pos_in_stream or 0) if is_placed else len(text.rstrip())
        marked = f"{text[:at]}\0{text[at:]}"
        remedy = next(words for sign, words in _REMEDIES if re.search(sign, marked))
        raise _fault(text, at, remedy) from None
    return _Reader(text).pattern(tree)


def _fault(text: str, at: int, remedy: str) -> InputError:
    start = max(text.rfind("\n", 0, at) + 1, at - 70)
    line = text[start:].partition("\n")[0][:100].replace("\t", " ")
    place = f" in line {text.count(chr(10), 0, at) + 1}" * ("\n" in text.strip())
    return InputError(
        f"The pattern has a fault{place}:\n  {line}\n  {' ' * (at - start)}^\n{remedy}"
    )


class _Reader:
    def __init__(self, text: str) -> None:
        self._text, self._comments = text, list[Test]()
        self._arcs, self._nodes = dict[str, str](), set[str]()

    def _fault(self, token: Token, remedy: str) -> InputError:
        return _fault(self._text, token.start_pos or 0, remedy)

    def _unsupported(self, token: Token, what: str) -> InputError:
        return self._fault(token, f"Grew has {what}, but that is not supported here.")

    def pattern(self, tree: Tree) -> Pattern:
        items: list[Any] = [each.children for each in tree.children]
        for word, *_ in items:
            if word not in ("pattern", "without", "with", "global"):
                raise self._fault(word, "Only pattern, without, with and global are supported.")
        clauses = self._clauses([x for word, *rest in items if word == "pattern" for x in rest])
        if not clauses or len(names_in(clauses)) > _MOST_NODES:
            remedy = f"A pattern needs from 1 to {_MOST_NODES} nodes, as in {_EXAMPLE}"
            raise self._fault(items[0][0], remedy)
        filters, known = [], (dict(self._arcs), set(self._nodes))
        for word, *rest in items:
            self._arcs, self._nodes = dict(known[0]), set(known[1])
            if word == "global":
                self._comments += map(self._comment, rest)
            elif word != "pattern":
                n_comments = len(self._comments)
                filters.append(Filter(self._clauses(rest), word == "without"))
                if len(self._comments) > n_comments:
                    raise self._fault(word, "Put conditions on comments into global { }.")
        return Pattern(self._text, clauses, filters, self._comments)

    def _clauses(self, trees: list[Any]) -> list[Clause]:
        """Nodes and arcs declare names, wherever they stand. The other clauses only use them."""
        ordered = sorted(trees, key=lambda each: each.data not in ("node", "arc", "above"))
        found = (
            getattr(self, f"_{each.data}_of", self._misplaced)(*each.children) for each in ordered
        )
        return [each for each in found if each is not None]

    def _misplaced(self, first: Token, *_: Any) -> None:
        if first.type == "IS":
            raise self._unsupported(first, "conditions on the whole tree's shape")
        raise self._fault(first, f'Name a node first, as in X.{first} = "...".')

    def _comment(self, tree: Any) -> Test:
        first, *rest = (each for each in tree.children if each is not None)
        if tree.data == "keyword":
            self._misplaced(first)
        if tree.data not in ("comment", "order"):
            raise self._fault(first, 'Here go conditions on comments, as in sent_id = "a".')
        return self._test(first, rest[0], rest[1:])

    def _value(self, token: Token) -> Any:
        if token.type == "STRING":
            return re.sub(r'\\(["\\])', r"\1", token[1:-1])
        if token.type not in ("EXPRESSION", "PCRE"):
            return str(token)
        source = token[3:-1] if token.type == "EXPRESSION" else token[1 : token.rindex("/")]
        if token.type == "EXPRESSION" and re.search(r"\\[|(]", source):  # As OCaml has them.
            source = re.sub(r"\[\^?\]?[^\]]*\]|\\.|[|(){}]", _from_ocaml, source)
        try:
            return regex.compile(source, regex.IGNORECASE * token.endswith("/i"))
        except (regex.error, RecursionError, OverflowError) as error:
            raise self._fault(token, f"This is no regular expression: {error}.") from None

    def _test(self, key: Token, sign: Token | None = None, values: Any = None) -> Test:
        if key in ("textform", "wordform", "enhanced", "__RAW_MISC__"):
            raise self._unsupported(key, f"the feature {key}")
        if sign is not None and sign not in ("=", "<>"):
            raise self._fault(sign, "Write = for the same value, and <> for another.")
        tokens: Any = values.children if isinstance(values, Tree) else values
        if not tokens or tokens[0].type == "STAR":
            return Test(str(key), None, sign == "<>")
        return Test(str(key), tuple(map(self._value, tokens)), sign == "<>")

    def _tests(self, trees: list[Any]) -> tuple[Test, ...]:
        return tuple(
            Test(str(rest[0]), None, True)
            if first.type == "NOT"
            else self._test(
                first,
                *rest[:1],
                *([rest[1] if isinstance(rest[1], Tree) else rest[1:]] if rest else []),
            )
            for first, *rest in (each.children for each in trees)
        )

    def _node_of(self, name: Token, *ways: Tree) -> Node:
        self._nodes.add(name)
        return Node(str(name), tuple(self._tests(way.children) for way in ways))

    def _arc_of(self, name: Token | None, head: Token, *rest: Any) -> Arc:
        (*label, dependent), tests = rest, tuple[Test, ...]()
        if label and label[0].data == "labels":
            caret, *values = label[0].children
            tests = (Test("label", tuple(map(self._value, values)), caret is not None),)
        elif label:
            tests = self._tests(label[0].children)
            for test, part in zip(tests, label[0].children, strict=True):
                if test.key not in ("1", "2", "deep"):
                    raise self._fault(part.children[0], "A label has the parts 1, 2 and deep.")
        if head == dependent or (name and ANY_NODE in (head, dependent)):
            raise self._fault(dependent, "This arc needs two different nodes with names.")
        self._nodes |= {head, dependent}
        self._arcs |= {name: str(dependent)} if name else {}
        return Arc(str(head), str(dependent), tests, str(name or ""))

    def _above_of(self, ancestor: Token, descendant: Token) -> Above:
        self._nodes |= {ancestor, descendant}
        return Above(str(ancestor), str(descendant))

    def _known(self, name: Token) -> str:
        if name in self._arcs and name not in self._nodes:
            raise self._unsupported(name, "conditions on where arcs lie")
        if name not in self._nodes:
            names = ", ".join(sorted(self._nodes - {ANY_NODE})) or "none"
            raise self._fault(
                name, f"There is no node {name}, only {names}. Add {name} [] for one."
            )
        return str(name)

    def _order_of(self, first: Token, sign: Token, second: Token) -> Distance:
        if first not in self._arcs and sign not in _ORDERS:
            raise self._fault(sign, "Write < for just before, << for before, or X.upos = Y.upos.")
        return Distance(self._known(first), self._known(second), *_ORDERS[sign])

    def _measure_of(
        self, kind: Token, first: Token, second: Token, sign: Token, n: Token
    ) -> Distance:
        if kind not in ("delta", "length"):
            raise self._fault(kind, "Of Grew's functions, only delta and length are supported.")
        if not re.fullmatch(r"-?[0-9]{1,9}", n) or sign in ("<<", ">>", "><"):
            raise self._fault(sign, "Compare it with a number, as in length(X,Y) <= 2.")
        return Distance(self._known(first), self._known(second), str(sign), int(n), kind == "delta")

    def _owner(self, name: Token, key: Token) -> str:
        """An arc's label is kept with its dependent."""
        if name in self._arcs and key not in ("label", "1", "2", "deep"):
            raise self._unsupported(key, f"{key} for an arc")
        return self._arcs.get(name) or self._known(name)

    def _missing_of(self, _: Token, name: Token, key: Token) -> Node:
        return Node(self._owner(name, key), ((Test(str(key), None, True),),))

    def _compare_of(self, name: Token, key: Token, sign: Token, *rest: Any) -> Clause | None:
        if len(rest) == 1 and name == "meta" and name not in self._nodes:
            self._comments.append(self._test(key, sign, rest[0]))
            return None
        if len(rest) == 1:
            return Node(self._owner(name, key), ((self._test(key, sign, rest[0]),),))
        if key == rest[1] == "__id__" and sign in ("<", ">"):
            return Distance(self._known(name), self._known(rest[0]), *_ORDERS[sign * 2])
        is_negated = self._test(key, sign).is_negated
        return Agreement(
            self._owner(name, key), str(key), self._owner(*rest), str(rest[1]), is_negated
        )


def _from_ocaml(found: re.Match[str]) -> str:
    """There a backslash makes a bar or a bracket special, and here it makes it plain."""
    if len(text := found[0]) == 1:
        return f"\\{text}"
    return text[1] if text in ("\\|", "\\(", "\\)") else text

"""Patterns against a brute-force matcher, their faults, and what `search` writes."""

import csv
import itertools
import json
import random

import openpyxl
import pytest
from helpers import DEMO, as_conllu
from hypothesis import given, settings
from hypothesis import strategies as st

from spacy_induce import InduceWarning, InputError, search
from spacy_induce.formats.reading import read_sentences
from spacy_induce.patterns import matching

TAGS, LABELS, NAMES = ["NOUN", "VERB", "ADJ"], ["obj", "nsubj", "nsubj:pass"], ["A", "B", "C", "D$"]


def random_sentence(rng):
    """Return its nodes, the anchor first."""
    order, nodes = rng.sample(range(1, (n := rng.randint(1, 5)) + 1), n), {0: {"form": "__0__"}}
    for number, word in enumerate(order):
        head, label = (rng.choice(order[:number]), rng.choice(LABELS)) if number else (0, "root")
        nodes[word] = {
            "form": rng.choice("xyz"),
            "upos": rng.choice(TAGS),
            "head": head,
            "label": label,
        }
        nodes[word] |= rng.choice([{}, {"Case": "Nom"}, {"Case": "Acc"}])
    return [nodes[word] for word in range(n + 1)]


def written(sentences):
    rows = (
        "".join(
            f"{n}\t{x['form']}\t_\t{x['upos']}\t_\t{'Case=' + x['Case'] if 'Case' in x else '_'}"
            f"\t{x['head']}\t{x['label']}\t_\t_\n"
            for n, x in enumerate(nodes[1:], 1)
        )
        for nodes in sentences
    )
    return "".join(f"# sent_id = {n}\n{each}\n" for n, each in enumerate(rows))


def is_above(s, a, b):
    return "head" in s[b] and (s[b]["head"] == a or is_above(s, a, s[b]["head"]))


def has_arc(s, a, b, fits=bool):
    return s[b].get("head") == a and fits(s[b]["label"])


# Each is a clause, and what it means for a sentence and the places of X and Y.
CLAUSES = {
    "X []": lambda s, x, y: True,
    "X [upos=NOUN|VERB]": lambda s, x, y: s[x].get("upos") in ("NOUN", "VERB"),
    "X [Case<>Nom]": lambda s, x, y: s[x].get("Case") == "Acc",
    "X [!Case, upos]": lambda s, x, y: "Case" not in s[x] and x > 0,
    'X [form=re"[xy]"] | [Case]': lambda s, x, y: s[x]["form"] in "xy" or "Case" in s[x],
    "X -> Y": has_arc,
    "X -[nsubj]-> Y": lambda s, x, y: has_arc(s, x, y, "nsubj".__eq__),
    "X -[1=nsubj]-> Y": lambda s, x, y: has_arc(s, x, y, lambda label: label[0] == "n"),
    "X -[^obj|root]-> Y": lambda s, x, y: has_arc(s, x, y, lambda label: label[0] == "n"),
    "X -[obj]-> *": lambda s, x, y: any(has_arc(s, x, n, "obj".__eq__) for n in range(len(s))),
    "* -[2=pass]-> X": lambda s, x, y: s[x].get("label") == "nsubj:pass",
    "X ->> Y": is_above,
    "X < Y": lambda s, x, y: x + 1 == y,
    "X << Y": lambda s, x, y: x < y,
    "X > Y": lambda s, x, y: x - 1 == y,
    "X.__id__ < Y.__id__": lambda s, x, y: x < y,
    "length(X,Y) <= 2": lambda s, x, y: abs(x - y) <= 2,
    "delta(X,Y) = -2": lambda s, x, y: y - x == -2,
    "X.Case = Y.Case": lambda s, x, y: s[x].get("Case", 0) == s[y].get("Case", 1),
    "X.upos <> Y.upos": lambda s, x, y: x > 0 < y and s[x]["upos"] != s[y]["upos"],
}


def random_item(rng, names):
    picks = [(rng.choice(list(CLAUSES)), *rng.sample(names, 2)) for _ in range(rng.randint(1, 3))]
    picks = [(text, x, y if "Y" in text else x) for text, x, y in picks]
    used = list(dict.fromkeys(name for _, *pair in picks for name in pair))
    texts = [f"{x} []" for x in used] + [t.replace("X", x).replace("Y", y) for t, x, y in picks]
    return used, picks, "{ " + "; ".join(texts) + " }"


def extensions(sentence, item, given):
    new = [name for name in item[0] if name not in given]
    for words in itertools.product(range(len(sentence)), repeat=len(new)):
        at = given | dict(zip(new, words, strict=True))
        strict = [word for name, word in at.items() if name[-1] != "$"]
        if len(set(strict)) == len(strict) and all(
            CLAUSES[t](sentence, at[x], at[y]) for t, x, y in item[1]
        ):
            yield at


@settings(max_examples=300)
@given(st.integers(0, 2**32))
def test_matches_are_those_of_brute_force(tmp_path_factory, seed):
    rng, file = random.Random(seed), tmp_path_factory.getbasetemp() / "random.conllu"
    sentences, main = [random_sentence(rng) for _ in range(6)], random_item(rng, NAMES[1:])
    filters = [
        (rng.choice(["with", "without"]), random_item(rng, NAMES)) for _ in range(rng.randrange(3))
    ]
    wanted = [
        (str(number), sorted(at.items()))
        for number, sentence in enumerate(sentences)
        for at in extensions(sentence, main, {})
        if all(
            any(True for _ in extensions(sentence, x, at)) == (word == "with")
            for word, x in filters
        )
    ]
    file.write_text(written(sentences))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(matching, "_ROWS_AT_A_TIME", rng.choice([3, 1000]))
        patch.setattr("spacy_induce.patterns.vocabulary.warn", str)
        text = " ".join(f"{word} {item[2]}" for word, item in [("pattern", main), *filters])
        found = search(text, file, limit=None)
    assert sorted((x.sent_id, sorted(x.nodes.items())) for x in found.hits) == sorted(wanted), text
    assert (found.matches, found.matched_sentences) == (len(wanted), len({n for n, _ in wanted}))


GLOSSED = """# sent_id = a
# text = Vámonos al <mar>!
# text_en = =Let us go
# speaker_id = Ann
1\tVámonos\tir\tVERB\tv\tNumber[psor]=Plur\t0\troot\t_\tGloss=go\\pleave
2-3\tal\t_\t_\t_\t_\t_\t_\t_\t_
2\ta\ta\tADP\t_\t_\t4\tcase\t_\t_
3\tel\tel\tDET\t_\t_\t4\tdet\t_\t_
4\t<mar>\tmar\tNOUN\t_\t_\t1\tobl:arg\t_\tSpaceAfter=No
5\t!\t!\tPUNCT\t_\t_\t1\tpunct\t_\t_

"""


@pytest.fixture
def glossed(tmp_path):
    (tmp_path / "in.conllu").write_text(GLOSSED, encoding="utf-8")
    return tmp_path / "in.conllu"


@pytest.mark.parametrize(
    ("clauses", "count"),
    [
        ("X []", 6),
        ('X [form="Va\u0301monos", lemma=ir, xpos=v, Number__psor=Plur, Gloss="go|leave"]', 1),
        ("X [form=/v.*S/i]", 1),
        (r'X [upos=re"\(ADP\|DET\)"]', 2),
        ('X [upos=re"ADP|DET"]', 2),
        ('X [upos=re"AD"]', 0),
        ('e: X -[re"obl.*"]-> Y % a comment\n f: X -> Z\n e.label <> f.label', 1),
        ('X [upos]; meta.speaker_id = "Ann"', 5),
        ('X [upos] } global { sent_id <> "a"', 0),
    ],
)
def test_the_notation(glossed, clauses, count):
    assert search(f"pattern {{ {clauses} }}", glossed).matches == count


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("V ^-[obj]-> O", "starts with a word and braces"),
        ("pattern { V [upos=VERB^; }", "Close the square bracket"),
        ("pattern { V -[obj^]> O }", "Write an arc"),
        ("pattern { V ^-obj-> O }", "Write an arc"),
        ("pattern { V [upos=VERB ^Mood=Ind] }", "Put a comma"),
        ("pattern { V [form=^,] }", "is missing"),
        ("pattern { V [form=^'a'] }", "straight double quotes"),
        ("pattern { V -> O ^[upos=NOUN] }", "clause of its own"),
        ("pattern { V -> O^", "ends too soon"),
        ("pattern { V -> O; ^P << V }", "no node P, only O, V"),
        ('pattern { V [form=^re"(a"] }', "no regular expression"),
        ("pattern { e: V -> O; f: V -> P; ^e >< f }", "not supported"),
        ("pattern { V [] } global { ^is_projective }", "not supported"),
        ("^match { V [] }", "Only pattern"),
    ],
)
def test_a_fault_is_marked_with_a_remedy(text, remedy):
    with pytest.raises(InputError, match=remedy) as error:
        search(text.replace("^", ""), DEMO)
    assert str(error.value).splitlines()[2] == " " * (2 + text.index("^")) + "^"


@pytest.mark.parametrize(
    ("clause", "nearest"),
    [("V -[ojb]-> O", "obj"), ("X [upos=verb]", "VERB"), ("X [Upos=VERB]", "upos")],
)
def test_what_the_corpus_lacks_gets_the_nearest_that_it_has(clause, nearest):
    with pytest.warns(InduceWarning, match=f"nearest that it has: {nearest}"):
        assert not search(f"pattern {{ {clause} }}", DEMO).matches


def test_a_long_search_is_refused_or_broken_off(tmp_path):
    with pytest.raises(InputError, match="would take very long"):
        search("pattern { A []; B []; C []; D []; E []; F []; G [] }", DEMO)
    (tmp_path / "a").write_text(as_conllu("a" * 60 + "!/X/0/root"))
    with pytest.raises(InputError, match="takes too long"):
        search("pattern { A [form=/(a|aa)+(a|aa)+[bc]/] }", tmp_path / "a")

    def interrupt(_):
        raise KeyboardInterrupt

    found = search("pattern { V -[obj]-> O }", [DEMO, DEMO], on_sentences=interrupt)
    assert (found.is_complete, found.sentences, len(found.hits) > 50) == (False, 300, True)
    assert not search("pattern { V -[obj]-> O }", DEMO, seconds=0).is_complete


def test_text_without_trees_needs_a_model(tmp_path):
    (tmp_path / "a").write_text("The dog saw a cat.")
    assert search("pattern { X [form=dog] }", tmp_path / "a").matches == 1
    with pytest.raises(InputError, match=r"has no trees.*--model"):
        search("pattern { X -> Y }", tmp_path / "a")


def test_lines_groups_and_pages(cli):
    pattern = "pattern { e: V -[obj|iobj]-> O }"
    whole = json.loads(
        cli("search", pattern, DEMO, "--json", "--by=O.upos", "--by=e.label", "--limit=999").out
    )
    rows = [x for s in read_sentences([DEMO]) for x in s.rows if x[7] in ("obj", "iobj")]
    assert whole["matches"] == len(rows) == len(whole["hits"])
    n_nouns = sum((x[3], x[7]) == ("NOUN", "obj") for x in rows)
    assert whole["groups"][0] == {"O.upos": "NOUN", "e.label": "obj", "matches": n_nouns}
    assert (
        json.loads(cli("search", pattern, DEMO, "--json", "--page=2").out)["hits"]
        == whole["hits"][20:40]
    )
    shown = cli("search", pattern, DEMO)
    assert f"[O {rows[0][1]}]" in shown.out
    assert f"1 to 20 of {len(rows)}. For more, add --page 2" in shown.out
    assert not shown.err
    assert "--by takes" in cli("search", pattern, DEMO, "--by", "Q.upos", fails=True).err


def test_files_keep_the_text_as_text(cli, glossed, tmp_path):
    for suffix in ("csv", "xlsx", "conllu", "html"):
        cli("search", "pattern { V -[1=obl]-> O }", glossed, "-o", tmp_path / f"out.{suffix}")
    _, row = csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
    assert row == ["a", "", "[V Vámonos] al [O <mar>]", "!", "'=Let us go", "Vámonos", "<mar>"]
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx").active["E2"]
    assert (cell.value, cell.data_type) == ("=Let us go", "s")
    marked = GLOSSED.replace("Ann\n", "Ann\n# spacy_induce_match = V=1 O=4\n")
    assert (tmp_path / "out.conllu").read_text("utf-8") == marked
    page = (tmp_path / "out.html").read_text("utf-8")
    assert "1. Vámonos al &lt;mar&gt;!" in page
    assert (page.count("word marked"), "<mar>" in page) == (2, False)


def test_a_large_result_has_linked_pages(cli, tmp_path):
    cli("search", "pattern { V -[root]-> O }", DEMO, "-o", tmp_path / "a b.html")
    pages = [(tmp_path / f"a b{end}.html").read_text("utf-8") for end in ("", "-2", "-3")]
    assert [page.count("<section") for page in pages] == [100] * 3
    assert 'href="a%20b-3.html">Next' in pages[1]

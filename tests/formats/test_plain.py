"""Sentences and tokens in many scripts, the same from a file and from `nlp(text)`."""

import pytest
import spacy
from hypothesis import given
from hypothesis import strategies as st
from spacy.tokens import Doc

from spacy_induce import InduceWarning, from_recipe
from spacy_induce.formats.docs import sentence_bounds
from spacy_induce.formats.plain import PlainText
from spacy_induce.formats.plain.characters import is_blank
from spacy_induce.formats.sentence import FORM

NLP = from_recipe("raw_text")
PLAIN = PlainText(NLP.tokenizer)


def from_file(text):
    return [" ".join(s.column(FORM)) for s in PLAIN.read(enumerate(text.split("\n"), 1), "f")]


def from_doc(doc):
    texts = ([t.text for t in doc[i:j] if not is_blank(t.text)] for i, j in sentence_bounds(doc))
    return [" ".join(words) for words in texts if words]


# Each has its sentences between bars, and a ~ where a token ends without a space.
CASES = """Անձրև է գալիս~։ | Ես տանն եմ~: | Լավ է~։
ዝናብ ዘነበ~። | ልጁ መጣ~፧ | አዎ~።
ዝናብ~፡~ዘነበ~።~|~ልጁ~፡~መጣ~።
နေ သာသည်~၊ လေ တိုက်သည်~။ | ကောင်း သည်~။
ភ្លៀង ធ្លាក់~។ | ខ្ញុំ ទៅ~។
ང་ འགྲོ་~། | ཁོ་ ཡོང་~།
წვიმს~. | მე CD მაქვს~? | კარგი~!
વરસાદ પડે છે~. | હું ઘરે છું~.
बारिश हुई~। | मैं घर गया~।
بارش ہوئی~۔ | کیا تم آئے~؟ | ہاں~۔
Βρέχει~; | Ναι~. | Πάμε~;
It rains~; Ann stays~: Bob goes~.
יורד גשם~.\u200f | אני בבית~.\u200f
It rains~.\u200b~|~We stay~.
my bike broke~. | can I take yours~? | thanks~.
It costs approx~. five pounds~. | Dr~. Lee paid~.
He asked "~why~?~" and left~. | "~Go~.~" | (~She did~.~) | Done~.
¿~Vienes~? | ¡~Sí~!""".splitlines()  # noqa: RUF001


@pytest.mark.parametrize("case", CASES)
def test_sentences_and_tokens(case):
    text = case.replace(" |", "").replace("|", "").replace("~", "")
    wanted = [
        " ".join(each.replace("~", " ").replace("\u200f", "").replace("\u200b", "").split())
        for each in case.split("|")
    ]
    assert from_file(text) == from_doc(NLP.make_doc(text)) == wanted


def test_lines_without_punctuation_are_sentences():
    lines = ["then we walked down to the old harbour", "and I think the boats had already gone"] * 2
    assert from_file("\n".join(lines)) == from_doc(NLP.make_doc("\n".join(lines))) == lines


@pytest.mark.parametrize("text", ["今天下雨了。我们在家。", "วันนี้ฝนตกหนักมาก เราจึงอยู่บ้านทั้งวัน"])
def test_text_without_spaces_gets_a_message(text):
    with pytest.warns(InduceWarning, match="no spaces between its words.*--lang"):
        list(PlainText(NLP.tokenizer).read([(1, text)], "f"))
    with pytest.warns(InduceWarning, match="no spaces between its words"):
        sentence_bounds(NLP.make_doc(text))


def test_the_tokenizer_is_stored_and_keeps_its_languages_rules(tmp_path):
    from_recipe("raw_text", {"nlp.lang": "en"}).to_disk(tmp_path)
    tokens = [token.text for token in spacy.load(tmp_path).make_doc("I don't say წვიმს.")]
    assert tokens == ["I", "do", "n't", "say", "წვიმს", "."]


def test_a_stop_that_stayed_on_its_word_ends_a_sentence():
    assert sentence_bounds(Doc(NLP.vocab, ["მე", "მოვედი.", "შენ", "წახვედი."])) == [(0, 2), (2, 4)]


PARTS = ["Owls", "hoot", "წვიმს", "3", "Mr", ".", ".", "?", '"', "(", ")", ",", "።", "\u200f"]


@given(st.lists(st.sampled_from([*PARTS, *[" "] * 8, "  ", "\n", "\n\n"]), max_size=40))
def test_files_and_docs_split_alike(parts):
    text = "".join(parts)
    assert from_file(text) == from_doc(NLP.make_doc(text))

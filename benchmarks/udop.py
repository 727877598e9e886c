"""U-DOP under each reading of Zuidema's lecture, and each way of scoring that it may have used."""

import warnings
from itertools import islice

from accuracy import MODEL, trained, up_to
from common import data_folder, print_table
from paper_text import PAPERS_SIZE, SIZES, paper_text
from udop_em import rounds_of_em

from spacy_induce.errors import InduceWarning
from spacy_induce.evaluation.baselines import right_branching
from spacy_induce.evaluation.brackets import scored_spans
from spacy_induce.evaluation.tally import words_of
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.trees import GOLD_KEY, Node, nest, without_tokens
from spacy_induce.pipeline.recipes import find_parser
from spacy_induce.pipeline.running import parse_sentences

EM_ROUNDS = 3


def binarised(sentence):
    """Return the gold phrases, made to branch to the right."""
    is_word = words_of(sentence)
    tree = nest(without_tokens(sentence.spans[GOLD_KEY], is_word), 0, sum(is_word))
    return {
        (child.start if isinstance(child, Node) else child, node.end)
        for node in tree.top_down()
        for child in node.children[:-1]
    }


def scores(gold, found):
    """Return F1 as usual, against binarised gold, and that with single words counted as right."""

    def f1(wanted, free=0):
        matched = sum(len(one & other) for one, other in zip(wanted, found, strict=True))
        return 200 * (matched + free) / (sum(map(len, [*wanted, *found])) + 2 * free)

    plain = [scored_spans(each.spans[GOLD_KEY], words_of(each)) for each in gold]
    binary, n_words = list(map(binarised, gold)), sum(sum(words_of(each)) for each in gold)
    return f1(plain), f1(binary), f1(binary, n_words)


def phrases(nlp, gold):
    return [scored_spans(x.spans[GOLD_KEY], words_of(g)) for g, x in parse_sentences(nlp, gold)]


def udop(text, **settings):
    return trained("udop", {f"{MODEL}.{name}": value for name, value in settings.items()}, text)


def rows(data):
    wsj10 = up_to(10, read_sentences([data / "wsj" / "sample.mrg"]))
    for size in SIZES:
        found = phrases(udop(paper_text(data, size)), wsj10)
        yield f"`udop`, {size:,} sentences", *scores(wsj10, found)
    text = paper_text(data, PAPERS_SIZE)
    for decoder in ("shortest", "rules"):
        found = [None] * len(wsj10)
        for half in (0, 1):
            nlp = udop(text[1 - half :: 2], leave_out=False, decoder=decoder)
            found[half::2] = phrases(nlp, wsj10[half::2])
        yield f"Each half of those parses the other, `{decoder}`", *scores(wsj10, found)
    for name, value in ("discontiguous", False), ("best_trees", True), ("max_depth", 2):
        found = phrases(udop(wsj10, **{name: value}), wsj10)
        yield f"555 sentences, `{name} = {str(value).lower()}`", *scores(wsj10, found)
    nlp = udop(wsj10, decoder="rules")
    list(islice(rounds_of_em(find_parser(nlp).model), EM_ROUNDS))
    yield "555 sentences, EM on held-out counts", *scores(wsj10, phrases(nlp, wsj10))
    yield "Right-branching", *scores(wsj10, [right_branching(sum(words_of(x))) for x in wsj10])


if __name__ == "__main__":
    warnings.simplefilter("ignore", InduceWarning)
    header = ["On WSJ10", "F1", "Against binarised gold", "And with single words"]
    print_table("udop", header, list(rows(data_folder(__doc__))))

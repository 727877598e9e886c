"""How well plain text is split into sentences, beside spaCy's sentencizer."""

from statistics import mean

import spacy
from common import data_folder, print_table, treebanks

from spacy_induce import from_recipe
from spacy_induce.errors import collecting_warnings
from spacy_induce.formats.plain import PlainText
from spacy_induce.formats.plain.characters import is_blank
from spacy_induce.formats.reading import read_sentences

SENTENCES_IN_A_PARAGRAPH = 8


def paragraphs_of(file):
    """Return the `# text` lines in groups, as the file marks them or else eight at a time."""
    groups = [[]]
    for sentence in read_sentences([file]):
        is_new = any(line.startswith(("# newpar", "# newdoc")) for line in sentence.comments)
        if groups[-1] and (is_new or len(groups[-1]) == SENTENCES_IN_A_PARAGRAPH):
            groups.append([])
        given = (line[9:] for line in sentence.comments if line.startswith("# text = "))
        groups[-1].append(next(given, sentence.text).strip())
    return groups


def spans(texts):
    """Return the sentences as ranges of visible characters."""
    found, start = set(), 0
    for text in texts:
        end = start + sum(not is_blank(char) for char in text)
        found.add((start, start := end))
    return found


def f1(gold, found):
    return 200 * len(spans(gold) & spans(found)) / (len(gold) + len(found))


def scores(folder):
    """Return the F1 of whole sentences, ours and the sentencizer's. Neither knows the language."""
    groups, peer = paragraphs_of(folder / "test.conllu"), spacy.blank("xx")
    texts, gold = [" ".join(group) for group in groups], [x for group in groups for x in group]
    peer.add_pipe("sentencizer")
    lines = enumerate(line for text in texts for line in (text, ""))
    with collecting_warnings():
        ours = [each.text for each in PlainText(from_recipe("raw_text").tokenizer).read(lines, "")]
    return f1(gold, ours), f1(gold, [each.text for doc in peer.pipe(texts) for each in doc.sents])


def table(data):
    rows = [[f"`{folder.name}`", *scores(folder)] for folder in treebanks(data)]
    rows.append(["Mean", *(mean(row[column] for row in rows) for column in (1, 2))])
    ahead = sum(ours >= theirs for _, ours, theirs in rows[:-1])
    least = min(rows[:-1], key=lambda row: row[1] - row[2])
    print(*rows, sep="\n")
    shown = [["Mean of 24 treebanks", *rows[-1][1:]], [f"Our least lead, {least[0]}", *least[1:]]]
    return ["Sentence F1", "Ours", "`sentencizer`"], [*shown, ["Ours is as good on", ahead, ""]]


if __name__ == "__main__":
    print_table("sentences", *table(data_folder(__doc__)))

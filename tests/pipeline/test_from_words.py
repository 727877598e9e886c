"""From text and a speaker's help to a parser: the tagger, the sheets and the chosen sentences."""

import csv
import json
from collections import Counter, defaultdict
from types import SimpleNamespace

import conllu
import pytest
import spacy
from helpers import DEMO, heads_of
from spacy.cli.train import train as spacy_train
from spacy.tokens import Doc

from spacy_induce import InputError, cross_validate, evaluate, fit, from_recipe, read_docs
from spacy_induce.pipeline.recipes import find_parser, find_tagger

GOLD = conllu.parse(DEMO.read_text())
TAGS = defaultdict(Counter)
for each in (token for sentence in GOLD for token in sentence):
    TAGS[each["form"].lower()][each["upos"]] += 1
WORDS = "components.induced_pos_tagger.words"


def keeping(columns, sentences):
    """CoNLL-U with only the words, and some other columns."""
    rows = [line.split("\t") for s in sentences for line in s.serialize().split("\n")[:-1]]
    kept = ([v if i in (0, 1, *columns) else "_" for i, v in enumerate(row)] for row in rows)
    return "".join("\t".join(row) + "\n" for row in kept)


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write_list(path, entries):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([("word", "upos"), *entries.items()])
    return path


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("from_words")
    (text := folder / "text.conllu").write_text(keeping((), GOLD))
    frequent = sorted(TAGS, key=lambda word: -TAGS[word].total())[:150]
    sheet = write_list(folder / "words.csv", {w: TAGS[w].most_common(1)[0][0] for w in frequent})
    nlp = from_recipe("from_words", {WORDS: str(sheet), "nlp.lang": "en"})
    fit(nlp, text)
    nlp.to_disk(folder / "model")
    return SimpleNamespace(text=text, sheet=sheet, model=folder / "model", nlp=nlp)


def test_a_word_list_gives_everything_from_a_string(files):
    doc = files.nlp("The zorbs walked in a house.\n\nShe smiled.")
    assert [t.pos_ for t in doc[:8]] == "DET NOUN VERB ADP DET NOUN PUNCT SPACE".split()
    assert [t.dep_ for t in doc[:6]] == "det nsubj ROOT case det obl".split()
    assert [chunk.text for chunk in doc.noun_chunks] == ["The zorbs", "a house", "She"]
    assert len(list(doc.sents)) == 2
    assert "The zorbs" in [span.text for span in doc.spans["brackets"]]
    assert not len(files.nlp(""))


def test_the_tags_of_the_input_are_never_read(cli, files):
    def analysis(file):
        rows = (line.split("\t") for line in cli("parse", files.model, file).out.splitlines())
        return [(row[3], row[6], row[7]) for row in rows if len(row) == 10]

    assert analysis(DEMO) == analysis(files.text)
    scores = json.loads(cli("evaluate", files.model, DEMO, "--json").out)
    pairs = zip(analysis(DEMO), (token for sentence in GOLD for token in sentence), strict=True)
    right = [ours[0] == gold["upos"] for ours, gold in pairs]
    assert scores["upos"] == pytest.approx(100 * sum(right) / len(right), abs=0.01)
    assert 80 < scores["upos"] < 99


@pytest.mark.slow
def test_all_three_ways_train_alike_and_the_sheet_is_not_needed_again(cli, files, tmp_path):
    (sheet := tmp_path / "copy.csv").write_bytes(files.sheet.read_bytes())
    cli("train", files.text, "-o", tmp_path / "ours", "--words", sheet, "--lang", "en")
    paths = {"paths.train": str(files.text), "paths.dev": str(DEMO), "training.max_epochs": 6}
    spacy_train(tmp_path / "ours" / "config.cfg", tmp_path, overrides=paths)
    sheet.unlink()
    for nlp in map(spacy.load, (tmp_path / "ours", tmp_path / "model-last")):
        for find in (find_tagger, find_parser):
            assert find(nlp).to_bytes() == find(files.nlp).to_bytes()
    cli("train", files.text, "-o", tmp_path / "more", "--start-from", tmp_path / "ours")
    assert len(find_tagger(spacy.load(tmp_path / "more")).model.listed) == 150


def test_listed_words_keep_their_tags_and_context_picks_among_several(files, tmp_path):
    second = write_list(tmp_path / "more.csv", {"blick": "NOUN VERB", "the": "DET", "Dax": "INTJ"})
    nlp = from_recipe("from_words", {WORDS: [str(files.sheet), str(second)]})
    fit(nlp, files.text)
    tags = [token.pos_ for token in nlp("They will blick the blick in the dax")]
    assert (tags[2], tags[4], tags[-1]) == ("VERB", "NOUN", "INTJ")


@pytest.mark.parametrize(
    ("columns", "better"), [((3,), "upos"), ((6, 7), "las"), ((3, 6, 7), "las")]
)
@pytest.mark.slow
def test_any_annotation_adds_to_a_word_list(files, tmp_path, columns, better):
    (some := tmp_path / "some.conllu").write_text(keeping(columns, GOLD[::4]))
    (rest := tmp_path / "rest.conllu").write_text("".join(s.serialize() for s in GOLD[1::4]))
    nlp = from_recipe("from_words", {WORDS: str(files.sheet)})
    fit(nlp, [files.text, some])
    assert evaluate(nlp, rest)[better] > evaluate(files.nlp, rest)[better] + 1


def test_tags_on_single_tokens_are_enough(files):
    nlp = from_recipe("from_words")
    docs = list(read_docs(nlp, DEMO))
    for token in (token for doc in docs for token in doc if token.i % 5):
        token.pos = 0
    fit(nlp, docs)
    assert evaluate(nlp, DEMO)["upos"] > 75


def test_a_large_text_is_sampled_whatever_its_order(files):
    models = []
    for step in (1, -1):
        nlp = spacy.blank("xx")
        config = {"words": str(files.sheet), "sample_tokens": 400}
        tagger = nlp.add_pipe("induced_pos_tagger", config=config)
        tagger.fit([Doc(nlp.vocab, [token["form"] for token in s]) for s in GOLD[::step]])
        models.append(tagger.to_bytes())
    assert models[0] == models[1]
    assert 400 <= tagger.model.counts.sum() < 430


@pytest.mark.parametrize(
    ("entries", "options", "message"),
    [
        ({"the": "DET", "dog": "NOUN"}, (), "No word of the text is tagged VERB in"),
        ({"zzz": "VERB"}, (), "none of the words"),
        ({"ran": "VERB"}, ("--recipe", "dmv"), "Use the recipe from_words"),
        (None, ("--recipe", "from_words"), "no tags to learn from"),
    ],
)
def test_too_little_help_says_what_to_add(cli, files, tmp_path, entries, options, message):
    sheet = ("--words", write_list(tmp_path / "w.csv", entries)) if entries else ()
    assert (
        message in cli("train", files.text, "-o", tmp_path / "m", *sheet, *options, fails=True).err
    )


def test_the_sheet_has_frequent_words_once_with_examples(cli, files, tmp_path):
    path = tmp_path / "w.csv"
    assert "SCONJ = " in cli("words", files.text, "-o", path, "--top", 40).err
    rows = rows_of(path)
    assert (len(rows), rows[0]["word"], int(rows[0]["count"])) == (40, "the", TAGS["the"].total())
    assert not {"The", "."} & {row["word"] for row in rows}
    assert "I" in {row["word"] for row in rows}
    assert all(not r["upos"] and f"[{r['word']}]".lower() in r["examples"].lower() for r in rows)
    cli("words", files.text, "-o", path, "--model", files.model)  # Nobody has typed into it.
    assert not {row["word"].lower() for row in rows_of(path)} & {
        *find_tagger(files.nlp).model.listed
    }
    assert all(row["guess"] and not row["upos"] for row in rows_of(path))


@pytest.mark.parametrize(
    ("command", "name", "old", "new"),
    [
        ("words", "w.csv", "the,,", "the,DET,"),
        ("words", "w.csv", "help", "my notes"),
        ("select", "s.conllu", "\t_\t_\t_\t_\t_\t_\t_\t_", "\t_\tDET\t_\t_\t_\t_\t_\t_"),
        ("select", "s.conllu", "# text", "# note = check\n# text"),
    ],
)
@pytest.mark.slow
def test_work_is_never_overwritten(cli, files, tmp_path, command, name, old, new):
    for _ in range(2):
        cli(command, files.text, "-o", (path := tmp_path / name))
    path.write_text(work := path.read_text().replace(old, new, 1))
    for taken in (path, files.text):
        assert "someone's work" in cli(command, files.text, "-o", taken, fails=True).err
    assert path.read_text() == work


def test_sentences_are_chosen_in_rounds(cli, files, tmp_path):
    def words(sentence):
        return tuple(token["form"] for token in sentence)

    first, second, gold = tmp_path / "1.conllu", tmp_path / "2.conllu", {words(s): s for s in GOLD}
    cli("select", files.text, files.text, "-n", 20, "-o", first)
    chosen = conllu.parse(first.read_text())
    assert len({each.metadata["sent_id"] for each in chosen}) == len(set(map(words, chosen))) == 20
    assert all(each.metadata["text"] and each[0]["head"] is None for each in chosen)
    covered = [{w.lower() for s in some for w in words(s)} for some in (chosen, GOLD[:20])]
    assert len(covered[0]) > len(covered[1])

    first.write_text("".join(gold[words(each)].serialize() for each in chosen))
    options = "-o", tmp_path / "m", "--words", files.sheet
    assert "guess" not in cli("train", files.text, first, *options).err
    cli("select", files.text, "-n", 10, "-o", second, "--model", tmp_path / "m")
    again, nlp = conllu.parse(second.read_text()), spacy.load(tmp_path / "m")
    assert not set(map(words, again)) & set(map(words, chosen))
    doc = nlp(Doc(nlp.vocab, list(words(again[0]))))
    assert [(t["head"] or t["id"]) - 1 for t in again[0]] == heads_of(doc)
    again[0][0]["deprel"] = "orphan"
    second.write_text("".join(each.serialize() for each in again))
    assert (
        "9 of the annotated sentences are still" in cli("train", files.text, second, *options).err
    )


def test_select_serves_tagged_text_and_says_when_it_runs_short(cli, model_folder, tmp_path):
    options = "-o", tmp_path / "s.conllu", "--model", model_folder
    assert "has only" in cli("select", DEMO, "-n", 999, *options).err
    assert "raise --max-length" in cli("select", DEMO, "--max-length", 1, *options, fails=True).err
    assert (
        "not learnt UPOS" in cli("words", DEMO, "-o", tmp_path / "w", *options[2:], fails=True).err
    )


@pytest.mark.parametrize("recipe", ["from_words", "few_trees"])
@pytest.mark.slow
def test_the_estimate_holds_the_score_on_other_sentences(cli, tmp_path, recipe):
    (train := tmp_path / "train.conllu").write_text("".join(s.serialize() for s in GOLD[::6]))
    (test := tmp_path / "test.conllu").write_text("".join(s.serialize() for s in GOLD[1::6]))
    nlp = from_recipe(recipe, {"training.max_epochs": 12})
    estimates = cross_validate(nlp, train)
    assert find_parser(nlp).report is None
    fit(nlp, train)
    scores = evaluate(nlp, test)
    assert estimates.pop("sentences") == 50
    assert set(estimates) == {"uas", "las", "upos"} & set(scores)
    for name, each in estimates.items():
        assert each["low"] < scores[name] < each["high"] < each["low"] + 20
    options = "--recipe", recipe, "--training.max_epochs", 12, "--estimate"
    assert (
        f"{estimates['uas']['estimate']:.1f}"
        in cli("train", train, "-o", tmp_path / "m", *options).out
    )


def test_an_estimate_needs_sentences(files):
    with pytest.raises(InputError, match="at least 10 annotated"):
        cross_validate(files.nlp, files.text)
    with pytest.raises(InputError, match="recipes that learn from heads"):
        cross_validate(from_recipe("default"), DEMO)


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("xpos", str),
        ("xpos", str.lower),
        ("misc", lambda tag: {"Gloss": "PST"} if tag == "VERB" else None),
    ],
    ids=["upos again", "own tags", "glosses"],
)
def test_other_columns_of_held_out_sentences_give_nothing_away(column, cell, tmp_path):
    def estimate(change):
        sentences = conllu.parse("".join(each.serialize() for each in GOLD[::15]))
        for token in (token for sentence in sentences for token in sentence):
            token[column] = change(token["upos"])
        (train := tmp_path / "train.conllu").write_text("".join(x.serialize() for x in sentences))
        settings = {"training.max_epochs": 7, "components.induced_parser.model.network_weight": 0}
        return cross_validate(from_recipe("from_words", settings), train, folds=2)

    assert estimate(cell) == estimate(lambda _: None)

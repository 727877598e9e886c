"""All that the page can do, without the page."""

import os
import re
import shutil
from contextlib import closing
from pathlib import Path

import pytest
import spacy
from helpers import ROOT, TUTORIAL
from serving import settled, tutorial_folder

from spacy_induce import Conflict, InputError, Project
from spacy_induce.formats.reading import read_sentences
from spacy_induce.pipeline.annotating.drafts import Draft, Word
from spacy_induce.pipeline.annotating.store import Store
from spacy_induce.pipeline.annotating.worker import Worker
from spacy_induce.tagsets import UD_RELATIONS


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tutorial_folder(tmp_path_factory.mktemp("project") / "texts")


@pytest.fixture(scope="module")
def project(folder):
    with closing(Project(folder, lang="en")) as opened:
        assert settled(opened.status)["messages"] == {}
        yield opened


def finish_next(project):
    return project.save(project.next_sentence()["sentence"], "finished")["sentence"]


def two_words(name="s-1", **changes):
    words = [Word("Dogs", "NOUN", 2, "nsubj"), Word("bark", "VERB", 0, "root")]
    return Draft(name, "Dogs bark", words, **{"status": "finished"} | changes)


@pytest.mark.slow
class TestWithAModel:
    def test_what_was_found(self, project):
        status = project.status()
        assert [x["name"] for x in status["files"]] == ["part-1.txt", "part-2.txt", "part-3.txt"]
        assert sum(x["sentences"] for x in status["files"]) == 250
        assert status["models"] == 1

    def test_the_rest_is_parsed_around_a_correction(self, project):
        sentence = project.next_sentence()["sentence"]
        old_root = next(n for n, x in enumerate(sentence["words"]) if x["head"] == 0)
        new_root = int(old_root == 0)
        sentence["words"][new_root] |= {"head": 0, "label": "root", "given": ["head", "label"]}
        saved = project.save(sentence)["sentence"]
        assert [n for n, x in enumerate(saved["words"]) if x["head"] == 0] == [new_root]
        assert saved["words"][old_root]["offered"] == 0
        assert project.next_sentence()["sentence"]["id"] == saved["id"]
        project.save(saved, "finished")
        (score,) = [x for x in project.progress()["sentences"] if x["id"] == saved["id"]]
        assert 0 < score["right"] <= score["heads"] - 2

    def test_a_finished_sentence_is_learnt_and_not_asked_again(self, project):
        before, sentence = settled(project.status), finish_next(project)
        after = settled(project.status)
        assert after["models"] == before["models"] + 1
        assert after["learnt_from"] == after["finished"] == before["finished"] + 1
        assert project.next_sentence()["sentence"]["text"] != sentence["text"]

    def test_other_commands_take_the_files(self, project, folder, cli):
        finish_next(project)
        n_finished, own = settled(project.status)["finished"], folder / "annotation"
        assert len(list(read_sentences([own / "sentences.conllu"]))) == n_finished
        assert "guess" not in (own / "sentences.conllu").read_text("utf-8")
        assert spacy.load(own / "model")("The dog barks.")[0].dep_ == "det"
        assert "UAS" in cli("evaluate", own / "model", TUTORIAL / "test.conllu").out

    def test_the_corpus_holds_the_finished_sentences_however_they_were_cut(self, project, folder):
        match = project.search('pattern { N [form="spider"] }')["hits"][0]["sentence"]
        both = project.join(project.open_sentence(match)["sentence"])["sentence"]
        assert both["text"].startswith(match["text"] + " ")
        both = project.save(both)["sentence"]
        both["words"][0] |= {"upos": "SYM", "given": ["upos"]}
        project.save(both, "finished")
        counts = project.parse_corpus()
        assert (counts["sentences"], counts["yours"]) == (249, project.status()["finished"])
        parsed = {x.written: x for x in read_sentences([Path(counts["file"])])}
        assert parsed[both["text"]].upos[0] == "SYM"
        for text in folder.glob("*.txt"):
            assert text.read_bytes() == (TUTORIAL / "text" / text.name).read_bytes()

    @pytest.mark.parametrize("scope", ["corpus", "finished", "probable"])
    def test_search(self, project, scope):
        finish_next(project)
        found = project.search("pattern { V -[punct]-> O }", scope, "O.upos")
        assert found["groups"][1][0] == "PUNCT"
        words = [word for hit in found["hits"] for word in hit["sentence"]["words"]]
        assert all("head" in word["given"] for word in words) == (scope == "finished")

    def test_a_slip_is_among_the_disagreements(self, project, folder):
        with (folder / "annotation" / "sentences.conllu").open("ab") as file:
            file.write((TUTORIAL / "sentences.conllu").read_bytes())
        assert "another program" in project.status()["messages"]["files"][0]
        last = project.progress()["sentences"][::-1]
        stored = (project.open_sentence(x["id"])["sentence"] for x in last)
        sentence = next(x for x in stored if [w["upos"] for w in x["words"][:2]] == ["DET", "NOUN"])
        sentence["words"][0]["head"] = sentence["words"][1]["head"] or 3
        project.save(sentence, "finished")
        doubts = {x["id"]: x["doubts"] for x in project.disagreements()["sentences"]}
        assert doubts[sentence["id"]][0]["guess"] == sentence["words"][1]["form"]

    def test_tags_go_to_the_sheet_and_never_over_unseen_ones(self, project, folder):
        project.tag_word("the", ["DET", "PRON"], ["DET"])
        assert "the,DET PRON,213" in (folder / "annotation" / "words.csv").read_text("utf-8")
        with pytest.raises(Conflict, match="has been given DET PRON"):
            project.tag_word("the", ["NOUN"], ["DET"])
        assert len(project.more_words()["words"]) > 300

    def test_a_second_project_is_refused(self, project, folder):
        with pytest.raises(InputError, match="Another `annotate` is at work"):
            Project(folder)

    def test_a_changed_parse_is_not_overwritten(self, project, folder):
        project.parse_corpus()
        (path := folder / "annotation" / "parsed.conllu").write_text("# mine")
        with pytest.raises(InputError, match="left alone"):
            project.parse_corpus()
        assert path.read_text() == "# mine"


@pytest.mark.slow
def test_glossed_texts_come_with_glosses_and_links_are_not_followed(tmp_path):
    shutil.copytree(ROOT / "corpora" / "field", folder := tmp_path / "texts")
    (tmp_path / "private.txt").write_text("This is outside.")
    (folder / "link.txt").symlink_to(tmp_path / "private.txt")
    with closing(Project(folder)) as project:
        status = settled(project.status)
        while not (sentence := project.next_sentence()["sentence"])["words"][0]["misc"]:
            project.save(sentence, "skipped")  # The last few are not glossed.
    assert "link.txt" not in [x["name"] for x in status["files"]]
    assert "leads out of the folder" in " ".join(status["messages"]["reading"])
    assert "Gloss=" in sentence["words"][0]["misc"]
    assert any(name.startswith("text_") for name, _ in sentence["comments"])


@pytest.mark.slow
def test_a_job_that_hangs_is_stopped(tmp_path):
    with closing(Worker(tmp_path)) as worker:
        with pytest.raises(InputError, match="broken off"):
            worker.run(eval, "__import__('time').sleep(99)", seconds=0.2)
        assert worker.run(os.getpid, seconds=99)[0] != os.getpid()


def test_a_stored_draft_keeps_guesses_apart_from_what_was_given(tmp_path):
    draft = two_words(status="draft", note="check\nthis", seconds=7)
    draft.words[0].given = ["upos"]
    Store(tmp_path).put(Draft.from_dict(draft.to_dict()))
    (store := Store(tmp_path)).unfinished.refresh()
    found = store.get("s-1")
    assert [(x.head, x.given) for x in found.words] == [(2, ["upos"]), (0, [])]
    assert (found.note, found.seconds) == ("check this", 7)


def test_an_old_version_is_not_stored(tmp_path):
    (store := Store(tmp_path)).put(two_words())
    with pytest.raises(Conflict, match="another tab"):
        store.put(two_words(note="late"))


def test_a_file_that_changes_under_a_write_is_kept(tmp_path):
    store = Store(tmp_path)
    (tmp_path / "sentences.conllu").write_text("# theirs")
    with pytest.raises(Conflict, match="another program"):
        store.put(two_words())
    assert (tmp_path / "sentences.conllu").read_text() == "# theirs"


@pytest.mark.parametrize(("heads", "fault"), [((0, 0), "both without a head"), ((2, 1), "cycle")])
def test_only_a_tree_is_finished(tmp_path, heads, fault):
    draft = two_words()
    for word, head in zip(draft.words, heads, strict=True):
        word.head, word.label = head, "dep" if head else "root"
    with pytest.raises(InputError, match=fault):
        Store(tmp_path).put(draft)


@pytest.mark.parametrize(
    "change",
    [
        {"form": "a\tb"},
        {"form": ""},
        {"head": 3},
        {"head": "1"},
        {"upos": "N"},
        {"size": 3},
        {"x": 1},
    ],
)
def test_what_a_file_cannot_hold_is_refused(change):
    sentence = two_words().to_dict()
    sentence["words"][0] |= change
    with pytest.raises(InputError, match="cannot be stored"):
        Draft.from_dict(sentence)


def test_our_folder_may_not_be_a_link(tmp_path):
    (tmp_path / "annotation").symlink_to(tmp_path.parent)
    with pytest.raises(InputError, match="is a link"):
        Project(tmp_path)


def test_every_label_is_explained():
    script = (ROOT / "spacy_induce" / "page" / "static" / "labels.js").read_text("utf-8")
    assert set(re.findall(r'^  (\w+): \[".+", ".*\[.+"\]', script, re.M)) == set(UD_RELATIONS)

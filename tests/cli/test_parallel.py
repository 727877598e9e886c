"""`parse` gives the same bytes by every route, and loses nothing when it is broken off."""

import gzip
import subprocess
import sys

import pytest
import spacy
from helpers import DEMO, ROOT, demo_docs, unmarked

from spacy_induce import fit, from_recipe
from spacy_induce.formats import text as text_format
from spacy_induce.formats.plain import reader
from spacy_induce.formats.reading import read_sentences
from spacy_induce.formats.sentence import FORM
from spacy_induce.formats.writing import format_conllu
from spacy_induce.pipeline import jobs
from spacy_induce.pipeline.finding import open_text
from spacy_induce.pipeline.fitting import spool
from spacy_induce.pipeline.running import parse_sentences

TUTORIAL = ROOT / "corpora" / "tutorial"
TEXT = TUTORIAL / "text"
WORDS = {"nlp.lang": "en", "components.induced_pos_tagger.words": str(TUTORIAL / "words.csv")}


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(text_format, "BLOCK_CHARACTERS", 9000)
    monkeypatch.setattr(reader, "_FIRST_CHARACTERS", 300)
    monkeypatch.setattr(reader, "_CHARACTERS_AT_A_TIME", 900)


@pytest.fixture(scope="module")
def from_words(tmp_path_factory):
    fit(nlp := from_recipe("from_words", WORDS), [TEXT, TUTORIAL / "sentences.conllu"])
    nlp.to_disk(folder := tmp_path_factory.mktemp("from_words"))
    return folder


@pytest.mark.parametrize("path", [DEMO, TEXT])
def test_every_route_gives_the_same_output(cli, from_words, path):
    nlp, quick = spacy.load(from_words), cli("parse", from_words, path, "--threads", 1).out
    sentences = [each for source in open_text(nlp, [path]) for each in source.sentences()]
    parses = [parsed for _, parsed in parse_sentences(nlp, sentences)]
    assert unmarked(quick) == format_conllu(*parses)
    assert quick == cli("parse", from_words, path, "--threads", 3).out
    if path == TEXT:
        docs = nlp.pipe(file.read_text(encoding="utf-8") for file in sorted(TEXT.iterdir()))
        ours = [(t.text, t.dep_.lower()) for doc in docs for t in doc if not t.is_space]
        pairs = (zip(each.column(FORM), each.tree[1], strict=True) for each in parses)
        assert ours == [pair for each in pairs for pair in each]


def test_a_late_fault_names_its_line_and_leaves_no_output(cli, model_folder, tmp_path):
    (file := tmp_path / "in.gz").write_bytes(gzip.compress(DEMO.read_bytes() + b"1\tbroken\n"))
    line = DEMO.read_bytes().count(b"\n") + 1
    said = cli("parse", model_folder, file, "-o", tmp_path / "out", "--threads", 2, fails=True).err
    assert f"in.gz, line {line}:" in said
    assert list(tmp_path.iterdir()) == [file]


@pytest.fixture
def crawl(tmp_path):
    (folder := tmp_path / "crawl").mkdir()
    sentences = list(read_sentences([DEMO]))
    for number in range(3):
        text = "".join(map(format_conllu, sentences[number::3]))
        (folder / f"{number}.conllu").write_text(text, encoding="utf-8")
    return folder


def test_a_broken_run_does_not_redo_finished_files(cli, model_folder, crawl, monkeypatch):
    whole, last, out = cli("parse", model_folder, crawl).out, crawl / "2.conllu", crawl.parent / "o"
    good, counts, parse = last.read_bytes(), [], jobs.parse_tokens
    last.write_bytes(good + b"1\tbroken\n")
    cli("parse", model_folder, crawl, "-o", out, "--resume", fails=True)
    last.write_bytes(good)
    monkeypatch.setattr(
        jobs, "parse_tokens", lambda n, t: counts.append(len(t.offsets) - 1) or parse(n, t)
    )
    cli("parse", model_folder, crawl, "-o", out, "--resume", "--threads", 1)
    assert (out.read_text(encoding="utf-8"), sum(counts)) == (whole, 100)
    assert sorted(crawl.parent.iterdir()) == [crawl, out]


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same(cli, from_words, crawl, monkeypatch):
    from distributed import Client, LocalCluster

    from spacy_induce.training.cluster import ClusterWorkers

    whole, out = cli("parse", from_words, crawl, TEXT).out, crawl.parent / "out"
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        result, results = ClusterWorkers._result, []

        def with_a_loss(self, task):
            results.append(task)
            if len(results) == 4:
                next(iter(cluster.workers.values())).process.process._process.kill()
            return result(self, task)

        monkeypatch.setattr(ClusterWorkers, "_result", with_a_loss)
        command = (
            "parse",
            from_words,
            crawl,
            TEXT,
            "-o",
            out,
            "--scheduler",
            cluster.scheduler_address,
        )
        cli(*command)
        assert out.read_text(encoding="utf-8") == whole
        client.wait_for_workers(2)
        client.run(lambda: setattr(__import__("spacy_induce"), "__version__", "0.0.7"))
        assert "has spacy_induce 0.0.7, but this machine has 0." in cli(*command, fails=True).err


@pytest.mark.slow
def test_a_closed_pipe_ends_quietly(model_folder, tmp_path):
    (file := tmp_path / "in").write_bytes(DEMO.read_bytes() * 40)
    command = [sys.executable, "-m", "spacy_induce", "parse", model_folder, "-"]
    with file.open("rb") as stdin:
        run = subprocess.Popen(command, stdin=stdin, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    run.stdout.read(2_000_000)
    run.stdout.close()
    assert run.stderr.read() == b""
    run.wait()


@pytest.mark.parametrize(("recipe", "settings"), [("raw_text", {}), ("from_words", WORDS)])
def test_text_that_waits_on_disk_teaches_the_same(monkeypatch, recipe, settings):
    def stored():
        fit(nlp := from_recipe(recipe, settings), TEXT, iterations=2)
        return [component.to_bytes() for _, component in nlp.pipeline]

    in_memory = stored()
    monkeypatch.setattr(spool, "_TOKENS_IN_MEMORY", 500)
    assert stored() == in_memory


def test_a_spacy_file_is_read_as_spacy_reads_it(trained, tmp_path):
    docs = [*trained.pipe(demo_docs(trained)[:50]), trained.make_doc("")]
    docs[3].cats, docs[4].user_data["mine"] = {"a": 1.0}, 5
    spacy.tokens.DocBin(docs=docs, store_user_data=True).to_disk(file := tmp_path / "a.spacy")
    theirs = spacy.tokens.DocBin().from_disk(file).get_docs(trained.vocab)
    ours = [
        doc for source in open_text(trained, [file]) for doc in source.docs(spacy.vocab.Vocab())
    ]
    assert [doc.to_json() for doc in ours] == [doc.to_json() for doc in theirs]
    assert ours[4].user_data["mine"] == 5

"""How many corrections a speaker makes in `annotate`, and how long its page makes them wait.

PARTS may name `corrections` or `waiting` alone. The second needs Chromium, which CHROMIUM may name.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path
from statistics import mean, median

from common import data_folder, print_table
from playwright.sync_api import sync_playwright
from speaker import Speaker

from spacy_induce.formats.reading import InputOptions
from spacy_induce.pipeline.annotating.corpus import Corpus, survey
from spacy_induce.pipeline.annotating.guessing import Guesser
from spacy_induce.pipeline.annotating.learning import Lesson
from spacy_induce.pipeline.annotating.records import draft_of

N_SENTENCES, ROUND, FIELDS = 50, 5, ("upos", "head", "label")
WAYS = "As in the page", "Without parsing again", "Without retraining", "Without either"
# It resolves when the page has changed as a selector says, and the change has been painted.
TIMED = """async ([key, ctrlKey, changing]) => {
    const read = () => document.querySelector(changing).outerHTML, before = read();
    const frame = () => new Promise((go) => requestAnimationFrame(() => setTimeout(go)));
    const start = performance.now();
    const press = new KeyboardEvent("keydown", {key, ctrlKey, bubbles: true});
    document.activeElement.dispatchEvent(press);
    do await frame(); while (read() === before);
    const shown = performance.now() - start;
    while (document.getElementById("saved").textContent !== "Saved") await frame();
    return [shown, performance.now() - start];
}"""


def corrected(draft, gold, guesser, parses_again):
    """Mend the tags from left to right, then the heads, then the labels. Count each."""
    draft, counts = guesser.offer(draft), dict.fromkeys(FIELDS, 0)
    while wrong := [
        (word, name, value)
        for name in FIELDS
        for word, right in zip(draft.words, gold.words, strict=True)
        if base(getattr(word, name)) != (value := base(getattr(right, name)))
    ]:
        word, name, value = wrong[0]
        setattr(word, name, value)
        word.given = [*word.given, name, *["head"] * (name == "label")]
        if name == "head" and not value:
            word.label, word.given = "root", [*word.given, "label"]
        counts[name] += 1
        draft = guesser.complete(draft) if parses_again else draft
    words = [replace(word, given=list(FIELDS)) for word in draft.words]
    return replace(draft, words=words), list(counts.values())


def base(value):
    return value.partition(":")[0] if isinstance(value, str) else value


def corrections(treebank, folder):
    """Return the words of the sentences, and each way's corrections. All get the same ones."""
    (texts := folder / "texts").mkdir()
    speaker = Speaker(treebank / "train.conllu", folder)
    shutil.copy(speaker.text, texts)
    golds = {tuple(x.form for x in d.words): d for d in map(draft_of, speaker.sentences)}
    found = survey(Corpus(texts, InputOptions(), {}), 0, False)
    lesson, first, rows = (
        Lesson(found.corpus, found.sample, (speaker.tag_words(300),), []),
        None,
        [],
    )
    while len(lesson.finished) < N_SENTENCES:
        queue = lesson.queue(nlp := lesson.trained())
        first = first or Guesser(nlp)
        latest = Guesser(nlp)
        for draft in queue[:ROUND]:
            gold = golds[tuple(word.form for word in draft.words)]
            ways = [corrected(draft, gold, x, y) for x in (latest, first) for y in (True, False)]
            rows.append([counts for _, counts in ways])
            lesson.finished.append(ways[0][0])
        lesson = replace(lesson, seen=frozenset(each.letters for each in lesson.finished))
    totals = [list(map(sum, zip(*way, strict=True))) for way in zip(*rows, strict=True)]
    return sum(len(each.words) for each in lesson.finished), totals


def corrections_table(data):
    found = []
    for treebank in sorted((data / "ud_more").iterdir()):
        with tempfile.TemporaryDirectory() as folder:
            found.append(corrections(treebank, Path(folder)))
        print(treebank.name, *found[-1], flush=True)
    sizes, totals = zip(*found, strict=True)
    means = [list(map(mean, zip(*way, strict=True))) for way in zip(*totals, strict=True)]
    rows = [[name, *map(round, x), round(sum(x))] for name, x in zip(WAYS, means, strict=True)]
    header = [f"Corrections in {mean(sizes):,.0f} tokens", "Tags", "Heads", "Labels", "All"]
    print_table("corrections", header, rows)


def waits(folder, browser):
    """Return the milliseconds of an edit, its parse and the next sentence; and a new model's."""
    line = [sys.executable, "-m", "spacy_induce", "annotate", folder, "--no-browser", "--port=0"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as server:
        try:
            (page := browser.new_page()).goto(f"{server.stdout.readline().strip()}#sentences")
            page.set_default_timeout(600_000)
            times = []
            for n in range(N_SENTENCES, N_SENTENCES + 6):
                page.get_by_text(f"Has learnt from {n} sentences").wait_for()
                page.locator(".word").first.focus()
                edit, start = page.evaluate(TIMED, ["r", False, "#tree"]), time.perf_counter()
                following, _ = page.evaluate(TIMED, ["Enter", True, "#sentence-text"])
                page.get_by_text(f"Has learnt from {n + 1} sentences").wait_for()
                times.append([*edit, following, 1000 * (time.perf_counter() - start)])
        finally:
            server.kill()
    return [round(median(each)) for each in zip(*times, strict=True)]


def waiting_table(data):
    rows, text = [], (data / "brown" / "text.txt").read_text("utf-8").splitlines(keepends=True)
    program = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        speaker = Speaker(data / "ud" / "en_ewt" / "train.conllu", Path(scratch))
        sentences, browser = (
            speaker.annotate(50),
            playwright.chromium.launch(executable_path=program),
        )
        for lines in text[:900], text:
            (own := Path(scratch) / str(len(lines)) / "annotation").mkdir(parents=True)
            (own.parent / "text.txt").write_text("".join(lines), "utf-8")
            shutil.copy(sentences, own)
            rows.append([f"{len(''.join(lines).split()):,}", *waits(own.parent, browser)])
    header = ["Tokens of text", "An edit shows", "It is parsed and saved", "The next sentence"]
    print_table("waiting", [*header, "A new model"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in os.environ.get("PARTS", "corrections waiting").split():
        {"corrections": corrections_table, "waiting": waiting_table}[part](data_folder(__doc__))

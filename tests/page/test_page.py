"""The server, and the page in a real browser."""

import os
import re
import resource
import shutil
import socket

import pytest
from playwright.sync_api import expect, sync_playwright
from serving import Server, tutorial_folder

from spacy_induce.formats.reading import read_sentences
from spacy_induce.page.guard import MOST_BYTES

pytestmark = pytest.mark.slow
MARKUP = "<img/src=x/onerror=alert(1)>"
PATIENCE = 120_000
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    served = Server(tutorial_folder(tmp_path_factory.mktemp("page") / "texts", is_tagged=False))
    yield served
    served.kill()


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which(os.environ.get("CHROMIUM", "chromium"))):
        pytest.fail("These tests need Chromium: `apt-get install chromium`, or set CHROMIUM.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser, server):
    """No script may fail, and nothing may be asked of another server."""
    context, faults = browser.new_context(), []
    context.set_default_timeout(PATIENCE)
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("request", lambda x: x.url.startswith(server.address) or faults.append(x.url))
    yield context.new_page()
    context.close()
    assert not faults


@pytest.fixture
def editor(page, server, request):
    """The page, with a draft of the test's own."""
    forms = getattr(request, "param", "The old dog chased a cat .").split()
    name = re.sub(r"\W", "_", request.node.name)[:60]
    sentence = {"id": name, "text": " ".join(forms), "words": [{"form": x} for x in forms]}
    need_parser(server)
    server.call("save", sentence=sentence)
    page.goto(f"{server.address}#sentences")
    expect(page.locator(".form")).to_have_text(forms)
    page.name = name
    return page


def need_parser(server):
    if not server.call("status")["models"]:
        server.settle()
        server.call("tag_word", word="said", tags=["VERB"])
        server.settle()


def keys(page, *names):
    """Press keys, or type what is in a list. Then wait until all is stored."""
    for name in names:
        page.keyboard.type(*name) if isinstance(name, list) else page.keyboard.press(name)
    expect(page.locator("#saved")).to_have_text("Saved")


def stored(server, page, field):
    return [x[field] for x in server.call("open_sentence", sentence=page.name)["sentence"]["words"]]


def finished(server, page):
    path = server.own / "sentences.conllu"
    return [x for x in read_sentences([path]) if x.comment("sent_id").split(".")[0] == page.name]


def test_a_first_visit(page, server):
    page.goto(server.address)
    expect(page.get_by_role("row", name="part-1.txt plain text 85")).to_be_visible()
    page.get_by_role("link", name="Tag words").click()
    expect(page.locator("#examples mark")).to_have_text(["the"] * 3)
    page.get_by_role("option", name="DET a determiner").click()
    expect(page.locator("#word")).to_have_text("a")
    keys(page, ["det"], "Enter", ["adp"], "Shift+Enter", ["adv"], "Shift+Enter")
    sheet = (server.own / "words.csv").read_text("utf-8")
    assert all(row in sheet for row in ("the,DET,", "a,DET,", "in,ADP ADV,"))
    status = server.settle()
    assert (status["models"], status["messages"]) == (0, {})
    page.get_by_text("All words on the sheet").click()
    page.get_by_role("button", name="said", exact=True).click()
    keys(page, ["verb"], "Enter")
    assert server.settle()["models"]
    page.get_by_role("link", name="Go on to sentences").click()
    first = page.locator("#sentence-text:not(:empty)").inner_text()
    expect(page.locator(".arc.is-doubt").first).to_be_visible()
    keys(page, "Control+Enter")
    expect(page.locator("#sentence-text")).not_to_have_text(first)
    expect(page.locator("#learning")).to_have_text("Has learnt from 1 sentence")
    page.get_by_role("link", name="Progress").click()
    expect(page.locator("#curve circle")).to_have_count(1)
    page.get_by_role("button", name="Parse the whole corpus").click()
    expect(page.locator("#parsed")).to_contain_text("250 sentences, 1 of them yours")
    page.get_by_role("button", name=first).click()
    expect(page.locator("#sentence-text")).to_have_text(first)


def test_a_match_opens_in_the_editor(page, server):
    need_parser(server)
    page.goto(f"{server.address}#search")
    page.get_by_label("Pattern").fill("pattern { N [form=spider }")
    page.get_by_role("button", name="Search").click()
    expect(page.locator("#search-state")).to_contain_text("^")
    page.get_by_label("Pattern").fill("pattern { N [form=spider] }")
    page.get_by_role("button", name="Search").click()
    page.get_by_role("button", name="Open in the editor").click()
    expect(page.locator("#sentence-text")).to_contain_text("spider")


def test_by_keyboard_alone(editor, server):
    keys(editor, "h", "ArrowRight", "ArrowRight", "Enter", "l", ["det:art"], "Enter")
    keys(editor, *["ArrowRight"] * 3, "r", "t", ["verb"], "Enter")
    keys(editor, "m", "Control+a", ["chase"], "Enter", "f", "Control+a", ["Tense=Past"], "Enter")
    keys(editor, "n", ["ask again"], "Enter", "Control+Enter")
    (sentence,) = finished(server, editor)
    assert sentence.rows[0][6:8] == ["3", "det:art"]
    assert sentence.rows[3][2:8] == ["chase", "VERB", "_", "Tense=Past", "0", "root"]
    assert sentence.comment("annotate_note") == "ask again"


def test_by_mouse(editor, server):
    words = editor.locator(".form")
    words.nth(0).drag_to(words.nth(5))
    editor.locator(".arc[data-at='0'] text").click()
    editor.get_by_role("option", name=re.compile("^expl a pronoun")).click()
    editor.locator(".word [data-field=upos]").nth(1).click()
    editor.get_by_role("option", name=re.compile("^INTJ")).click()
    editor.get_by_role("button", name="Head").filter(has=editor.locator("kbd")).click()
    words.nth(2).click()
    keys(editor)
    assert stored(server, editor, "head")[:2] == [6, 3]
    assert (stored(server, editor, "label")[0], stored(server, editor, "upos")[1]) == (
        "expl",
        "INTJ",
    )


def test_faults_show_and_undo_takes_them_back(editor, server):
    faults, done = editor.locator("#faults"), editor.get_by_role("button", name="Done")
    keys(editor, "r", "ArrowRight", "r")
    expect(faults).to_contain_text("More than one root")
    expect(done).to_be_disabled()
    keys(editor, "h", "ArrowLeft", "Enter")
    keys(editor, "ArrowLeft", "h", "ArrowRight", "Enter")
    expect(faults).to_contain_text("A cycle")
    keys(editor, "Control+z")
    expect(faults).to_be_empty()
    assert stored(server, editor, "head")[:2] == [0, 1]
    keys(editor, "Control+y")
    assert stored(server, editor, "head")[:2] == [2, 1]


@pytest.mark.parametrize("editor", ["Ilparle du che min Bon voyage"], indirect=True)
def test_cutting_keeps_the_rest_of_the_tree(editor, server):
    keys(editor, "r", *["ArrowRight"] * 2, "h", "Home", "Enter", "l", ["obl"], "Enter", "j")
    keys(editor, "Home", "s", "Home", "ArrowRight", "ArrowRight", "Space", "Enter")
    keys(editor, "ArrowRight", "ArrowRight", "u", "Control+a", ["de le"], "Enter")
    keys(editor, "End", "ArrowLeft", "b")
    keys(editor, "Control+Enter")
    one, other = finished(server, editor)
    assert [row[1] for row in one.rows] == ["Il", "parle", "de", "le", "che min"]
    assert (one.written, other.written) == ("Ilparle du che min", "Bon voyage")
    assert (one.rows[1][6], one.rows[4][6:8]) == ("0", ["2", "obl"])


@pytest.mark.parametrize("editor", ["Voici le che min"], indirect=True)
def test_a_join_keeps_the_head_that_was_set_over_a_guess(editor, server):
    """`min` is the root, but only as a guess that has not been made again."""
    editor.locator("#reparse").uncheck()
    keys(editor, "End", "r", "g", "Home", "r")
    keys(editor, "End", "ArrowLeft", "h", "Home", "Enter", "l", ["obl"], "Enter", "j")
    assert (stored(server, editor, "head")[2], stored(server, editor, "label")[2]) == (1, "obl")


def test_undo_to_an_edit_that_was_not_parsed_yet(editor, server):
    held = []
    editor.route("**/api/save", lambda route: held.append(route), times=1)
    with editor.expect_request("**/api/save"):
        for key in ("r", "End", "r", "Control+z"):
            editor.keyboard.press(key)
    expect(editor.locator("#faults")).to_contain_text("More than one root")
    held[0].continue_()
    keys(editor)
    assert [n for n, head in enumerate(stored(server, editor, "head")) if head == 0] == [0]


def test_the_editor_opens_with_its_tags(editor):
    """However late they come."""
    held = []
    editor.route("**/api/words", lambda route: held.append(route), times=1)
    with editor.expect_request("**/api/words"):
        editor.reload()
    editor.wait_for_timeout(300)
    assert not editor.locator(".form").count()
    held[0].continue_()
    expect(editor.locator(".word").first).to_be_focused()
    keys(editor, "t", ["sym"], "Enter")
    expect(editor.locator(".word .is-given")).to_have_text("SYM")


def test_skip(editor, server):
    keys(editor, "k")
    expect(editor.locator("#sentence-about")).not_to_contain_text(editor.name)
    assert {x["id"]: x["status"] for x in server.call("progress")["sentences"]}[
        editor.name
    ] == "skipped"


@pytest.mark.parametrize("editor", [f"{MARKUP} <b>bold</b>"], indirect=True)
def test_text_is_never_markup(editor):
    keys(editor, "n", [MARKUP], "Enter", "l")
    expect(editor.locator("dialog")).to_contain_text(MARKUP)
    keys(editor, "Escape", "k")
    editor.get_by_role("link", name="Progress").click()
    expect(editor.get_by_role("cell", name=MARKUP, exact=True)).to_be_visible()
    expect(editor.locator("main img, #stored b")).to_have_count(0)


@pytest.mark.parametrize("editor", ["הַכֶּלֶב רָץ " * 30], indirect=True)
def test_sixty_words_from_right_to_left_in_a_narrow_window(editor):
    editor.set_viewport_size({"width": 380, "height": 700})
    words = editor.locator(".word")
    assert words.nth(0).bounding_box()["x"] > words.nth(1).bounding_box()["x"]
    keys(editor, "ArrowLeft")
    expect(words.nth(1)).to_be_focused()
    keys(editor, "End")
    expect(words.last).to_be_in_viewport()
    assert editor.evaluate("document.documentElement.scrollWidth") <= 380


def test_every_control_has_a_name(editor):
    for view in ("Start", "Words", "Progress", "Search", "Sentences"):
        editor.get_by_role("link", name=view, exact=True).click()
        expect(editor.locator(f"#{view.lower()}-view")).to_be_visible()
        roles = editor.locator("body").aria_snapshot()
        assert not re.search(
            r"- (button|textbox|checkbox|combobox|link|progressbar)(:|$)", roles, re.M
        )


def test_a_saved_edit_survives_a_reload(editor):
    keys(editor, "t", ["sym"], "Enter")
    editor.reload()
    expect(editor.locator(".word .is-given")).to_have_text("SYM")


def test_a_full_disk_keeps_the_edit_and_the_file(editor, server):
    keys(editor, "t", ["sym"], "Enter")
    before, limit = (server.own / ".drafts.conllu").read_bytes(), resource.RLIMIT_FSIZE
    usual = resource.prlimit(server.process.pid, limit)
    resource.prlimit(server.process.pid, limit, (10, usual[1]))
    try:
        editor.keyboard.press("r")
        expect(editor.locator("#saved")).to_have_text("Not saved")
        editor.reload()
        expect(editor.locator("#messages")).to_contain_text("Your edit is kept")
        assert (server.own / ".drafts.conllu").read_bytes() == before
    finally:
        resource.prlimit(server.process.pid, limit, usual)
    keys(editor)
    assert (stored(server, editor, "upos")[0], stored(server, editor, "head")[0]) == ("SYM", 0)


@pytest.mark.parametrize(("choice", "tag"), [("Use the stored one", "SYM"), ("Replace it", "NUM")])
def test_a_second_tab_asks_before_it_replaces(editor, server, choice, tag):
    (other := editor.context.new_page()).goto(editor.url)
    expect(other.locator("#messages")).to_contain_text("another tab")
    expect(other.locator(".word").first).to_be_focused()
    keys(editor, "t", ["sym"], "Enter")
    other.keyboard.type("tnum\n")
    expect(other.locator("dialog")).to_contain_text("changed in another tab")
    assert stored(server, editor, "upos")[0] == "SYM"
    other.get_by_role("button", name=choice).click()
    keys(other)
    expect(other.locator(".word .is-given")).to_have_text(tag)
    assert stored(server, editor, "upos")[0] == tag


def test_a_file_that_another_program_breaks_is_left_alone(editor, server):
    good = (path := server.own / ".drafts.conllu").read_bytes()
    path.write_bytes(broken := good + b"<<<<<<< HEAD\n")
    try:
        editor.keyboard.press("r")
        expect(editor.locator("#messages")).to_contain_text("Nothing is stored until")
        assert path.read_bytes() == broken
    finally:
        path.write_bytes(good)
    keys(editor)
    assert stored(server, editor, "head")[0] == 0


def test_a_killed_server_loses_nothing(editor, server):
    keys(editor, "t", ["sym"], "Enter")
    server.kill()
    try:
        editor.keyboard.press("r")
        expect(editor.locator("#messages")).to_contain_text("The server is gone")
    finally:
        server.start()
    keys(editor)
    assert (stored(server, editor, "upos")[0], stored(server, editor, "head")[0]) == ("SYM", 0)


def test_a_second_server_is_refused(server, cli):
    assert "Another `annotate`" in cli("annotate", server.folder, "--no-browser", fails=True).err


@pytest.mark.parametrize(
    ("path", "body", "headers", "status"),
    [
        ("/", None, {}, 200),
        ("/", None, {"Host": "other.example"}, 403),
        ("/api/status", "{}", {"Origin": "http://other.example"}, 403),
        ("/api/status", "{}", {"Origin": "null"}, 403),
        ("/api/status", "{}", {"Content-Type": "text/plain"}, 415),
        ("/api/status", "", {"Content-Length": str(MOST_BYTES + 1)}, 413),
        ("/api/status", "{}", {"X-Folder": "/elsewhere"}, 503),
        ("/api/close", "{}", {}, 404),
        ("/api/save", "[", {}, 400),
        ("/api/save", '{"sentence": {}}', {}, 400),
        ("/../server.py", None, {}, 404),
    ],
)
def test_requests_that_are_refused(server, path, body, headers, status):
    response = server.request(path, body, **headers)
    assert response.status == status
    assert "default-src 'none'" in response.headers["Content-Security-Policy"]


def test_it_listens_on_one_address_only(server):
    """The port could not be bound on another address if the server held it on all."""
    socket.create_server(("127.0.0.2", server.port)).close()

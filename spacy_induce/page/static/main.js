// Which view shows, the theme, and a question to the server each second about how things stand.

import { call, stayIn } from "./api.js";
import { byId, counted, setText } from "./dom.js";
import * as sentences from "./editor.js";
import { tell } from "./messages.js";
import * as outbox from "./outbox.js";
import * as progress from "./progress.js";
import * as search from "./search.js";
import * as start from "./start.js";
import * as words from "./words.js";

const VIEWS = { start, words, sentences, progress, search };
const TOPICS = { files: false, unreadable: true, failure: true };
const OTHER_TAB = "This folder is open in another tab too. If both change the same thing, you are asked which to keep.";
let isStarted = false;

async function show() {
  const name = Object.hasOwn(VIEWS, location.hash.slice(1)) ? location.hash.slice(1) : "start";
  for (const each of Object.keys(VIEWS)) byId(`${each}-view`).hidden = each !== name;
  scrollTo(0, 0);
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  try {
    await VIEWS[name].enter?.();
  } catch (error) {
    tell("view", error.status && error.message);
  }
}

function learning({ is_learning, models, learnt_from }) {
  if (is_learning) return "Learning…";
  if (!models) return "No parser until a verb is tagged";
  return learnt_from ? `Has learnt from ${counted(learnt_from, "sentence")}` : "The parser is ready";
}

async function poll() {
  try {
    const status = await call("status");
    if (!isStarted) {
      stayIn(status.folder);
      outbox.restore(status.folder);
      await words.update(status); // The editor needs its list of tags too.
      isStarted = true;
      addEventListener("hashchange", show);
      show();
    }
    tell("server", "");
    tell("tabs", status.tabs > 1 && OTHER_TAB);
    for (const [topic, isGrave] of Object.entries(TOPICS)) tell(topic, status.messages[topic], isGrave);
    tell("notes", [status.messages.learning ?? [], status.messages.reading ?? []].flat());
    setText(byId("learning"), learning(status));
    for (const view of Object.values(VIEWS)) await view.update?.(status);
  } catch (error) {
    const isTold = outbox.waiting("save").length + outbox.waiting("tag_word").length > 0;
    tell("server", !isTold && error.message, true);
  }
  outbox.flush();
  setTimeout(poll, 1000);
}

function setTheme(isDark) {
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
  byId("theme").ariaPressed = `${isDark}`;
}

setTheme(localStorage.theme ? localStorage.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches);
byId("theme").addEventListener("click", () => {
  setTheme(document.documentElement.dataset.theme !== "dark");
  localStorage.theme = document.documentElement.dataset.theme;
});
poll();

// Tagging the words of the sheet, one at a time.

import { call } from "./api.js";
import { choiceList } from "./choices.js";
import { askToReplace } from "./dialogs.js";
import { button, byId, counted, html, isolated, setText, working } from "./dom.js";
import * as outbox from "./outbox.js";

let [words, tags, at, list, seen] = [[], {}, 0, null, ""];

export const tagChoices = () => Object.entries(tags);

function take(sheet) {
  const current = words[at]?.word;
  ({ words, tags } = sheet);
  for (const each of words) {
    each.before = each.tags;
    const kept = outbox.waiting("tag_word").find((given) => given.word === each.word);
    if (kept) [each.tags, each.before] = [kept.tags, kept.before];
  }
  if (!list) {
    list = choiceList("Its tag", tagChoices(), choose);
    byId("word-tags").append(list.node);
  }
  at = words.findIndex((each) => each.word === current);
  if (at < 0) at = Math.max(0, words.findIndex((each) => !each.tags.length));
  if (words[at]?.word !== current) list.reset(words[at]?.tags ?? []);
  draw();
}

function store(entry, names) {
  entry.tags = names;
  outbox.send("tag_word", entry.word, { word: entry.word, tags: names, before: entry.before });
}

function choose(name, event) {
  const entry = words[at];
  if (event.shiftKey || byId("word-several").checked) {
    store(entry, entry.tags.includes(name) ? entry.tags.filter((x) => x !== name) : [...entry.tags, name]);
    return go(at);
  }
  store(entry, [name]);
  goOn();
}

function goOn() {
  const open = [...words.keys()].filter((n) => !words[n].tags.length);
  byId("word-several").checked = false;
  go(open.find((n) => n > at) ?? open[0] ?? at);
}

function go(place) {
  at = Math.max(0, place);
  list.reset(words[at].tags);
  draw();
  list.input.focus({ preventScroll: true });
}

/** The sheet marks the word in each example with brackets. */
const example = (text) =>
  html("li", { dir: "auto" }, text.split(/\[(.+?)\]/).map((part, n) => (n % 2 ? html("mark", {}, part) : part)));

function draw() {
  const [entry, nTagged] = [words[at], words.filter((each) => each.tags.length).length];
  byId("word-work").hidden = !entry;
  Object.assign(byId("words-done"), { max: words.length || 1, value: nTagged });
  const progress = `${nTagged} of ${counted(words.length, "word")} tagged. Stop whenever you like.`;
  setText(byId("words-count"), entry ? progress : "There are no words to tag yet.");
  if (!entry) return;
  setText(byId("word"), entry.word);
  const state = entry.tags.length ? `You have tagged it ${entry.tags.join(" and ")}.` : "";
  setText(byId("word-count"), `${entry.count && `It occurs ${counted(+entry.count, "time")}.`} ${state}`);
  byId("examples").replaceChildren(...entry.examples.map(example));
  byId("skip-or-next").textContent = entry.tags.length ? "Next" : "I am not sure";
  if (byId("word-list").parentNode.open) {
    byId("word-list").replaceChildren(...words.map(({ word, tags: own }, n) =>
      button([isolated(word), html("small", {}, ` ${own.join(" ")}`)], () => {
        go(n);
        scrollTo(0, 0);
      })));
  }
}

outbox.handle("tag_word", {
  rebase(given, answer) {
    given.before = answer.tags;
  },
  stored({ word }, answer) {
    const entry = words.find((each) => each.word === word);
    if (entry) entry.before = answer.tags;
  },
  async conflict(given, message) {
    const stored = (await call("words")).words.find((each) => each.word === given.word).tags;
    if (await askToReplace(message)) return { ...given, before: stored };
    Object.assign(words.find((each) => each.word === given.word) ?? {}, { tags: stored, before: stored });
    draw();
  },
});

byId("word-back").addEventListener("click", () => go(at - 1));
byId("skip-or-next").addEventListener("click", goOn);
byId("word-clear").addEventListener("click", () => {
  store(words[at], []);
  go(at);
});
byId("word-list").parentNode.addEventListener("toggle", draw);
byId("more-words").addEventListener("click", ({ target }) =>
  working(target, byId("more-state"), "Choosing words…", async () => {
    const before = words.length;
    take(await call("more_words"));
    if (words.length) goOn();
    return `${counted(words.length - before, "word")} added.`;
  }));

export function enter() {
  list?.input.focus();
}

/** Fetches the sheet again if it has grown, or if another program has changed a file. */
export async function update(status) {
  const state = JSON.stringify([status.words, status.messages.files]);
  if (state === seen) return;
  const isFirst = !words.length;
  take(await call("words"));
  seen = state;
  if (isFirst && !byId("words-view").hidden) enter();
}

// The tree editor: what it shows, and what the mouse and the keys do in it.

import { actionsOf } from "./actions.js";
import { button, byId, counted, html, setText } from "./dom.js";
import { partsOf, setHead } from "./edits.js";
import { faultsOf, quoted } from "./faults.js";
import { LABELS } from "./labels.js";
import { change, noteActivity, openNext, session } from "./session.js";
import { describe, drawTree, isDoubtful, translationsOf } from "./tree.js";

const tree = byId("tree");
const words = () => session.sentence.words;
const doubts = () => [...words().keys()].filter((n) => isDoubtful(words()[n]));
// `target` is the word that would become the head, while one is being chosen.
let [cards, target, dragged, nFinished] = [[], null, null, 0];

const view = {
  at: 0,
  showsDetails: false,
  focus: () => cards[target ?? view.at]?.focus(),
  hasDoubt: () => doubts().length > 0,
  nextDoubt: () => view.choose(doubts().find((n) => n > view.at) ?? doubts()[0]),
  choose(at) {
    at = Math.max(0, Math.min(words().length - 1, at));
    if (target === null) view.at = at;
    else target = at;
    mark();
    view.focus();
  },
  askForHead() {
    target = view.at;
    view.choose(view.at);
  },
};
const groups = actionsOf(view);
const actions = Object.values(groups).flat();
const isPossible = (action) => action.when?.() ?? true;

function run(action) {
  if (!session.sentence || !isPossible(action)) return;
  target = null;
  mark();
  view.focus();
  action.run();
}

function hang(head) {
  const parts = partsOf(words());
  target = null;
  if (head !== view.at && parts[head] === parts[view.at]) {
    change((sentence) => setHead(sentence.words, view.at, head + 1));
  }
  view.choose(view.at);
}

/** Shows which word is chosen, and what can be done with it. */
function mark() {
  cards.forEach((card, n) => {
    card.tabIndex = n === (target ?? view.at) ? 0 : -1;
    card.ariaCurrent = `${n === view.at}`;
    card.classList.toggle("target", n === target && n !== view.at);
  });
  for (const arc of tree.querySelectorAll(".arc")) arc.classList.toggle("chosen", +arc.dataset.at === view.at);
  for (const action of actions) action.button.ariaDisabled = `${!isPossible(action)}`;
  const word = words()[view.at];
  const [meaning, example] = LABELS[word.label.split(":")[0]] ?? [];
  const about = describe(words(), view.at) + (example ? ` ${word.label} is ${meaning}, as in: ${example}` : "");
  const question = `Which word is the head of ${quoted(word)}? Click it, or use the arrow keys and Enter. Esc goes back.`;
  setText(byId("hint"), target === null ? about : question);
}

function draw(isAnother) {
  const { sentence } = session;
  byId("editor").hidden = !sentence;
  byId("no-sentence").hidden = !!sentence;
  setText(byId("no-sentence"), session.isWaiting
    ? "The parser is learning, and will soon have a sentence for you. The very first start takes a few minutes."
    : "No sentence is left to offer. Skipped ones are under Progress, and any other can be opened from Search.");
  if (!sentence || byId("sentences-view").hidden) return;
  if (isAnother) [view.at, view.showsDetails, target] = [0, false, null];
  view.at = Math.min(view.at, words().length - 1);
  const state = { finished: "finished", skipped: "skipped" }[sentence.status];
  setText(byId("sentence-about"), [sentence.id, state, `${counted(nFinished, "sentence")} done`].filter(Boolean).join(" · "));
  setText(byId("sentence-text"), sentence.text);
  byId("translations").replaceChildren(...translationsOf(sentence));
  if (isAnother || document.activeElement !== byId("note")) byId("note").value = sentence.note;
  byId("details").checked = sentence.details;

  const [faults, hadFocus] = [faultsOf(words()), tree.contains(document.activeElement)];
  const shown = { words: words(), details: sentence.details || view.showsDetails };
  cards = drawTree(tree, shown, new Set(faults.flatMap((fault) => fault.places)));
  if (byId("faults").textContent !== faults.map((fault) => fault.text).join("")) {
    byId("faults").replaceChildren(...faults.map((fault) => html("li", {}, fault.text)));
  }
  mark();
  if (isAnother) view.focus();
  else if (hadFocus) cards[target ?? view.at]?.focus({ preventScroll: true });
}

/** A key's name as the buttons give it. On a keyboard of another script, its place counts. */
function nameOf(event) {
  const isForeign = /^[^\x00-\x7f]$/.test(event.key) && event.code.startsWith("Key");
  const key = isForeign ? event.code.slice(3) : event.key === " " ? "Space" : event.key;
  const name = (event.ctrlKey || event.metaKey ? "Ctrl+" : "") + (key.length > 1 ? key : key.toUpperCase());
  return name === "Ctrl+Z" && event.shiftKey ? "Ctrl+Y" : name;
}

function press(event) {
  if (byId("sentences-view").hidden || !session.sentence || event.altKey || event.isComposing) return;
  if (event.target.closest("dialog") || event.defaultPrevented) return;
  noteActivity();
  const [name, here] = [nameOf(event), target ?? view.at];
  const isInTree = tree.contains(event.target) || event.target === document.body;
  const forward = tree.dir === "rtl" ? -1 : 1;
  const place = { ArrowRight: here + forward, ArrowLeft: here - forward, Home: 0, End: Infinity }[name];
  const action = actions.find((each) => each.key === name);
  if (event.target === byId("note") && name !== "Ctrl+Enter") {
    if (name !== "Enter" && name !== "Escape") return;
    view.focus();
  } else if (place !== undefined) view.choose(place);
  else if (name === "Escape") hang(view.at);
  else if (name === "Enter" && isInTree) target === null ? view.askForHead() : hang(target);
  else if (action && (name !== "Space" || isInTree)) run(action);
  else return;
  event.preventDefault();
}

const placeOf = (node) => (node?.closest("[data-at]") ? +node.closest("[data-at]").dataset.at : null);

tree.addEventListener("pointerdown", (event) => {
  const at = placeOf(event.target);
  if (at === null || event.button) return;
  noteActivity();
  dragged = { at, field: event.target.closest("[data-field]")?.dataset.field, isAnswer: target !== null };
  if (target === null) view.choose(at);
});
// The browser must not move the focus itself, since an arc cannot hold it.
tree.addEventListener("mousedown", (event) => placeOf(event.target) !== null && event.preventDefault());
tree.addEventListener("pointermove", (event) => {
  const over = placeOf(document.elementFromPoint(event.clientX, event.clientY)?.closest(".word"));
  if (over === null || over === target || (target === null && (!dragged || over === view.at))) return;
  target = over;
  mark();
});
addEventListener("pointercancel", () => (dragged = null));
addEventListener("pointerup", (event) => {
  const [start, over] = [dragged, placeOf(document.elementFromPoint(event.clientX, event.clientY))];
  dragged = null;
  if (!start) return;
  if (start.isAnswer) hang(start.at);
  else if (target !== null) hang(over === null ? view.at : target);
  else if (start.field && over === start.at) setTimeout(() => run(actions.find((x) => x.field === start.field)));
});

for (const [title, members] of Object.entries(groups)) {
  for (const action of members) {
    const attributes = { class: action.isPrimary && "primary", "aria-keyshortcuts": action.key.replace("Ctrl", "Control") };
    const key = html("kbd", { "aria-hidden": "true" }, action.key);
    action.button = button([action.name, key], () => run(action), attributes);
  }
  const heading = html("span", { class: "quiet" }, title);
  const row = html("div", { class: "row" }, members.map((action) => action.button));
  byId("tools").append(html("div", { role: "group", "aria-label": title }, heading, row));
}
addEventListener("keydown", press);
byId("note").addEventListener("input", ({ target: { value } }) => change((x) => (x.note = value), false));
byId("details").addEventListener("change", ({ target: { checked } }) => change((x) => (x.details = checked), false));
session.onChange = draw;

export function enter() {
  draw(true);
  openNext();
}

export function update(status) {
  if (nFinished !== (nFinished = status.finished)) draw(false);
  if (!byId("sentences-view").hidden) openNext();
}

// Drawing a sentence: a row of words, with arcs above it.

import { html, isolated, svg } from "./dom.js";
import { quoted } from "./faults.js";

const [SURE, LEVEL, FOOT, CORNER] = [0.7, 24, 6, 9];

export const isDoubtful = (word) => word.sureness !== null && word.sureness < SURE;

export const translationsOf = ({ comments }) =>
  comments.filter(([name]) => /^(text_[a-z]{2,3}(_[A-Z]\w*)?|text\[[a-z]{2,3}\]|translation|english)$/.test(name))
    .map(([, text]) => html("p", { dir: "auto" }, html("i", {}, text)));

const stateOf = (word, name) =>
  word.given.includes(name) ? "is-given" : name === "head" && isDoubtful(word) ? "is-doubt" : "is-guess";

export function describe(words, at) {
  const { head, label, upos } = words[at];
  const role = head === null ? "no head yet" : head ? `${label || "no label,"} of ${quoted(words[head - 1])}` : "the root";
  const odds = isDoubtful(words[at]) ? ` The parser is only ${Math.round(100 * words[at].sureness)}% sure.` : "";
  return `${quoted(words[at])}: ${upos || "no tag yet"}, ${role}.${odds}`;
}

function card(words, at, hasDetails) {
  const word = words[at];
  const field = (name, text) => html("span", { class: stateOf(word, name), "data-field": name }, text);
  const glosses = ["MSeg", "MGloss", "Gloss"].flatMap((name) =>
    word.misc.split("|").filter((x) => x.startsWith(`${name}=`)).map((x) => x.slice(name.length + 1)));
  return html(
    "button",
    { type: "button", class: word.opens ? "word opens" : "word", "data-at": at, "aria-label": describe(words, at) },
    html("bdi", { class: "form" }, word.form),
    field("upos", word.upos || "tag?"),
    hasDetails && field("lemma", isolated(word.lemma || "lemma?")),
    hasDetails && field("feats", word.feats.replaceAll("|", "\n") || "no features"),
    [...new Set(glosses)].map((text) => html("bdi", { class: "gloss" }, text)),
  );
}

/** An arc stands one level above the highest that it spans or crosses. */
function arcsOf(words) {
  const arcs = words
    .flatMap((word, at) => (word.head ? [{ at, head: word.head - 1 }] : []))
    .map((arc) => ({ ...arc, low: Math.min(arc.at, arc.head), high: Math.max(arc.at, arc.head) }))
    .sort((a, b) => a.high - a.low - (b.high - b.low));
  const heights = words.map(() => 0);
  for (const arc of arcs) {
    arc.level = 1 + Math.max(0, ...heights.slice(arc.low, arc.high));
    heights.fill(arc.level, arc.low, arc.high);
  }
  return arcs;
}

/** faulty: The places of the words that have a fault. Returns the words' buttons. */
export function drawTree(place, { words, details }, faulty) {
  const cards = words.map((_, at) => card(words, at, details));
  const row = html("div", { class: "words" });
  for (let at = 0; at < words.length; at += words[at].size) {
    const { token, size } = words[at];
    const parts = html("div", { class: "words" }, cards.slice(at, at + size));
    row.append(token ? html("div", { class: "token" }, parts, isolated(token)) : cards[at]);
  }
  const [drawing, scrolled] = [svg("svg", { "aria-hidden": "true" }), place.scrollLeft];
  const sheet = html("div", { class: "sheet" }, drawing, row);
  place.replaceChildren(sheet);
  const lettered = [...row.querySelectorAll(".form")].filter((x) => /\p{L}/u.test(x.textContent));
  place.dir = 2 * lettered.filter((x) => x.matches(":dir(rtl)")).length > lettered.length ? "rtl" : "ltr";

  const arcs = arcsOf(words);
  const height = LEVEL * (1.6 + Math.max(0, ...arcs.map((arc) => arc.level)));
  const { left, width } = sheet.getBoundingClientRect();
  const middles = cards.map((x) => x.getBoundingClientRect()).map((x) => x.left - left + x.width / 2);
  function arrow(at, path, x, y) {
    const word = words[at];
    const text = (word.label || "label?") + (isDoubtful(word) ? " ?" : "");
    return svg("g", { class: `arc ${faulty.has(at) ? "is-faulty" : stateOf(word, "head")}`, "data-at": at },
      svg("path", { class: "line", d: `${path}V${height - FOOT}` }),
      svg("path", { class: "tip", d: `M${middles[at] - 4} ${height - FOOT - 2}h8l-4 8z` }),
      svg("text", { x, y: y + 4, "data-field": "label" }, text));
  }
  for (const { at, head, level } of arcs.reverse()) {
    const [end, y] = [middles[at], height - FOOT - level * LEVEL];
    const side = Math.sign(end - middles[head]);
    const start = middles[head] + side * Math.max(6, 18 - 3 * level);
    const up = `M${start} ${height}V${y + CORNER}q0 ${-CORNER} ${side * CORNER} ${-CORNER}`;
    const across = `H${end - side * CORNER}q${side * CORNER} 0 ${side * CORNER} ${CORNER}`;
    // The label of a long arc stands by its word, where both can be seen at once.
    drawing.append(arrow(at, up + across, end - side * Math.min(Math.abs(end - start) / 2, 70), y));
  }
  words.forEach((word, at) => {
    if (word.head === 0) drawing.append(arrow(at, `M${middles[at]} 16`, middles[at], 8));
    cards[at].classList.toggle("is-faulty", faulty.has(at));
  });
  drawing.setAttribute("width", width);
  drawing.setAttribute("height", height);
  place.scrollLeft = scrolled;
  return cards;
}

// The work so far: the curve, the stored sentences, and those that the parser doubts.

import { call } from "./api.js";
import { drawCurve, latest, share, sum } from "./curve.js";
import { button, byId, counted, html, isolated, table, working } from "./dom.js";
import { openInEditor } from "./session.js";

const percent = (part) => `${Math.round(100 * part)}%`;
const opener = ({ id, text }) => button(isolated(text), () => openInEditor(id), { class: "link" });
const clock = (seconds) => `${Math.floor(seconds / 60)}:${`${Math.floor(seconds % 60)}`.padStart(2, "0")}`;

export async function enter() {
  const { sentences } = await call("progress");
  const scored = sentences.filter((each) => each.heads);
  const recent = latest(scored);
  byId("score").textContent = scored.length
    ? `In your last ${counted(recent.length, "sentence")}, ${percent(share(recent))} of the heads needed no correction. ` +
      "Each was parsed before it was learnt, so this is a fair test. " +
      `You have spent ${counted(Math.round(sum(sentences, "seconds") / 60), "minute")} on sentences.`
    : "Once you have finished a sentence that the parser offered, a curve shows here how much of it was right.";
  byId("curve").hidden = !scored.length;
  byId("curve").replaceChildren(drawCurve(scored, Math.max(440, byId("curve").clientWidth - 34)));
  const rows = sentences.map((each) => [
    opener(each), each.status, each.heads ? `${each.right} of ${each.heads}` : "", clock(each.seconds), isolated(each.note),
  ]);
  byId("stored").replaceChildren(table([["Sentence", "State", "Heads right", "Time", "Note"], ...rows.reverse()]));
}

function doubt({ form, yours, guess, sureness }) {
  const head = (name) => (name === null ? "the root" : ["under ", html("b", {}, isolated(name))]);
  return html("p", { class: "quiet" }, "You have ", html("b", {}, isolated(form)), " ", yours === null && "as ",
    head(yours), `. The parser is ${percent(sureness)} sure that it is `, head(guess), ".");
}

byId("find-doubts").addEventListener("click", ({ target }) =>
  working(target, byId("doubts-state"), "Parsing each sentence with a parser that has not seen it…", async () => {
    const { sentences } = await call("disagreements");
    byId("doubts").replaceChildren(...sentences.map((each) => html("li", {}, opener(each), each.doubts.map(doubt))));
    return sentences.length ? `${counted(sentences.length, "sentence")}. The parser may well be the one that is wrong.` : "It disagrees strongly with none.";
  }));

export async function parseCorpus() {
  const { sentences, yours, file } = await call("parse_corpus");
  return `${counted(sentences, "sentence")}, ${yours} of them yours, are in ${file}`;
}

byId("parse-corpus").addEventListener("click", ({ target }) => working(target, byId("parsed"), "Parsing…", parseCorpus));

// Searching the trees. A match opens in the editor.

import { call } from "./api.js";
import { button, byId, html, isolated, table, working } from "./dom.js";
import { parseCorpus } from "./progress.js";
import { openInEditor } from "./session.js";
import { translationsOf } from "./tree.js";

const PAGE = 20;
const EXAMPLES = {
  "verbs and their objects": "pattern { V -[obj]-> O }",
  "an object before its verb": "pattern { V -[obj]-> O; O << V }",
  "verbs without a subject": "pattern { V [upos=VERB] }\nwithout { V -[nsubj]-> S }",
};

function hit({ sentence, marks, remark }) {
  const line = sentence.words.flatMap(({ form, space }, n) => [
    n in marks ? html("mark", {}, form, html("sub", {}, marks[n])) : form,
    space || sentence.words.slice(0, n + 1).some((word, start) => start + word.size > n + 1) ? " " : "",
  ]);
  return html("li", {},
    html("p", { dir: "auto", class: "line" }, line),
    translationsOf(sentence),
    html("p", { class: "row quiet" },
      button("Open in the editor", () => openInEditor(sentence)), isolated(sentence.id), html("span", {}, remark)));
}

function search(question, prepare = () => {}) {
  return working(byId("search-form").querySelector(".primary"), byId("search-state"), "Searching…", async () => {
    byId("results").replaceChildren();
    await prepare();
    const found = await call("search", question);
    const turn = (name, step) => button(name, () => search({ ...question, page: question.page + step }));
    byId("results").append(html("div", {},
      found.is_old && html("p", { class: "row" }, "The corpus may have been parsed before your latest work.",
        button("Parse it again", () => search(question, parseCorpus))),
      found.groups.length > 0 && table(found.groups.map((row) => row.map((cell) => isolated(`${cell}`)))),
      html("ol", { class: "list", start: found.first + 1 }, found.hits.map(hit)),
      html("p", { class: "row" }, question.page > 0 && turn("Earlier matches", -1),
        found.first + PAGE < found.listed && turn("Later matches", 1))));
    return [found.summary, found.warnings].flat().join("\n");
  });
}

for (const [name, pattern] of Object.entries(EXAMPLES)) {
  byId("patterns").append(button(name, () => {
    byId("pattern").value = pattern;
    byId("search-form").requestSubmit();
  }));
}
byId("search-form").addEventListener("submit", (event) => {
  event.preventDefault();
  search({ pattern: byId("pattern").value, scope: byId("scope").value, by: byId("by").value, page: 0 });
});

export const enter = () => byId("pattern").focus();

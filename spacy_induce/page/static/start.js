// The first page: what was found in the folder, and how far the work is.

import { byId, counted, html, isolated, setText, table } from "./dom.js";

let shown;

export function update({ folder, files, words, tagged, finished, messages }) {
  setText(byId("folder"), folder);
  setText(byId("start-words"), `${tagged} of ${counted(words, "word")} tagged`);
  setText(byId("start-sentences"), `${counted(finished, "sentence")} done`);
  if (shown === (shown = JSON.stringify([files, messages.failure]))) return;
  const rows = files?.map(({ name, kind, sentences, tokens, trees }) => [
    isolated(name), kind, ...[sentences, tokens, trees].map((n) => n?.toLocaleString("en")),
  ]);
  byId("files").replaceChildren(rows
    ? table([["File", "Read as", "Sentences", "Words and marks", "Trees"], ...rows])
    : html("p", {}, messages.failure ? "The folder could not be read." : "Reading the folder…"));
}

// The notices at the top of the page, by topic. One that is closed stays away until it changes.

import { button, byId, html } from "./dom.js";

const shown = new Map();

/** Several notes are folded, so that they leave room for the work. */
function body(text, isGrave) {
  const { 0: first, length: n } = text.split("\n");
  if (isGrave || n === 1) return html("p", {}, text);
  return html("details", {}, html("summary", {}, `${first.slice(0, 110)}… (${n} notes)`), html("p", {}, text));
}

export function tell(topic, lines, isGrave = false) {
  const text = [lines].flat().filter(Boolean).join("\n");
  if (text === (shown.get(topic)?.text ?? "")) return;
  shown.get(topic)?.node.remove();
  const node = html("div", { class: isGrave ? "message grave" : "message" }, body(text, isGrave));
  if (!isGrave) node.append(button("Close", () => node.remove()));
  if (text) byId("messages").append(node);
  shown.set(topic, { text, node });
}

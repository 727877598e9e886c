// The notices at the top of the page, by topic. One that is closed stays away until it changes.

import { button, byId, html } from "./dom.js";

const shown = new Map();

export function tell(topic, lines, isGrave = false) {
  const text = [lines].flat().filter(Boolean).join("\n");
  if (text === (shown.get(topic)?.text ?? "")) return;
  shown.get(topic)?.node.remove();
  const node = html("div", { class: isGrave ? "message grave" : "message" }, html("p", {}, text));
  if (!isGrave) node.append(button("Close", () => node.remove()));
  if (text) byId("messages").append(node);
  shown.set(topic, { text, node });
}

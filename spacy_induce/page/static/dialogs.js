// Questions in a modal dialog. Each resolves to its answer, or to undefined if it is closed.

import { choiceList } from "./choices.js";
import { button, html } from "./dom.js";

function ask(title, fill, mustAnswer = false) {
  return new Promise((resolve) => {
    const dialog = html("dialog", { "aria-label": title, closedby: mustAnswer ? "none" : "any" });
    const answer = (value) => {
      dialog.close();
      dialog.remove();
      resolve(value);
    };
    dialog.addEventListener("close", () => answer());
    dialog.append(...fill(answer));
    if (!mustAnswer) dialog.append(html("p", {}, button("Cancel", () => answer())));
    document.body.append(dialog);
    dialog.showModal();
    dialog.querySelector(".active")?.scrollIntoView({ block: "nearest" });
  });
}

export const askChoice = (title, choices, current, isAllowed, help = "") =>
  ask(title, (answer) => {
    const list = choiceList(title, choices, answer, isAllowed);
    list.reset([current]);
    return [list.node, html("p", { class: "quiet" }, help)];
  });

/** faultOf(text): What is wrong with an answer, if anything. */
export const askText = (title, help, value, faultOf = () => "") =>
  ask(title, (answer) => {
    const input = html("input", { type: "text", dir: "auto", spellcheck: "false", value });
    const fault = html("p", { class: "fault", role: "alert" });
    function onsubmit(event) {
      event.preventDefault();
      const text = input.value.replace(/[\s\x00-\x1f\x85]+/g, " ").trim();
      fault.textContent = faultOf(text) || "";
      if (!fault.textContent) answer(text);
    }
    input.setSelectionRange(value.length, value.length);
    const parts = [html("label", {}, title, input), html("p", { class: "quiet" }, help), fault];
    return [html("form", { onsubmit }, parts, html("button", { class: "primary" }, "OK"))];
  });

/** Resolves to whether the person's own version is to replace the stored one. */
export async function askToReplace(message) {
  const title = "There are two versions";
  const fill = (answer) => [
    html("h2", {}, title),
    html("p", {}, message),
    html("p", { class: "row" },
      button("Use the stored one", () => answer(false)),
      button("Replace it with mine", () => answer(true))),
  ];
  return (await ask(title, fill, true)) ?? askToReplace(message);
}

// A list of tags or labels with what they mean. One is chosen by a click, or by typing and Enter.

import { html } from "./dom.js";

let nLists = 0;

/**
 * choices: Rows of a name, its meaning and perhaps an example.
 * choose(name, event): Is told of a choice. isAllowed(text): Whether other text may be chosen.
 */
export function choiceList(title, choices, choose, isAllowed = () => false) {
  const id = `choices-${(nLists += 1)}`;
  const list = html("div", { id, class: "choices", role: "listbox", "aria-label": title });
  const input = html("input", {
    type: "text",
    role: "combobox",
    autocomplete: "off",
    spellcheck: "false",
    placeholder: "Type the first letters, then Enter",
    "aria-controls": id,
    "aria-expanded": "true",
    oninput: draw,
    onkeydown: press,
  });
  let [found, active, current] = [[], -1, []];

  function draw() {
    const text = input.value.trim().toLowerCase();
    const rank = ([name, meaning]) =>
      [name.toLowerCase() === text, name.toLowerCase().startsWith(text), meaning.includes(text)]
        .indexOf(true);
    found = choices.filter((row) => rank(row) >= 0).sort((a, b) => rank(a) - rank(b));
    if (isAllowed(text) && found[0]?.[0] !== text) found.unshift([text, "a subtype of your own"]);
    list.replaceChildren(...found.map(option));
    activate(text ? 0 : found.findIndex(([name]) => current.includes(name)));
  }

  function option([name, meaning, example], n) {
    const state = { id: `${id}-${n}`, role: "option", "aria-selected": `${current.includes(name)}` };
    const text = html("span", {}, meaning, example && html("i", {}, ` ${example}`));
    const onclick = (event) => choose(name, event);
    return html("div", { ...state, onclick }, html("b", {}, name), text);
  }

  function activate(n) {
    active = n;
    [...list.children].forEach((node, each) => node.classList.toggle("active", each === n));
    input.setAttribute("aria-activedescendant", list.children[n]?.id ?? "");
  }

  function press(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      activate(Math.max(0, Math.min(found.length - 1, active + step)));
      list.children[active]?.scrollIntoView({ block: "nearest" });
    } else if (event.key === "Enter" && !event.isComposing) {
      if (found[active]) choose(found[active][0], event);
    } else return;
    event.preventDefault();
  }

  return {
    node: html("div", {}, html("label", {}, title, input), list),
    input,
    /** Clears what was typed, and marks the names that hold now. */
    reset(names) {
      [current, input.value] = [names, ""];
      draw();
    },
  };
}

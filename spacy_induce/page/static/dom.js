// Making elements. A string child always becomes a text node, so no text is ever markup.

export const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value !== undefined) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (text, onclick, attributes = {}) =>
  html("button", { type: "button", onclick, ...attributes }, text);

export const isolated = (text) => html("bdi", {}, text);

export function table([header, ...rows]) {
  const row = (tag, cells) => html("tr", {}, cells.map((cell) => html(tag, {}, cell)));
  const body = html("tbody", {}, rows.map((cells) => row("td", cells)));
  return html("table", {}, html("thead", {}, row("th", header)), body);
}

export const counted = (n, thing) => `${n.toLocaleString("en")} ${thing}${n === 1 ? "" : "s"}`;

/** A live region is read aloud whenever it is written to, so only a change is written. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Runs slow work with its button disabled. `place` shows that it runs, and then its result. */
export async function working(control, place, text, work) {
  if (control.ariaDisabled === "true") return;
  control.ariaDisabled = "true";
  place.classList.remove("fault");
  place.textContent = text;
  try {
    place.textContent = (await work()) ?? "";
  } catch (error) {
    place.classList.add("fault");
    place.textContent = error.message;
  } finally {
    control.ariaDisabled = "false";
  }
}

// Edits on their way to the server. Each is kept in the browser until the server has stored it.

import { CONFLICT, call } from "./api.js";
import { byId, setText } from "./dom.js";
import { tell } from "./messages.js";

const edits = new Map();
const kinds = {};
let prefix = "";
let isSending = false;
let isKept = true;

/**
 * Says how the edits of one request are handled.
 * rebase(given, answer): Makes a newer edit follow on from one that has just been stored.
 * stored(given, answer, isLatest): The server has stored an edit.
 * conflict(given, message): Resolves to what is sent in its place, or to nothing.
 */
export function handle(name, handlers) {
  kinds[name] = handlers;
}

/** Takes up the edits that an earlier visit could not store. */
export function restore(folder) {
  prefix = `${JSON.stringify(["spacy-induce", folder])} `;
  for (const key of Object.keys(localStorage).filter((each) => each.startsWith(prefix))) {
    edits.set(key.slice(prefix.length), JSON.parse(localStorage[key]));
  }
}

export const waiting = (name) =>
  [...edits.values()].filter((edit) => edit.name === name).map((edit) => edit.given);

export function send(name, subject, given) {
  keep(`${name} ${subject}`, { name, given: structuredClone(given) });
  show();
  flush();
}

function keep(key, edit) {
  if (edit) edits.set(key, edit);
  else edits.delete(key);
  try {
    if (edit) localStorage[prefix + key] = JSON.stringify(edit);
    else localStorage.removeItem(prefix + key);
    isKept = true;
  } catch {
    isKept = false; // The browser's disk may be the full one.
  }
}

/** Tries each edit once, and any that are made meanwhile. */
export async function flush() {
  if (isSending) return;
  isSending = true;
  const failed = new Map();
  try {
    for (let next; (next = [...edits].find(([, edit]) => !failed.has(edit))); ) {
      await deliver(...next).catch((error) => failed.set(next[1], error.message));
    }
  } finally {
    isSending = false;
  }
  const [cause] = [...edits.values()].map((edit) => failed.get(edit));
  const place = isKept ? "in this browser" : "only while this tab is open";
  const promise = `Your edit is kept ${place}, and will be saved as soon as it can be.`;
  tell("unsaved", cause && `${cause} ${promise}`, true);
  show(cause);
}

async function deliver(key, edit) {
  const kind = kinds[edit.name];
  let answer;
  try {
    answer = await call(edit.name, edit.given);
  } catch (error) {
    if (error.status !== CONFLICT) throw error;
    show(error.message);
    const latest = edits.get(key);
    const given = await kind.conflict(latest.given, error.message);
    if (edits.get(key) === latest) keep(key, given && { name: edit.name, given });
    return;
  }
  const newer = edits.get(key) !== edit && edits.get(key);
  if (newer) kind.rebase(newer.given, answer);
  keep(key, newer);
  kind.stored(edit.given, answer, !newer);
}

function show(fault) {
  const state = fault ? "Not saved" : edits.size ? "Saving…" : "Saved";
  setText(byId("saved"), state);
  byId("saved").dataset.state = state;
}

addEventListener("beforeunload", (event) => edits.size && !isKept && event.preventDefault());

// The sentence that is open: its history, its time, and its way to the server and back.

import { call } from "./api.js";
import { askToReplace } from "./dialogs.js";
import { byId } from "./dom.js";
import { tell } from "./messages.js";
import * as outbox from "./outbox.js";

// A longer pause is taken for a break, and counts as this many seconds.
const LONGEST_PAUSE = 60;
let [past, future, lastActive, isFetching] = [[], [], 0, false];

/** onChange(isAnother): Is told whenever there is something new to show. */
export const session = { sentence: null, isWaiting: true, onChange() {} };

export const canUndo = () => past.length > 0;
export const canRedo = () => future.length > 0;

export function open(sentence) {
  [session.sentence, past, future, lastActive] = [sentence, [], [], performance.now()];
  session.onChange(true);
}

/** Shows an edit that is not stored yet, or else the next sentence, unless one is open. */
export async function openNext() {
  if (session.sentence || isFetching) return;
  const kept = outbox.waiting("save").at(-1);
  if (kept) return open(structuredClone(kept.sentence));
  isFetching = true;
  try {
    const { sentence, waiting } = await call("next_sentence");
    session.isWaiting = waiting;
    if (!session.sentence) open(sentence);
    tell("next", "");
  } catch (error) {
    tell("next", error.status && error.message);
  } finally {
    isFetching = false;
  }
}

/** which: The identifier of a stored sentence, or a match of a search. */
export async function openInEditor(which) {
  try {
    const { sentence } = await call("open_sentence", { sentence: which });
    const kept = outbox.waiting("save").find((given) => given.sentence.id === sentence.id);
    open(kept ? structuredClone(kept.sentence) : sentence);
    location.hash = "sentences";
  } catch (error) {
    tell("next", error.message);
  }
}

export function noteActivity() {
  const now = performance.now();
  if (session.sentence) session.sentence.seconds += Math.min((now - lastActive) / 1000, LONGEST_PAUSE);
  lastActive = now;
}

/** Whether the last edit still waits to be parsed. Whatever takes its place must be parsed then. */
const isUnparsed = () =>
  outbox.waiting("save").some(({ sentence, parse }) => parse && sentence.id === session.sentence.id);
const snapshot = () => ({ sentence: structuredClone(session.sentence), parse: isUnparsed() });

export function save(status = "draft", parse = byId("reparse").checked) {
  noteActivity();
  outbox.send("save", session.sentence.id, { sentence: session.sentence, status, parse });
}

/** edit(sentence): Changes it in place. It shows at once, and is then saved and parsed again. */
export function change(edit, parse) {
  past.push(snapshot());
  future = [];
  edit(session.sentence);
  save("draft", isUnparsed() || parse);
  session.onChange();
}

function travel(from, to) {
  const { version, seconds } = session.sentence;
  const { sentence, parse } = from.pop();
  to.push(snapshot());
  session.sentence = { ...sentence, version, seconds };
  save("draft", parse);
  session.onChange();
}

export const undo = () => travel(past, future);
export const redo = () => travel(future, past);

/** What a person has said of a sentence. */
const substance = ({ words, note }) =>
  JSON.stringify([note.trim(), words.map((x) => [x.form, x.opens, ...x.given.toSorted().map((name) => x[name])])]);

outbox.handle("save", {
  rebase(given, { sentence }) {
    given.sentence.version = sentence.version;
  },
  stored({ status }, { sentence }, isLatest) {
    if (session.sentence?.id !== sentence.id) return;
    session.sentence.version = sentence.version;
    if (!isLatest) return;
    if (status === "draft") {
      Object.assign(session.sentence, { words: sentence.words, status });
      session.onChange();
    } else {
      session.sentence = null;
      openNext();
    }
  },
  async conflict(given, message) {
    const stored = await call("open_sentence", { sentence: given.sentence.id }).then(
      (answer) => answer.sentence,
      (error) => (error.status === 400 ? null : Promise.reject(error)), // It has been removed.
    );
    // The server may have stored this very edit, and died before it could say so.
    const isSame = stored && substance(stored) === substance(given.sentence);
    if (isSame || (await askToReplace(`${message} It is: ${given.sentence.text}`))) {
      return { ...given, sentence: { ...given.sentence, version: stored?.version ?? "" } };
    }
    if (session.sentence?.id === given.sentence.id) open(stored);
  },
});

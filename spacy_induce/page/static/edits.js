// Changes to a sentence's words, made in place. `at` counts from 0, and a head from 1.

const blank = (form) => ({
  form, upos: "", head: null, label: "", lemma: "", feats: "", xpos: "", misc: "", space: false,
  opens: false, token: "", token_misc: "", size: 1, given: [], offered: null, sureness: null,
});

function give(word, values) {
  Object.assign(word, values);
  word.given = [...new Set([...word.given, ...Object.keys(values)])];
  if ("head" in values) word.sureness = null;
}

function forget(word, values) {
  Object.assign(word, values);
  word.given = word.given.filter((name) => !(name in values));
}

const unhang = (word) => forget(word, { head: null, label: "", sureness: null });

export const setValue = (words, at, name, value) => give(words[at], { [name]: value });

export function setHead(words, at, head) {
  give(words[at], head ? { head } : { head, label: "root" });
  if (head && words[at].label === "root") forget(words[at], { label: "" });
}

/** A label says what a word is to its head, so the head stays with it. */
export function setLabel(words, at, label) {
  if (label === "root") return setHead(words, at, 0);
  if (words[at].head === 0) unhang(words[at]);
  give(words[at], words[at].head ? { label, head: words[at].head } : { label });
}

export function confirm(words, at) {
  for (const name of ["upos", "head", "label"]) {
    if (words[at][name] || words[at][name] === 0) setValue(words, at, name, words[at][name]);
  }
}

export const release = (words, at) => (words[at].given = []);

/** The first word of the token that a word is in, and the one after its last. */
export function tokenAround(words, at) {
  const start = words.findIndex((word, n) => n <= at && at < n + word.size);
  return [start, start + words[start].size];
}

/** For each word, the number of the sentence that it is in. */
export function partsOf(words) {
  let part = 0;
  return words.map((word, n) => (part += word.opens && n > 0));
}

/**
 * Of some words, the one that links them to the rest of the tree. A link that the person has set
 * comes before any guess. Then it is the one nearest to the root, so that no cycle arises.
 */
function highest(words, start, end) {
  const depth = (word, n = 0) => (word.head && n < words.length ? depth(words[word.head - 1], n + 1) : n);
  const some = words.slice(start, end);
  const linked = some.filter((word) => word.given.includes("head") && (word.head <= start || word.head > end));
  return (linked.length ? linked : some).reduce((a, b) => (depth(b) < depth(a) ? b : a));
}

/** Puts new words in place of old ones. The longest takes over their place in the tree. */
function recut(words, start, end, forms) {
  const [first, last, old] = [words[start], words[end - 1], highest(words, start, end)];
  const heir = forms.indexOf(forms.reduce((a, b) => (b.length > a.length ? b : a)));
  const moved = (head) =>
    head === null || head <= start ? head
      : head <= end ? start + heir + 1 : head + forms.length - (end - start);
  for (const word of words) [word.head, word.offered] = [moved(word.head), moved(word.offered)];
  const made = forms.map((form) => ({ ...blank(form), head: start + heir + 1, label: "dep" }));
  made[heir] = { ...old, form: forms[heir], space: false, opens: false, token: "", token_misc: "", size: 1 };
  made[heir].misc = mergedMisc(words.slice(start, end));
  forget(made[heir], { lemma: "" });
  if (made[heir].head === start + heir + 1) unhang(made[heir]);
  made[0].opens = first.opens;
  made.at(-1).space = last.space;
  words.splice(start, end - start, ...made);
  return made;
}

/** Glosses and the like of joined words stand in a row, as those of morphemes do. */
function mergedMisc(words) {
  const values = new Map();
  for (const item of words.flatMap((word) => word.misc.split("|")).filter(Boolean)) {
    const [name, ...rest] = item.split("=");
    const isInRow = values.has(name) && /Gloss|MSeg|Translit/.test(name);
    if (isInRow) values.set(name, `${values.get(name)}-${rest.join("=")}`);
    else if (!values.has(name)) values.set(name, item);
  }
  return [...values.values()].join("|");
}

/** Makes tokens of one token, which is written as they are. Its own spaces stay between them. */
export function split(words, at, forms) {
  const [start, end] = tokenAround(words, at);
  let rest = words[start].token || words[start].form;
  for (const word of recut(words, start, end, forms).slice(0, -1)) {
    rest = rest.slice(word.form.length);
    word.space = rest !== (rest = rest.trimStart());
  }
}

/** Says which words a token consists of. They need not be spelt as it is. */
export function setWordsOfToken(words, at, forms) {
  const [start, end] = tokenAround(words, at);
  const { token_misc } = words[start];
  const token = words[start].token || words[start].form;
  if (forms.length === 1) recut(words, start, end, [token]);
  else if (forms.length === end - start) forms.forEach((form, n) => (words[start + n].form = form));
  else Object.assign(recut(words, start, end, forms)[0], { token, token_misc, size: forms.length });
}

/** Makes one word of a token and the next. Returns where it is. */
export function joinNext(words, at) {
  const [start, middle] = tokenAround(words, at);
  const [, end] = tokenAround(words, middle);
  const [one, other] = [start, middle].map((n) => words[n].token || words[n].form);
  if (words[middle].opens) toggleBreak(words, middle);
  recut(words, start, end, [one + (words[middle - 1].space ? " " : "") + other]);
  return start;
}

/** Starts a new sentence at a word, or no longer does. Only the arcs across the break go. */
export function toggleBreak(words, at) {
  const before = partsOf(words);
  words[at].opens = !words[at].opens;
  const parts = partsOf(words);
  words.forEach((word, n) => {
    const isSecondRoot = word.head === 0 && !words[at].opens && before[n] === before[at];
    if (isSecondRoot || (word.head && parts[word.head - 1] !== parts[n])) unhang(word);
  });
}

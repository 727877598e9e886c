// What keeps a tree from being finished. The server checks the same before it stores one.

import { partsOf } from "./edits.js";

const FEATURE = /^[^\s=|]+=[^\s=|]+$/;
export const areFeatures = (text) => !text || text.split("|").every((each) => FEATURE.test(each));
export const quoted = (word) => `“\u2068${word.form}\u2069”`;

/** Returns each fault's `text`, and the `places` of its words. */
export function faultsOf(words) {
  const [faults, parts] = [[], partsOf(words)];
  function note(test, say, least = 1) {
    const places = [...words.keys()].filter((n) => test(words[n], n));
    const names = places.slice(0, 6).map((n) => quoted(words[n])).join(", ");
    const text = say(places.length > 6 ? `${names} and ${places.length - 6} more` : names);
    if (places.length >= least) faults.push({ places, text });
  }
  function isInCycle(word, n) {
    let above = word.head;
    for (let steps = 0; above && above !== n + 1 && steps < words.length; steps += 1) {
      above = words[above - 1].head;
    }
    return above === n + 1;
  }
  note(isInCycle, (names) => `A cycle: ${names} depend on each other. Give one another head.`);
  for (const part of new Set(parts)) {
    const isRoot = (word, n) => word.head === 0 && parts[n] === part;
    note(isRoot, (names) => `More than one root: ${names}. Give all but one a head.`, 2);
  }
  note((word) => word.head === null, (names) => `No head yet: ${names}.`);
  note((word) => word.head !== null && !word.label, (names) => `No label yet: ${names}.`);
  note((word) => !word.upos, (names) => `No tag yet: ${names}.`);
  note(
    (word) => word.head !== null && word.label && (word.head === 0) !== (word.label === "root"),
    (names) => `Only the word without a head has the label root: ${names}.`,
  );
  note((word) => !areFeatures(word.feats), (names) => `Not as in Case=Acc|Number=Plur: ${names}.`);
  return faults;
}

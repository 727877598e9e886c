// What can be done in the editor. Each action has one button and one key.

import { call } from "./api.js";
import { askChoice, askText } from "./dialogs.js";
import { byId } from "./dom.js";
import * as edits from "./edits.js";
import { areFeatures, faultsOf, quoted } from "./faults.js";
import { LABELS, isLabel } from "./labels.js";
import { tell } from "./messages.js";
import { canRedo, canUndo, change, redo, save, session, undo } from "./session.js";
import { tagChoices } from "./words.js";

const letters = (text) => text.replace(/\s/g, "");

/** view: The editor, with the place `at` of the chosen word. Returns groups of actions. */
export function actionsOf(view) {
  const words = () => session.sentence.words;
  const word = () => words()[view.at];
  const token = () => words().slice(...edits.tokenAround(words(), view.at));
  const written = () => token()[0].token || word().form;
  const edit = (how, ...given) => change((sentence) => how(sentence.words, view.at, ...given));
  const answered = async (question, use) => {
    const { id } = session.sentence;
    const answer = await question;
    if (answer !== undefined && session.sentence?.id === id) use(answer);
    view.focus();
  };
  const setting = (name) => (value) => edit(edits.setValue, name, value);
  const detail = (name) => (value) =>
    change((sentence) => {
      edits.setValue(sentence.words, view.at, name, value);
      view.showsDetails = true;
    });

  function label() {
    const choices = Object.entries(LABELS).map(([name, about]) => [name, ...about]);
    const head = word().head ? ` to ${quoted(words()[word().head - 1])}` : "";
    const help = "In each example, the [word] has the label, and its HEAD is in capitals.";
    const question = askChoice(`What is ${quoted(word())}${head}?`, choices, word().label, isLabel, help);
    return answered(question, (name) => edit(edits.setLabel, name));
  }
  const tag = () =>
    answered(askChoice(`The tag of ${quoted(word())}`, tagChoices(), word().upos), setting("upos"));
  const lemma = () =>
    answered(askText(`The lemma of ${quoted(word())}`, "Its form in a dictionary.", word().lemma), detail("lemma"));
  function features() {
    const help = "Write them as in Case=Acc|Number=Plur, or leave the line empty.";
    const faultOf = (text) => !areFeatures(text) && "Each is a Name=Value, with | between them.";
    return answered(askText(`The features of ${quoted(word())}`, help, word().feats, faultOf), detail("feats"));
  }
  function split() {
    const whole = written();
    const faultOf = (text) =>
      letters(text) !== letters(whole) ? "Only add spaces. To spell the parts otherwise, choose Multiword token."
        : / \p{M}/u.test(text) ? "A mark cannot be parted from its letter."
          : !text.includes(" ") && "Type a space where it is to be split.";
    const question = askText("Split the word", "Type a space between its parts.", whole, faultOf);
    return answered(question, (text) => edit(edits.split, text.split(" ")));
  }
  function multiword() {
    const help = "One written token can hold several words, as French du holds de le. Type them with spaces between.";
    const forms = token().map((each) => each.form).join(" ");
    const question = askText(`The words in “${written()}”`, help, forms, (text) => !text && "Type its words.");
    return answered(question, (text) => edit(edits.setWordsOfToken, text.split(" ")));
  }
  async function joinSentence(later) {
    const state = () => JSON.stringify(words().map((x) => [x.form, x.given]));
    const [{ sentence }, before] = [session, state()];
    try {
      const { sentence: both } = await call("join", { sentence, later });
      if (session.sentence !== sentence || before !== state()) {
        throw new Error("The sentence changed while its neighbour was fetched. Join them again.");
      }
      if (!later) view.at += both.words.length - words().length;
      change((own) => Object.assign(own, both, { version: own.version }));
      tell("join", "");
    } catch (error) {
      tell("join", error.message);
    }
  }
  function confirm() {
    edit(edits.confirm);
    view.choose(view.at + 1);
  }

  const isWhole = () => !faultsOf(words()).length;
  const hasNext = () => edits.tokenAround(words(), view.at)[1] < words().length;
  const canBreak = () => view.at > 0 && token()[0] === word();
  return {
    "This word": [
      { name: "Head", key: "H", run: view.askForHead, when: () => words().length > 1 },
      { name: "Label", key: "L", run: label, field: "label" },
      { name: "Tag", key: "T", run: tag, field: "upos" },
      { name: "Make root", key: "R", run: () => edit(edits.setHead, 0) },
      { name: "It is right", key: "Space", run: confirm },
      { name: "Next doubt", key: "D", run: view.nextDoubt, when: view.hasDoubt },
      { name: "Lemma", key: "M", run: lemma, field: "lemma" },
      { name: "Features", key: "F", run: features, field: "feats" },
      { name: "Guess again", key: "G", run: () => edit(edits.release), when: () => word().given.length > 0 },
    ],
    Cutting: [
      { name: "Split word", key: "S", run: split },
      { name: "Join next word", key: "J", run: () => change((x) => (view.at = edits.joinNext(x.words, view.at))), when: hasNext },
      { name: "Multiword token", key: "U", run: multiword },
      { name: "Sentence starts here", key: "B", run: () => edit(edits.toggleBreak), when: canBreak },
      { name: "Join previous sentence", key: "P", run: () => joinSentence(false) },
      { name: "Join next sentence", key: "X", run: () => joinSentence(true) },
    ],
    Sentence: [
      { name: "Done", key: "Ctrl+Enter", run: () => save("finished"), when: isWhole, isPrimary: true },
      { name: "Skip", key: "K", run: () => save("skipped") },
      { name: "Undo", key: "Ctrl+Z", run: undo, when: canUndo },
      { name: "Redo", key: "Ctrl+Y", run: redo, when: canRedo },
      { name: "Note", key: "N", run: () => byId("note").focus() },
    ],
  };
}

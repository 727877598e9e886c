// The labels of Universal Dependencies, the commonest first. Each has a plain explanation, and an
// example in which the word that bears it is in [brackets] and its head is in CAPITALS.

export const LABELS = {
  nsubj: ["the subject: who or what does it", "[dogs] BARK"],
  obj: ["the object: who or what it is done to", "she SAW [me]"],
  obl: ["a noun that tells where, when, how or with what", "we SLEPT in the [house]"],
  nmod: ["a noun or pronoun that says more about a noun", "the ROOF of the [house]"],
  amod: ["an adjective that describes a noun", "a [red] BOAT"],
  advmod: ["an adverb, or a word for not", "he RAN [quickly]"],
  det: ["a word such as the, this or every", "[the] RIVER"],
  case: ["a preposition or postposition, on its noun", "[in] the HOUSE"],
  aux: ["a helping verb or particle of tense or mood", "she [has] LEFT"],
  cop: ["a word for be, on what is said of the subject", "he [is] TALL"],
  mark: ["a word that opens or closes a dependent clause", "[because] it RAINED"],
  cc: ["a word such as and or but, on the later part", "salt [and] FISH"],
  conj: ["a later part of a list, on the first part", "SALT and [fish]"],
  nummod: ["a number that counts a noun", "[three] GOATS"],
  compound: ["a part of a compound, or a verb in a series", "a [stone] WALL"],
  acl: ["a clause that describes a noun", "the MAN who [left]"],
  advcl: ["a clause that tells when, why or if", "we LEFT when it [rained]"],
  ccomp: ["a clause that is said, thought or known", "I KNOW that you [came]"],
  xcomp: ["a completing verb or adjective with no subject of its own", "I WANT to [go]"],
  csubj: ["a clause that is the subject", "what you [said] HELPED"],
  iobj: ["a second object, such as who receives", "GIVE [her] the pot"],
  appos: ["another name for the noun before it", "my SISTER, a [nurse]"],
  flat: ["a later part of a name or date, on the first", "NEW [Guinea]"],
  fixed: ["a later part of a set phrase that acts as one small word", "AS [well] as"],
  parataxis: ["a clause set beside another with no link", "it RAINED, I [think]"],
  discourse: ["an exclamation or filler", "[oh], it BROKE"],
  vocative: ["who is spoken to", "[mother], COME"],
  expl: ["a pronoun that stands for nothing", "[it] RAINS"],
  clf: ["a classifier that goes with a number", "THREE [head] of cattle"],
  dislocated: ["a phrase set apart, and said again inside the clause", "that [dog], it BITES"],
  orphan: ["what is left when the verb is left out", "I took tea, and YOU [milk]"],
  reparandum: ["a false start, on what mends it", "go [left], RIGHT"],
  list: ["a later item of a list that is no sentence", "NAME, [age], village"],
  goeswith: ["the rest of a word that was written apart by mistake", "WITH [out]"],
  punct: ["a punctuation mark", "it RAINED [.]"],
  dep: ["none of the others fits", "[so] so GOOD"],
  root: ["the main word of the sentence, which has no head", "dogs [bark]"],
};

/** A language may add a subtype after a colon, as in nmod:poss. */
export const isLabel = (text) =>
  /^[a-z]+(:\p{Ll}+)?$/u.test(text) && Object.hasOwn(LABELS, text.split(":")[0]);

"""Facts about the two tag sets that get special treatment: UPOS and the Penn Treebank's."""

UPOS = frozenset(
    "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X".split()
)

UD_RELATIONS = frozenset(
    """acl advcl advmod amod appos aux case cc ccomp clf compound conj cop csubj dep det discourse
    dislocated expl fixed flat goeswith iobj list mark nmod nsubj nummod obj obl orphan parataxis
    punct reparandum root vocative xcomp""".split()
)

# Version 1 of Universal Dependencies called CCONJ by another name.
OLD_UPOS = {"CONJ": "CCONJ"}

PENN_PUNCTUATION = frozenset(", . : `` '' -LRB- -RRB- ( ) $ # HYPH".split())

PENN_WORDS = frozenset(
    """ADD AFX CC CD DT EX FW GW IN JJ JJR JJS LS MD NFP NN NNP NNPS NNS PDT POS PRP PRP$ RB RBR
    RBS RP SYM TO UH VB VBD VBG VBN VBP VBZ WDT WP WP$ WRB XX""".split()
)

_SPELLINGS = {tag: tag for tag in (*UPOS, "SPACE")} | OLD_UPOS
_SPELLINGS |= {tag.lower(): meaning for tag, meaning in _SPELLINGS.items()}

# Returns the UPOS tag that a file means by a string, or None.
read_upos = _SPELLINGS.get

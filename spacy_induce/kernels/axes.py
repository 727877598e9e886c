"""Names for the axes of the arrays that models hand to kernels. Importing this needs no numba."""

# The side of its head on which a dependent stands.
LEFT, RIGHT = range(2)

# Whether a head already has a dependent on that side (Klein's adjacency).
FIRST, LATER = range(2)

# A head's decision: no more dependents on that side, or one more.
STOP, GO = range(2)

# The head of a sentence's root.
NO_HEAD = -1

# Rules that look at an arc's surroundings are tested a group at a time, one bit each of an int64.
# Its low half is for LEFT arcs and the root, and its high half for RIGHT arcs.
# For each of these roles, a tag has the bits of the rules that allow it in that role.
# The weight of a set of them is looked up in tables of `RULES_PER_TABLE` rules each.
RULES_PER_SIDE, RULES_PER_TABLE = 32, 16
N_ROLES = 13
HEAD, BEFORE_HEAD, AFTER_HEAD, DEPENDENT, BEFORE_DEPENDENT, AFTER_DEPENDENT, ACROSS = range(7)
OPENS_HEAD, CLOSES_HEAD, OPENS_DEPENDENT, CLOSES_DEPENDENT, EARLIER, LATER_ON = range(7, N_ROLES)

# What a tag is to the search for the word that opens or closes a phrase or clause.
OTHER, MODIFIER, NOMINAL, VERBAL, CONJUNCTION, PRONOUN = range(6)

# Each group also has the bits of the rules for LEFT arcs, for RIGHT arcs, for the root, and of
# those that ask for nothing between an arc's ends.
N_SCOPES = 4
ROOT, ANY_SPAN = range(2, N_SCOPES)

# The order in which a head takes its dependents, which fixes its binary brackets: all those on
# one side first, or in any order. On each side it always goes outwards.
RIGHT_FIRST, LEFT_FIRST, ANY_ORDER = range(3)

# Columns of the array that holds given spans: the length of the longest that a word opens, and
# of the longest that it closes.
OPENS, CLOSES = range(2)

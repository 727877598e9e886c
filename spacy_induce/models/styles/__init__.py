"""Other views of a tree of heads: with function words as heads, and as phrases."""

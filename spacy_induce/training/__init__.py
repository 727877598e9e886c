"""Training loops, and passes over a corpus on several threads."""

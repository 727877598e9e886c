"""The page of `annotate`, and the server behind it."""

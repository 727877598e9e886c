"""`search`: in the trees that files have, or in those that a model finds likely."""

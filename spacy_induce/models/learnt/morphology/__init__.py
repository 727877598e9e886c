"""Lemmas and morphological features, learnt from annotated words."""

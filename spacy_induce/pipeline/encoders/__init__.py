"""Word vectors from a pretrained encoder, from spaCy's vocabulary, or from `doc.tensor`."""

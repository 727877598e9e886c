"""Where words and sentences end, learnt from annotated sentences and from plain text."""

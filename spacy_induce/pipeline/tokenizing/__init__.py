"""The tokenizer that learns where words and sentences end."""

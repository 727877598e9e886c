"""Choosing the words, tags and sentences that are most worth a speaker's time."""

"""Scores and baselines. Nothing here knows a model."""

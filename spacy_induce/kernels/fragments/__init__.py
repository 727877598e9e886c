"""Forests, and the charts and samplers that work on them."""

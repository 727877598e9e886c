"""The steps of a pipeline. Each learns from tables of tokens, and fills in some layers."""

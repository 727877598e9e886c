"""How good a pipeline is, estimated from its own annotated sentences by cross-validation."""

from .folds import LEAST_SENTENCES, cross_validate

__all__ = ["LEAST_SENTENCES", "cross_validate"]

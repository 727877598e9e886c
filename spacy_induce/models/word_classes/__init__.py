"""Word classes from untagged text."""

from .model import WordClasses

__all__ = ["WordClasses"]

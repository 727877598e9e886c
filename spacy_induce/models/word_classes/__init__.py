"""Word classes from untagged text."""

from .model import WordClasses as WordClasses

"""Musillo and Merlo's split dependency grammars with hidden variables."""

from .model import HiddenSplit as HiddenSplit

"""UPOS as numbers."""

from ....tagsets import UPOS

TAGS = tuple(sorted(UPOS))
TAG_IDS = {tag: number for number, tag in enumerate(TAGS)}
K = len(TAGS)
NO_TAG = -1

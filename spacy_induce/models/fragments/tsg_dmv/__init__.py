"""The tree-substitution grammar over DMV of Cohn, Blunsom and Goldwater."""

from .model import TSGDMV as TSGDMV

"""Klein and Manning's dependency model with valence, with an optional prior."""

from .model import DMV as DMV

"""Klein and Manning's constituent-context model."""

from .model import CCM as CCM

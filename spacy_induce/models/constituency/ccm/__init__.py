"""Klein and Manning's constituent-context model."""

from .model import CCM

__all__ = ["CCM"]

"""Plain text: from lines to paragraphs, tokens and sentences, in any script."""

from .reader import PlainText as PlainText

"""For mkdocstrings: show the lines `name (type): meaning` of spaCy's docstring style as a list."""

import re

import griffe

ARGUMENT = re.compile(r"^(\w+(?:, \w+)*)(?: \(.*?\))?: ", re.MULTILINE)


class ArgumentsAsLists(griffe.Extension):
    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = ARGUMENT.sub(r"- `\1`: ", obj.docstring.value)

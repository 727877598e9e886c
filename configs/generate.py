"""Write each recipe's config from the template and the recipe's own file in `sources`.

A source lists only what differs from the template: new sections, new keys and other values. A key
set to `<rules/NAME>` gets that table. Run `python configs/generate.py` after any change.
"""

import re
from itertools import accumulate
from pathlib import Path

HERE = Path(__file__).parent
NOTICE = "# Written by generate.py from sources/{}: make your changes there, or in a copy.\n"

# For each section, the text of its heading (under the key "") and of each setting, with comments.
Sections = dict[str, dict[str, str]]


def read(text: str) -> Sections:
    sections: Sections = {}
    for block in re.finditer(r"^(?:#.*\n)*(?:\[(.+)\]\n|(\S+) =.*\n(?:\n* .*\n)*)", text, re.M):
        if block[1]:
            section = sections[block[1]] = {}
        section[block[2] or ""] = block[0]
    return sections


def table(match: re.Match[str]) -> str:
    return read((HERE / match[1]).read_text())["table"]["rules"].partition(" = ")[2].strip()


def render(source: Path) -> str:
    title, _, changes = source.read_text().partition("\n\n")
    sections = read((HERE / "template.ini").read_text())
    for name, settings in read(re.sub(r"<(rules/.+)>", table, changes)).items():
        if name in sections and not settings[""].startswith("#"):
            del settings[""]  # The template's comment stays.
        sections[name] = sections.get(name, {}) | settings
    order = list(sections)

    def place(name: str) -> list[int]:
        """Each section stands behind its parent."""
        return [order.index(outer) for outer in accumulate(name.split("."), "{}.{}".format)]

    names = sorted(sections, key=place)
    parts = ("".join(sections[name].values()) for name in names)
    return "\n".join([f"{title}\n{NOTICE.format(source.name)}", *parts])


if __name__ == "__main__":
    for path in sorted(HERE.glob("sources/*.ini")):
        (HERE / f"{path.stem}.cfg").write_text(render(path))

"""Formats that we know by name but do not read, each with what to do."""

import re

from .candidates import FAIR, LIKELY, SURE, UNFIT, WEAK, Candidate, Sample

_AS_TEXT = "Save it as plain text in UTF-8."
_AS_CSV = "Save it as CSV. If it is a sheet that you filled in, name it with --words or --tag-map."
_AS_IT_IS = "To read it as it stands, add --input-format text."

# A file's first bytes, and others that must stand soon after.
_BINARY = (
    (b"%PDF", b"", "a PDF file", "Copy its text into a plain text file in UTF-8."),
    (b"PK\x03\x04", b"word/", "a Word file", _AS_TEXT),
    (b"PK\x03\x04", b"xl/", "an Excel workbook", _AS_CSV),
    (b"PK\x03\x04", b"opendocument.text", "an OpenDocument text", _AS_TEXT),
    (b"PK\x03\x04", b"opendocument.spreadsheet", "an OpenDocument spreadsheet", _AS_CSV),
    (b"PK\x03\x04", b"[Content_Types]", "a Word or other Office file", _AS_TEXT),
    (b"PK\x03\x04", b"", "a zip archive", "Unpack it, and name the folder."),
    (b"\xd0\xcf\x11\xe0", b"", "an old Word or Excel file", "Save it as plain text or CSV."),
    (b"{\\rtf", b"", "an RTF file", _AS_TEXT),
    (b"\x28\xb5\x2f\xfd", b"", "compressed with Zstandard", "Unpack it with unzstd."),
)
BINARY = Candidate(
    "",
    "binary data",
    SURE,
    remedy="If it is UTF-16 text, name its encoding with --encoding.",
)
_TAG = re.compile(r"</?[A-Za-z][\w:.-]*(?:\s[^<>]{0,500})?/?>")
_SHEET = re.compile(
    r'"?(word|tag)\W{1,3}upos\W{1,3}count\W{1,3}examples|(?=tag\W{1,3}upos\s*\n)', re.IGNORECASE
)


def binary_format(start: bytes) -> Candidate | None:
    for mark, inner, title, remedy in _BINARY:
        if start.startswith(mark) and inner in start:
            return Candidate("", title, SURE, remedy=remedy)
    if start[257:262] == b"ustar":
        return Candidate("", "a tar archive", SURE, remedy="Unpack it, and name the folder.")
    return None


def looks_like_text(sample: str) -> bool:
    """Return whether a file's start is free of the control characters that binary data has."""
    controls = sum(char < " " and not char.isspace() and char != "\x1b" for char in sample[:4096])
    return "\0" not in sample and controls <= max(len(sample[:4096]) // 50, 1)


def consider_foreign(sample: Sample) -> Candidate:
    lines = sample.filled[:300]
    text = "\n".join(lines).lstrip()

    def share(pattern: str) -> float:
        return sum(bool(re.match(pattern, line)) for line in lines) / max(len(lines), 1)

    def found(title: str, remedy: str, weight: int = LIKELY - 1) -> Candidate:
        return Candidate("", title, weight, remedy=f"{remedy} {_AS_IT_IS}")

    if match := _SHEET.match(text):
        thing = (match[1] or "tag").lower()
        flag = "--words" if thing == "word" else "--tag-map"
        remedy = f"Name it with {flag}, and keep it apart from the text."
        return Candidate("", f"a sheet of {thing}s", SURE, remedy=remedy)
    if share(r"@(Begin|UTF8|Participants:)") or share(r"\*[A-Z0-9]{3}:\t") >= 0.4:
        return found("a CHAT transcript", "Write its utterances one to a line, as CLAN's FLO does.")
    if re.match(r'(\[\s*)?\{\s*"[^"\n]*"\s*:|\[\s*(\[\s*)?"[^"\n]*"\s*,', text):
        remedy = (
            "Of JSON, only the lines that `parse` writes are read. Export the text, or CoNLL-U."
        )
        return found("JSON", remedy)
    tags = _TAG.findall(text)
    is_declared = re.match(r"<(\?xml|!doctype|html)", text, re.IGNORECASE)
    is_closed = any(tag.startswith("</") or tag.endswith("/>") for tag in tags)
    density = sum(map(len, tags)) / max(len(text), 1) * is_closed
    if not is_declared and density < 0.02:
        return Candidate("", "", UNFIT)
    if "<terminals" in text or "<nonterminals" in text:
        remedy = "Convert it to NEGRA export or bracketed trees, as the program treetools does."
        return found("TIGER XML", remedy, SURE)
    weight = FAIR + 10 if is_declared or text.startswith("<") or density > 0.15 else WEAK
    if re.search(r"<(!doctype html|html|body|div|p|br|a href)\b", text, re.IGNORECASE):
        return found("HTML markup", "Open it in a browser, and save it as plain text.", weight)
    return found("XML markup", "Export its text as plain text, or its tags as CoNLL-U.", weight)

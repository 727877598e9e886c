"""What each tier, marker or column is for: as the user says, or by its name, or by its content."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from statistics import mean

from ...errors import InputError, warn
from .units import FieldFile

_NAMES = {
    "id": "id ref reference segnum sentid sentenceid num no nr number verse",
    "translation": """ft fte tf f e fe fn ftn trans transl translation translatedtext
        freetranslation free english eng en spanish french russian portuguese indonesian
        traduction traduccion traducao ubersetzung перевод""",
    "gloss": "ge gl g gls gloss glosses glosse glose glosa glossing mgloss",
    "pos": "ps p pos msa partofspeech wordclass category cat wortart xpos",
    "lemma": "cf lemma lemmas lexeme",
    "morphemes": """mb m mph morph morphs morpheme morphemes morphem morfema analyzedword mseg
        segmentation segmented""",
    "words": "word words wd w wort mot mots palabra token tokens",
    "text": """tx t txt text primarytext sentence sentences transcription transcript trs trn
        utterance utterances utt orth orthography ortho po speech spch phrase vernacular baseline
        auerung texte texto transcripcion""",
    "speaker": "speaker speakerid participant elanparticipant spk sp who",
    "begin": "begin start starttime begintime elanbegin",
    "end": "end endtime elanend",
    "note": "nt note notes comment comments cmt remark remarks lit",
}
ROLES = tuple(role for role in _NAMES if role != "note")
_ROLE_OF = {name: role for role, names in _NAMES.items() for name in names.split()}
_OTHER_SPELLINGS = {
    "word": "words",
    "morpheme": "morphemes",
    "morph": "morphemes",
    "start": "begin",
}
_IN_A_LANGUAGE = re.compile(r"text_[a-z]{2,3}").fullmatch
_ENGLISH = frozenset("the and of is are was he she they it his her that this with you i we".split())


def named_tiers(setting: str | None) -> dict[str, list[str]]:
    """Read `text=tx,gloss=ge`. A role may come twice, or with no tier."""
    tiers: dict[str, list[str]] = {}
    for part in filter(str.strip, (setting or "").split(",")):
        role, has_tier, tier = (each.strip() for each in part.partition("="))
        role = _OTHER_SPELLINGS.get(role.lower(), role.lower())
        if not has_tier or not (role in ROLES or _IN_A_LANGUAGE(role)):
            raise InputError(
                f"--tiers takes pairs such as text=tx,gloss=ge, not {part.strip()!r}. The roles "
                f"are {', '.join(ROLES)}, and the like of text_fr for a translation."
            )
        tiers.setdefault(role, []).extend([tier.lstrip("\\")] * bool(tier))
    return tiers


def is_translation(role: str) -> bool:
    return role == "translation" or bool(_IN_A_LANGUAGE(role))


def _bare(name: str) -> str:
    return re.sub(r"[\W\d_ß]", "", unicodedata.normalize("NFD", name.lower()))


def role_by_name(name: str) -> str:
    """Of several known parts, as in `A_morph-gls-en`, the most telling wins."""
    name = name.partition("@")[0]
    if role := _ROLE_OF.get(_bare(name)):
        return role
    parts = [_bare(each) for each in re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", name)]
    if "phrase" in parts and "gls" in parts:  # FLEx calls a translation the gloss of a phrase.
        return "translation"
    # A single letter may be a speaker, and a last part the code of a language.
    parts = [x for x in parts if len(x) > 1 and x not in ("en", "eng", "no", "id", "sp", "speaker")]
    found = {_ROLE_OF.get(each) for each in parts}
    return next((role for role in ("note", *ROLES) if role in found), "")


def settled(file: FieldFile, guessed: Mapping[str, str]) -> dict[str, str]:
    """Return each tier's role, once the user has had their say. `tx` also names `tx@Ann`."""
    roles = {tier: "" if role in file.tiers else role for tier, role in guessed.items()}
    for role, names in file.tiers.items():
        for name in names:
            found = [x for x in roles if x == name] or [
                x for x in roles if x.startswith(f"{name}@")
            ]
            lack = f"{file.name} has no {name!r} to take for {role}, only {', '.join(roles)}."
            if not found and role == "text":
                raise InputError(f"{lack} Correct --tiers.")
            if not found:
                warn(lack)
            roles |= dict.fromkeys(found, role)
    return roles


def comment_name(tier: str, role: str, values: Iterable[str] = (), language: str = "") -> str:
    """Return what CoNLL-U calls a tier of whole sentences. English is known by its small words."""
    if role == "translation":
        words = re.findall(r"\w+", " ".join(values).lower())
        found = [word for word in words if word in _ENGLISH]
        is_english = len(found) > 0.12 * len(words) and (len(set(found)) > 3 or "the" in found)
        language = language or "en" * is_english
        return "text_" + re.sub(r"\W", "_", language) if language else role
    if is_translation(role):
        return role
    name = re.sub(r"\W+", "_", tier.partition("@")[0]).strip("_") or "tier"
    is_taken = name in ("text", "sent_id") or name.startswith(("newdoc", "newpar", "spacy_induce"))
    return f"tier_{name}" if is_taken or name[0].isdigit() else name


def guess_roles(columns: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """columns: Each one's value in each of some units, or "". They are in the file's order."""
    roles = dict.fromkeys(columns, "")
    for tier in (tier for tier in columns if any(columns[tier])):
        role = role_by_name(tier)
        roles[tier] = role if role == "translation" or role not in roles.values() else ""

    def take(role: str, fits: Iterable[str]) -> None:
        if role not in roles.values() and (tier := next((x for x in fits if not roles[x]), None)):
            roles[tier] = role

    first, *_ = filled = [tier for tier in columns if any(columns[tier])] or [""]
    take("id", [first] * (len(filled) > 1 and are_names(list(filter(None, columns[first])))))
    prose = [tier for tier in columns if is_prose(columns[tier])]
    if "words" not in roles.values():
        take("text", prose)
    base = next((columns[x] for x in roles if roles[x] in ("text", "words")), None)
    if base:
        take("morphemes", (x for x in prose if _likeness(base, columns[x]) > 0.75))
        base = next((columns[x] for x in roles if roles[x] == "morphemes"), base)
        parallel = [x for x in prose if _share_in_step(base, columns[x]) > 0.85]
        take("gloss", parallel)
        take("pos", (x for x in parallel if _variety(columns[x]) < 0.7 * _variety(base)))
        take("translation", (x for x in prose if 2 * sum(map(bool, columns[x])) > len(base)))
    return roles


def is_prose(values: Sequence[str]) -> bool:
    """Return whether many of some cells have several words, or a long run of a script without."""
    filled = [each for each in values if each]
    n_long = sum(" " in x or "\t" in x or (len(x) > 5 and min(x[:-1]) >= "\u0e00") for x in filled)
    has_letters = sum(sum(map(str.isdigit, x)) < len(x) / 3 for x in filled)
    return bool(filled) and min(n_long, has_letters) >= 0.5 * len(filled)


def are_names(values: Sequence[str]) -> bool:
    """Return whether some cells look like identifiers: short, with digits, and all different."""
    fits = sum(len(x) <= 60 and x.count(" ") <= 3 and any(map(str.isdigit, x)) for x in values)
    return min(fits, len(set(values))) >= 0.9 * len(values)


def _pairs(one: Sequence[str], other: Sequence[str]) -> list[tuple[str, str]]:
    return [(a, b) for a, b in zip(one, other, strict=True) if a and b][:50]


def _likeness(one: Sequence[str], other: Sequence[str]) -> float:
    pairs = _pairs(one, other)
    ratios = [
        SequenceMatcher(None, _bare(a[:200]), _bare(b[:200]), False).ratio() for a, b in pairs
    ]
    return mean(ratios or [0])


def _share_in_step(one: Sequence[str], other: Sequence[str]) -> float:
    """A short translation has as many words by chance, so this takes several long units."""
    pairs = [(len(a.split()), len(b.split())) for a, b in _pairs(one, other)]
    return mean(a == b for a, b in pairs) if sum(a for a, _ in pairs) >= 8 else 0


def _variety(values: Sequence[str]) -> int:
    return len(set(" ".join(values).split()))

"""Who a record is of, as far as its file or its reader says."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

SEXES = ("male", "female")
PACEMAKER_ANSWERS = ("yes", "no")
OLDEST_YEARS = 120
LONGEST_NAME = 100

_AGE = re.compile(r"\bage>?\s*[:=]\s*(\d{1,3})(?:\.\d+)?(?![\d.])(?!\s*(?:months?|weeks?|days?)\b)", re.IGNORECASE)
_SEX = re.compile(r"\b(?:sex|gender)>?\s*[:=]\s*(m|f)(?:ale|emale)?\b", re.IGNORECASE)
_IDENTITY = re.compile(r"^ ?Patient (name|ID): *(.*?)[,;\s]*$", re.MULTILINE | re.IGNORECASE)
_BOTH = re.compile(r"^\s*(\d{1,3}|-1|\?) ([MF])(?: |$)", re.MULTILINE)  # as MIT-BIH writes them
# "Wandering atrial pacemaker" and its like speak of the heart's own, and "Norpace" is a drug.
_PACEMAKER = re.compile(r"\b(?:pace-?maker|paced|pacing|(?:herz)?schrittmacher)\b", re.IGNORECASE)
_NO_DEVICE = re.compile(
    r"\b(?:no|not|non|none|without|never|false|off|unknown|n/?a|kein|nein|wandering|ectopic|shifting|migrating"
    r"|sinus node|detection|detector|filter|channel|consider|needs?|candidate|referred|removed|explanted|breathing)\b"
    r"|[:=]\W*(?:0|-\d+|n)?\W*$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Patient:
    """Who was recorded. What is unknown is empty, or None."""

    name: str = ""
    identifier: str = ""
    age_years: int | None = None
    sex: str = ""  # one of SEXES, or empty
    pacemaker: str = ""  # "yes", "no" or empty


def described_patient(name: str, identifier: str, age_years: int | None, sex: str, pacemaker: bool = False) -> Patient:
    """Make a patient from a file's own fields, leaving out unprintable letters and an impossible age or sex.

    A file can only say that there is a pacemaker. Its "none" is too often a field that nobody filled in.
    """
    name, identifier = (
        " ".join("".join(c if c.isprintable() else " " for c in text).split())[:LONGEST_NAME]
        for text in (name, identifier)
    )
    age_years = age_years if age_years is not None and 0 <= age_years <= OLDEST_YEARS else None
    sex = {"m": "male", "f": "female"}.get(sex[:1].lower(), "")
    return Patient(name, identifier, age_years, sex, "yes" if pacemaker else "")


def mentions_pacemaker(texts: Iterable[str]) -> bool:
    """Tell whether any clause of these free texts speaks of an implanted pacemaker, and does not deny or doubt it."""
    clauses = (clause for text in texts for clause in re.split(r"[.;\n]", text))
    return any(_PACEMAKER.search(clause) and not _NO_DEVICE.search(clause) for clause in clauses)


def patient_in(comments: Iterable[str]) -> Patient:
    """Find the name, ID, age, sex and any pacemaker in free text, such as the comments of a WFDB header."""
    text = "\n".join(comments)
    years = letter = ""
    if both := _BOTH.search(text):
        years, letter = both.groups()
    if age := _AGE.search(text):
        years = age[1]
    if sex := _SEX.search(text):
        letter = sex[1]
    named = {key.casefold(): value for key, value in _IDENTITY.findall(text)}
    age_years, pacemaker = int(years) if years.isdecimal() else None, mentions_pacemaker([_IDENTITY.sub("", text)])
    return described_patient(named.get("name", ""), named.get("id", ""), age_years, letter, pacemaker)

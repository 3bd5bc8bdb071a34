"""Who a record is of, as far as its file or its reader says."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

SEXES = ("male", "female")
OLDEST_YEARS = 120
LONGEST_NAME = 100

_AGE = re.compile(r"\bage>?\s*[:=]\s*(\d{1,3})(?:\.\d+)?(?![\d.])(?!\s*(?:months?|weeks?|days?)\b)", re.IGNORECASE)
_SEX = re.compile(r"\b(?:sex|gender)>?\s*[:=]\s*(m|f)(?:ale|emale)?\b", re.IGNORECASE)
_IDENTITY = re.compile(r"^ ?Patient (name|ID): *(.*?)[,;\s]*$", re.MULTILINE | re.IGNORECASE)
_BOTH = re.compile(r"^\s*(\d{1,3}|-1|\?) ([MF])(?: |$)", re.MULTILINE)  # as MIT-BIH writes them


@dataclass(frozen=True)
class Patient:
    """Who was recorded. What is unknown is empty, or None."""

    name: str = ""
    identifier: str = ""
    age_years: int | None = None
    sex: str = ""  # one of SEXES, or empty


def described_patient(name: str, identifier: str, age_years: int | None, sex: str) -> Patient:
    """Make a patient from a file's own fields, leaving out unprintable letters and an impossible age or sex."""
    name, identifier = (
        " ".join("".join(c if c.isprintable() else " " for c in text).split())[:LONGEST_NAME]
        for text in (name, identifier)
    )
    age_years = age_years if age_years is not None and 0 <= age_years <= OLDEST_YEARS else None
    return Patient(name, identifier, age_years, {"m": "male", "f": "female"}.get(sex[:1].lower(), ""))


def patient_in(comments: Iterable[str]) -> Patient:
    """Find the name, ID, age and sex in free text, such as the comments of a WFDB header."""
    text = "\n".join(comments)
    years = letter = ""
    if both := _BOTH.search(text):
        years, letter = both.groups()
    if age := _AGE.search(text):
        years = age[1]
    if sex := _SEX.search(text):
        letter = sex[1]
    named = {key.casefold(): value for key, value in _IDENTITY.findall(text)}
    return described_patient(
        named.get("name", ""), named.get("id", ""), int(years) if years.isdecimal() else None, letter
    )

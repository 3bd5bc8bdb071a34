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
    name: str = ""
    identifier: str = ""
    age_years: int | None = None
    sex: str = ""  # one of SEXES, or empty


def described_patient(name: str, identifier: str, age_years: int | None, sex: str) -> Patient:
    """From a file's own fields, without what is impossible."""
    name, identifier = (
        " ".join("".join(c if c.isprintable() else " " for c in text).split())[:LONGEST_NAME]
        for text in (name, identifier)
    )
    age_years = age_years if age_years is not None and 0 <= age_years <= OLDEST_YEARS else None
    return Patient(name, identifier, age_years, {"m": "male", "f": "female"}.get(sex[:1].lower(), ""))


def patient_in(comments: Iterable[str]) -> Patient:
    text = "\n".join(comments)
    age, sex, both = _AGE.search(text), _SEX.search(text), _BOTH.search(text)
    years = age[1] if age else both[1] if both else ""
    letter = sex[1] if sex else both[2] if both else ""
    named = {key.casefold(): value for key, value in _IDENTITY.findall(text)}
    return described_patient(
        named.get("name", ""), named.get("id", ""), int(years) if years.isdecimal() else None, letter
    )

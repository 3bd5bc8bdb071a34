"""Who a record is of, as far as its file or its reader says."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

SEXES = ("male", "female")
OLDEST_YEARS = 120

_AGE = re.compile(r"\bage>?\s*[:=]\s*(\d{1,3})(?:\.\d+)?(?![\d.])(?!\s*(?:months?|weeks?|days?)\b)", re.IGNORECASE)
_SEX = re.compile(r"\b(?:sex|gender)>?\s*[:=]\s*(m|f)(?:ale|emale)?\b", re.IGNORECASE)
_BOTH = re.compile(r"^\s*(\d{1,3}|-1|\?) ([MF])(?: |$)", re.MULTILINE)  # as MIT-BIH writes them


@dataclass(frozen=True)
class Patient:
    name: str = ""
    identifier: str = ""
    age_years: int | None = None
    sex: str = ""  # one of SEXES, or empty


def patient_in(comments: Iterable[str]) -> Patient:
    text = "\n".join(comments)
    age, sex, both = _AGE.search(text), _SEX.search(text), _BOTH.search(text)
    years = age[1] if age else both[1] if both else ""
    letter = sex[1] if sex else both[2] if both else ""
    return Patient(
        age_years=int(years) if years.isdecimal() and int(years) <= OLDEST_YEARS else None,
        sex={"m": "male", "f": "female"}.get(letter.lower(), ""),
    )

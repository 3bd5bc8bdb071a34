"""Who a record is of, as far as its file or its reader says."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

SEXES = ("male", "female")
PACEMAKER_ANSWERS = ("yes", "no")
OLDEST_YEARS = 120
OLDEST_ANONYMOUS_YEARS = 90  # so few are older that a higher age could tell who it is
LONGEST_NAME, LONGEST_DETAIL = 100, 300
# The fields of a patient that only the report reads, with their captions.
DETAILS = {"birth_date": "Date of birth", "indication": "Indication", "drugs": "Drugs", "referrer": "Referrer"}

_AGE = re.compile(r"\bage>?\s*[:=]\s*(\d{1,3})(?:\.\d+)?(?![\d.])(?!\s*(?:months?|weeks?|days?)\b)", re.IGNORECASE)
_SEX = re.compile(r"\b(?:sex|gender)>?\s*[:=]\s*(m|f)(?:ale|emale)?\b", re.IGNORECASE)
_IDENTITY = re.compile(r"^ ?Patient (name|ID): *(.*?)[,;\s]*$", re.MULTILINE | re.IGNORECASE)
_DETAIL_WORDS = {
    "birth_date": "date of birth|birth ?date|dob",
    "indication": "indications?|reason for (?:study|admission|referral)",
    "drugs": "drugs|medications?",
    "referrer": "referrer|referred by|referring (?:physician|doctor)",
}
_DRUGS_LINE = re.compile(r"^ ?\S+ [MF] \d+ \d+ x\d\n(.*)", re.MULTILINE)  # MIT-BIH has them under the age and sex
_NOT_GIVEN = ("n/a", "unknown", "-", "?")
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
    birth_date: str = ""  # as in 1958-03-27
    indication: str = ""
    drugs: str = ""
    referrer: str = ""

    def anonymous(self) -> "Patient":
        """Return only what the analysis needs: the sex, the pacemaker, and the age up to `OLDEST_ANONYMOUS_YEARS`."""
        age_years = None if self.age_years is None else min(self.age_years, OLDEST_ANONYMOUS_YEARS)
        return Patient("", "", age_years, self.sex, self.pacemaker)

    def with_details(
        self, birth: dt.date | None = None, indication: str = "", drugs: str = "", referrer: str = ""
    ) -> "Patient":
        """Return the patient with a file's own `DETAILS`, each as one line of limited length."""
        indication, drugs, referrer = (one_line(text)[:LONGEST_DETAIL] for text in (indication, drugs, referrer))
        birth_date = birth.isoformat() if birth else ""
        return replace(self, birth_date=birth_date, indication=indication, drugs=drugs, referrer=referrer)


def one_line(text: str) -> str:
    """Return the text without line breaks and unprintable letters. The joiners that some scripts need stay."""
    return " ".join("".join(c if c.isprintable() or c in "\u200c\u200d" else " " for c in text).split())


def described_patient(name: str, identifier: str, age_years: int | None, sex: str, pacemaker: bool = False) -> Patient:
    """Make a patient from a file's own fields, leaving out unprintable letters and an impossible age or sex.

    A file can only say that there is a pacemaker. Its "none" is too often a field that nobody filled in.
    """
    name, identifier = (one_line(text)[:LONGEST_NAME] for text in (name, identifier))
    age_years = age_years if age_years is not None and 0 <= age_years <= OLDEST_YEARS else None
    sex = {"m": "male", "f": "female"}.get(sex[:1].lower(), "")
    return Patient(name, identifier, age_years, sex, "yes" if pacemaker else "")


def mentions_pacemaker(texts: Iterable[str]) -> bool:
    """Tell whether any clause of these free texts speaks of an implanted pacemaker, and does not deny or doubt it."""
    clauses = (clause for text in texts for clause in re.split(r"[.;\n]", text))
    return any(_PACEMAKER.search(clause) and not _NO_DEVICE.search(clause) for clause in clauses)


def patient_in(comments: Iterable[str]) -> Patient:
    """Find the name, ID, age, sex, `DETAILS` and any pacemaker in free text, such as the comments of a WFDB header."""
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
    patient = described_patient(named.get("name", ""), named.get("id", ""), age_years, letter, pacemaker)
    details = {name: _detail_in(text, words) for name, words in _DETAIL_WORDS.items()}
    if drugs := _DRUGS_LINE.search(text):
        details["drugs"] = drugs[1]
    try:
        birth = dt.date.fromisoformat(details.pop("birth_date"))
    except ValueError:  # in any other form, the day and the month could be either way round
        birth = None
    return patient.with_details(birth, **details)


def _detail_in(text: str, words: str) -> str:
    found = re.search(rf"^ ?<?(?:{words})>? *: *(.*)$", text, re.MULTILINE | re.IGNORECASE)
    value = found[1].strip(",; \t\r") if found else ""
    return "" if value.casefold() in _NOT_GIVEN else value

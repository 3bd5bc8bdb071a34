"""Whose ECG a PDF holds and when it was recorded, from its text. What is in doubt is left out."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence

from ecgviewer.paper.pdf.printed_dates import date_in, has_date, order_in, time_in
from ecgviewer.paper.pdf.text import Phrase, below, beside, captioned, folded
from ecgviewer.records.dates import years_between
from ecgviewer.records.patient import Patient, described_patient
from ecgviewer.records.record import Details

_NAME = (
    r"patient name|patientenname|nom du patient|nombre del paciente|prepared for|name|nom|nombre|nome|naam|namn"
    r"|(?:patient|patiente|patientin|paciente|paziente)(?= ?:|$)"
)
_SURNAME = r"last name|surname|nachname|apellidos?|cognome|achternaam|efternamn"
_GIVEN_NAME = r"first name|vorname|prenom|voornaam|fornamn"
_ID = (
    r"(?:patient(?:en)?|pat\.?)[- ]?(?:id|nr|no|nummer|number)|id(?: (?:du |del )?pa[ctz]iente?)?|mrn|pid|personnummer"
)
_BIRTH = (
    r"date of birth|birth ?date|birthday|dob|d\.o\.b|born|geburtsdatum|geb\.?-? ?datum|geboren|geb|date de naissance"
    r"|nee? le|ne\(e\) le|fecha de nacimiento|f\. ?nac|data di nascita|data de nascimento|geboortedatum|fodelsedatum"
)
_AGE = r"age|alter|edad|eta|idade|leeftijd|alder"
_SEX = r"sex|gender|geschlecht|sexe|sexo|sesso|geslacht|kon"
_RECORDED = (
    r"recorded(?: on| at)?|acquired|recording (?:date|time)|date(?: ?/ ?time| of (?:test|recording))?|measured"
    r"|aufgezeichnet(?: am)?|aufnahme(?:datum)?|datum|enregistre(?:ment)?(?: le)?|registrado(?: el)?|grabado(?: el)?"
    r"|fecha|registrato(?: il)?|data|gravado(?: em)?|opgenomen(?: op)?|inspelad"
)
_OTHER_DATE = re.compile(
    rf"\b(?:{_BIRTH})\b|print|druck|drukt|imprim|impres|stampa|utskri|confirm|bestatig|compar|vergl|edit|edt|export|generat"
    r"|creat|erstellt|sign"
)
_CAPTION = re.compile(
    rf"(?:{_NAME}|{_SURNAME}|{_GIVEN_NAME}|{_ID}|{_BIRTH}|{_AGE}|{_SEX}|{_RECORDED}|heart rate|room|zimmer|race)\b"
)
_YEARS = re.compile(r"(?:^|\()(\d{1,3}) ?(?:y|yrs?|years?(?: old)?|j|jahre|ans|anos|anni|jaar|ar)\.?(?:$|[),]| [mf])")
_SEXES = {
    "male": r"male|man|mannlich|masculin|homme|masculino|hombre|varon|maschio|maschile|uomo|mannelijk",
    "female": r"female|woman|weiblich|feminin|femme|femenino|feminino|mujer|femmina|femminile|donna|vrouw|kvinna",
}
_PERSON = re.compile(r"[^\W\d_][^\d:;/()@]*")
_NOT_PERSON = re.compile(r"\b(?:e[ck]g|report|bericht|hospital|clinic|klinik|health|medical|unknown|rhythm)")
# Words that show a language whose dates have the day first.
_DAY_FIRST = re.compile(
    r"geschlecht|herzfrequenz|naissance|enregistr|frequence|fecha|frecuencia|nascita|frequenza|geboorte"
)


def is_caption(text: str) -> bool:
    """Tell whether a phrase starts with the caption of one of a heading's fields."""
    return bool(_CAPTION.match(folded(text))) or text.endswith(":")


def read_heading(pages: Sequence[Sequence[Phrase]]) -> Details:
    """Return the patient and the start. Each field comes from the first of these pages that gives it."""
    text = folded(" ".join(phrase.text for page in pages for phrase in page))
    day_first = order_in(text)
    if day_first is None and _DAY_FIRST.search(text):
        day_first = True
    birth = next((found for page in pages for found in _births(page, day_first) if found), None)
    date, time = next((found for page in pages for found in _starts(page, day_first, birth)), (None, None))
    name, identifier, age, sex = (
        next((found for page in pages for found in finder(page)), "")
        for finder in (_names, _identifiers, _ages, _sexes)
    )
    patient = described_patient(name, identifier, int(age) if age else years_between(birth, date), sex)
    patient = patient.with_details(birth)
    return {"patient": patient if patient != Patient() else None, "start_date": date, "start_time": time}


def _people(phrases: Sequence[Phrase], captions: str) -> Iterator[str]:
    for text in captioned(phrases, captions):
        text = re.split(r" \S+:|,? \d|,? \(", text)[0].strip(", ")
        if _PERSON.fullmatch(text) and not is_caption(text) and not _NOT_PERSON.search(folded(text)):
            yield text


def _names(phrases: Sequence[Phrase]) -> Iterator[str]:
    surname, given, whole = (next(_people(phrases, captions), "") for captions in (_SURNAME, _GIVEN_NAME, _NAME))
    if parts := list(filter(None, (surname, given or whole) if surname else (whole, given))):
        yield ", ".join(parts)
    # Without a caption, a name heads the patient's other details, or stands beside the ID as "Surname, Given name".
    for phrase in phrases[:8]:
        if (
            _PERSON.fullmatch(phrase.text)
            and not is_caption(phrase.text)
            and not _NOT_PERSON.search(folded(phrase.text))
        ):
            under, after = below(phrases, phrase, 3), beside(phrases, phrase)[:1]
            heads = under and re.match(rf"(?:{_BIRTH}|{_ID})\b", folded(under.text))
            words = phrase.text.replace(",", " ").split()
            is_cased = len(words) == 2 or all(word[0].isupper() for word in words)
            parted = phrase.text.count(",") == 1 and 2 <= len(words) <= 4 and is_cased
            if (heads and " " in phrase.text) or (
                parted and (phrase == phrases[0] or not after or is_caption(after[0].text))
            ):
                yield phrase.text


def _identifiers(phrases: Sequence[Phrase]) -> Iterator[str]:
    own = [each for each in phrases if not re.search(r"(?:device|cart|order|visit|test|report) id", folded(each.text))]
    for text in captioned(own, _ID):
        if (found := re.match(r"[\w-]*\d[\w/-]*", text)) and not has_date(found[0]):
            yield found[0]


def _ages(phrases: Sequence[Phrase]) -> Iterator[str]:
    for text in captioned(phrases, _AGE):
        if found := re.match(r"(\d{1,3})(?![\d./-])(?! ?(?:m(?!ale)|d|w(?!eib)|t))", folded(text)):
            yield found[1]
    for phrase in phrases:
        if found := _YEARS.search(folded(phrase.text)) or re.search(
            rf"\((?:{_AGE}):? (\d{{1,3}})\)", folded(phrase.text)
        ):
            yield found[1]


def _sexes(phrases: Sequence[Phrase]) -> Iterator[str]:
    letters = {"m": "male", "f": "female", "w": "female"}
    yield from (letters[text.lower()] for text in captioned(phrases, _SEX) if text.lower() in letters)
    for text in (*captioned(phrases, _SEX), *(each.text for each in phrases if len(each.text) < 30)):
        for sex, words in _SEXES.items():
            if (
                re.search(rf"(?:^|, |\d\w* \w+\.? )(?:{words})(?:$|[, ])", folded(text))
                and text.casefold()[:4] != "man "
            ):
                yield sex


def _births(phrases: Sequence[Phrase], day_first: bool | None) -> Iterator[dt.date | None]:
    yield from (date_in(text, day_first) for text in captioned(phrases, _BIRTH) if not is_caption(text))
    yield from (date_in(each.text, day_first) for each in phrases if re.search(r"\(\d+ ?\w+\.?\)$", each.text))


def _starts(
    phrases: Sequence[Phrase], day_first: bool | None, birth: dt.date | None
) -> Iterator[tuple[dt.date | None, dt.time | None]]:
    """Yield the dates that have a time of day, and then those that have only a caption."""
    stated = [text for text in captioned(phrases, _RECORDED) if has_date(text) and not _OTHER_DATE.search(folded(text))]
    found: list[tuple[bool, int, dt.date | None, dt.time | None]] = []
    for before, phrase in zip([None, *phrases], phrases, strict=False):
        caption = (
            before.text if before and beside(phrases, before)[:1] == [phrase] and not has_date(before.text) else ""
        )
        if has_date(phrase.text) and not _OTHER_DATE.search(folded(f"{caption} {phrase.text}")):
            near = [phrase, *beside(phrases, phrase)[:1], below(phrases, phrase)]
            times = (time_in(each.text) for each in near if each and (each is phrase or not has_date(each.text)))
            time, date = next((each for each in times if each is not None), None), date_in(phrase.text, day_first)
            has_caption = any(phrase.text.endswith(text) for text in stated)
            if (time is not None or has_caption) and (date is None or date != birth):
                found.append((not has_caption, len(found), date, time))
    yield from ((date, time) for _, _, date, time in sorted(found))

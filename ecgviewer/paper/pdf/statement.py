"""The device's name, its measurements and its statement, from a PDF's text."""

import re
from collections.abc import Iterator, Sequence

from ecgviewer.paper.pdf.heading import is_caption
from ecgviewer.paper.pdf.printed_dates import has_date
from ecgviewer.paper.pdf.text import Phrase, below, beside, captioned, folded
from ecgviewer.records.device_reading import DeviceReading, described_reading

# What shows a device, its name, and whether a lone strip from it is lead I.
_DEVICES = (
    (r"kardia\b|alivecor", "AliveCor Kardia", True),
    (r"watchos", "Apple Watch", True),
    (r"withings|scanwatch", "Withings", True),
    (r"samsung|galaxy watch", "Samsung", True),
    (r"fitbit|pixel watch", "Fitbit", True),
    (r"cardiosoft", "GE CardioSoft", False),
    (r"\b12sl", "GE 12SL", False),
    (r"schiller ag|cardiovit", "Schiller", False),
    (r"philips|pagewriter|\bph[01]\d0[a-c]", "Philips", False),
    (r"mortara|\beli ?\d{3}", "Mortara", False),
)
_RATE = (
    r"(?:vent(?:r|ricular)?\.? ?|heart ?|average heart |avg\.? heart )?rate|(?:avg\.? |average )?hr|hf|fc"
    r"|(?:durchschnittliche |mittlere )?herzfrequenz|(?:vent|kammer)\w*\.? ?freq\w*"
    r"|hartslag|hartfrequentie|hjartfrekvens"
    r"|fre[qc]\w*\.? ?(?:card|vent)\w*\.?(?: m\w+)?"
)
_PER_MINUTE = r"bpm|/ ?min|lpm|ppm|spm|s/min"
_TIME = r"(?:int\w*|duu?r\w*|dauer|zeit|tijd|tid|d)\.?"
_AXIS = r"(?:ax[ei]s?|achsen?|winkel|ejes?|ass[ei]|eixos?|as(?:sen)?|axlar|axel)"
_QTC = r"qtc,? ?\(?(?:b|baz\w*|f|fri\w*|h)?\)?"
_IS = r"[ .:=]*"
_WHOLE = r"(\d{2,3})(?![\d.,]\d|\d)"
_ANGLE = r"([-+]?\d{1,3}|\*+|-+|\?)(?!\d) ?°?"
_NEXT = r"[ /]+"


def _of(wave: str, kind: str) -> str:
    """Return the pattern of a caption that has its noun before the wave or after it."""
    return rf"(?:{wave}[- ]?{kind}|{kind} (?:d[eu] |del )?{wave})"


# Each pattern is matched from the start of a word, and gives these measurements in turn.
_MEASUREMENTS = [
    (rf"(?:{_RATE}){_IS}(?:\((?:{_PER_MINUTE})\){_IS})?{_WHOLE}(?! ?[-–] ?\d)", ("heart_rate_bpm",)),
    (rf"(?:{_of('p[rq]', _TIME)}|p-?[rq]){_IS}{_WHOLE}(?! ?°)", ("pr_ms",)),
    (rf"{_of('qrs', _TIME)}{_IS}{_WHOLE}", ("qrs_ms",)),
    (rf"qrs{_IS}{_WHOLE} ?ms", ("qrs_ms",)),
    (rf"qt ?[/\\] ?{_QTC}(?: {_TIME})?{_IS}{_WHOLE}(?: ?ms)? ?/ ?{_WHOLE}", ("qt_ms", "qtc_ms")),
    (rf"(?:{_of('qt', _TIME)}|qt){_IS}{_WHOLE}", ("qt_ms",)),
    (rf"(?<!/)(?<!/ ){_QTC}(?: {_TIME})?{_IS}{_WHOLE}", ("qtc_ms",)),
    (
        rf"p ?[-/] ?(?:r|qrs) ?[-/] ?t(?:[- ]{_AXIS})?[ .:]*{_ANGLE}{_NEXT}{_ANGLE}{_NEXT}{_ANGLE}(?! ?ms)",
        ("p_axis_deg", "qrs_axis_deg", "t_axis_deg"),
    ),
    (rf"p-r-t(?: {_AXIS})?[ .:]*{_ANGLE}{_NEXT}{_ANGLE}(?![ /]*[-+]?\d)", ("qrs_axis_deg", "t_axis_deg")),
    *(
        (rf"(?<![-/])(?<![-/] )(?:{_of(wave, _AXIS)}{_IS}|{wave}{_IS}(?=[-+]?\d+ ?°)){_ANGLE}", (f"{wave}_axis_deg",))
        for wave in ("p", "qrs", "t")
    ),
]
_PATTERNS = [(re.compile(rf"(?<![a-z0-9]){pattern}"), names) for pattern, names in _MEASUREMENTS]
_BARE_RATE = re.compile(rf"(?<![\d-])(\d{{2,3}}) ?(?:{_PER_MINUTE})")
_NOT_THE_RATE = re.compile(
    r"atri|vorhof|auric|\bmax|\bmin(?:\.|im)|above|below|over|under|between|uber|unter|[<>]|\d ?[-–] ?\d"
)
_RESULT = (
    r"(?:kardia |instant )(?:determination|analysis)"
    r"|(?:ecg |ekg )?(?:result|classification)|diagnos\w+|ergebnis|resultat|resultado"
)
_RHYTHM = re.compile(
    r"sinus|sinoat|rhythm(?:us)?\b|rythme|ritm[oe]|rytm|fibril|flimmer|flutter|flatter|aleteo|tach[yi]|taqui|brad[yi]"
    r"|\bafib|pacemaker|paced|schrittmacher|inconclusive|unclassified|unreadable|poor recording|(?:high|low) heart rate"
    r"|uneindeutig|nicht eindeutig|non concluant|no concluyente|inconcludente"
)
_FIELD = re.compile(r"indi[ck]|reason|test ind|medi[ck]|symptom|notes?\b|tags?\b|history|comment|anmerk|motif")
_VERDICT = re.compile(r"[- ]*(?:otherwise )?(?:ab|a)?(?:normal|borderline) ecg[- ]*")
# A phrase with one of these is a title, a legend, a field or advice.
_NO_STATEMENT = re.compile(
    r"mm ?/|\d ?hz|strip|streifen|\breport\b|bericht|rapport|informe|confirm|bestat|befundet|^[\d\W]*$"
    r"|^\W*(?:rhythm(?:us)?|rythme|ritmo)\W*(?:\d.*|[iv\d]+)?$|^(?:ecg |ekg )?(?:interpretation|diagnos\w+|befund)$"
    r"|^(?:referr|techn|(?:pacemaker|schrittmacher) ?(?::|$))"
)
_OVERREAD = re.compile(r"\b(?:confirmed by|bestatigt (?:von|durch)|confirme par|confirmado por) ?:? ?[a-z]")


def device_of(pages: Sequence[Sequence[Phrase]]) -> tuple[str, bool]:
    """Return the device that the text names, or nothing, and whether it is one that records lead I."""
    text = folded(" ".join(phrase.text for page in pages for phrase in page))
    return next(((name, lead_one) for signs, name, lead_one in _DEVICES if re.search(signs, text)), ("", False))


def read_device_reading(pages: Sequence[Sequence[Phrase]]) -> DeviceReading | None:
    """Return what the device made of the ECG. Each part comes from the first of these pages that gives it."""
    measurements: dict[str, float] = {}
    for page in pages:
        for name, value in _measurements(page):
            measurements.setdefault(name, value)
    statements = next(filter(None, map(_statements, pages)), [])
    overread = any(_OVERREAD.search(folded(phrase.text)) for page in pages for phrase in page)
    return described_reading(device_of(pages)[0], statements, measurements, overread)


def _measurements(phrases: Sequence[Phrase]) -> Iterator[tuple[str, float]]:
    under_axis = None
    for phrase in phrases:
        own = folded(phrase.text)
        line = " ".join([own, *(folded(each.text) for each in beside(phrases, phrase, 20)[:4])])
        if not re.search(r"\d", " ".join(line.split()[: len(own.split()) + 1])) and (under := below(phrases, phrase)):
            line = (
                f"{own} {folded(under.text)}" if under.text[0].isdecimal() and not re.search(r"\*|--", line) else line
            )
        if re.fullmatch(rf"\W*{_AXIS}\W*", own):
            under_axis = phrase
        elif under_axis and abs(phrase.left - under_axis.left) < 3 * phrase.height:
            line = re.sub(r"^(p|qrs|t) (?=[-+]?\d+(?!\d| ?ms))", r"\1 axis ", line)
        for pattern, names in _PATTERNS:
            found = pattern.search(line)
            if not found or found.start() >= len(own):
                continue
            if names == ("heart_rate_bpm",) and _NOT_THE_RATE.search(line[: found.start()][-12:]):
                continue
            pairs = zip(names, found.groups(), strict=True)
            yield from ((name, float(value)) for name, value in pairs if value[-1].isdecimal())
    for phrase in phrases:
        own = folded(phrase.text)
        if (found := _BARE_RATE.search(own)) and len(own) < 70 and not _NOT_THE_RATE.search(own):
            yield "heart_rate_bpm", float(found[1])


def _is_statement(phrase: Phrase) -> bool:
    text = folded(phrase.text)
    is_figure = any(pattern.match(text) for pattern, _ in _PATTERNS) or re.fullmatch(_RATE, text)
    return not (
        is_figure
        or is_caption(phrase.text)
        or _FIELD.match(text)
        or _NO_STATEMENT.search(text)
        or _BARE_RATE.match(text)
    )


def _names_rhythm(text: str) -> bool:
    """Tell whether a line states a rhythm. A sentence about rhythms, as in a watch's advice, does not."""
    found = _RHYTHM.search(folded(text))
    is_sentence = re.match(r"(?:this|the|your?|if|an?|it|diese?s?|die|ce|cet|cette|est[ae]|la|el)\b", folded(text))
    return bool(found and not is_sentence and len(text[: found.start()].split()) < 5)


def _statements(phrases: Sequence[Phrase]) -> list[str]:
    """Return the result that has a caption, or else the first block of lines in which one names a rhythm."""
    if result := next((text for text in captioned(phrases, _RESULT) if _RHYTHM.search(folded(text))), ""):
        return [result]
    if result := next((text for text in captioned(phrases, "kardia determination") if not is_caption(text)), ""):
        return [result]
    fields = [each for each in phrases if _FIELD.match(folded(each.text)) and not re.search(": ?.", each.text)]
    values = [below(phrases, each) for each in fields]
    values += [
        value for each in fields for value in beside(phrases, each)[:1] if value.left - each.left < 15 * each.height
    ]
    usable = [each for each in phrases if _is_statement(each) and each not in values]
    first = next((each for each in usable if _names_rhythm(_tidy(each.text))), None)
    if first is None:
        return []
    block = [first]
    while above := next((each for each in usable if below(phrases, each, 1.5) == block[0]), None):
        if (
            has_date(above.text)
            or not (above.text.isupper() or above.text.startswith("*"))
            or abs(above.height / first.height - 1) > 0.05
        ):
            break
        block.insert(0, above)
    while (under := below(phrases, block[-1], 1.8)) and under in usable:
        block.append(under)
    lines: list[str] = []
    for text in (_tidy(each.text) for each in block):
        if lines and text[:1].islower() and not lines[-1].islower():  # a sentence that runs over
            lines[-1] += f" {text}"
        else:
            lines.append(text)
    return lines + [each.text.strip("- ") for each in usable if _VERDICT.fullmatch(folded(each.text))]


def _tidy(text: str) -> str:
    """Drop the rate that a watch prints after its result, and the dots that lead to a cart's reason."""
    text = re.sub(rf" [—–-](?: \W*\d+ ?(?:{_PER_MINUTE}).*|\W*)$", "", text, flags=re.IGNORECASE)
    return re.sub(r" ?\.{4,} ?", ": ", text).lstrip(". ").rstrip(": ")

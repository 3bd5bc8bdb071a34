"""The report as a FHIR R4 DiagnosticReport, which contains its patient, its measurements and its PDF."""

import base64
import datetime as dt
import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from ecgviewer.report.chart_files.codes import HOLTER_REPORT, RESTING_MEASUREMENTS, RESTING_REPORT
from ecgviewer.report.holter.conclusion import draft_conclusion, stale_warning
from ecgviewer.report.holter.figures import S_TACHYCARDIAS, Episodes, HolterFigures, holter_figures, is_doubted
from ecgviewer.report.subject import Subject
from ecgviewer.report.tables import AXES, INTERVALS, RATES, VARIABILITY

LOINC, UCUM = "http://loinc.org", "http://unitsofmeasure.org"
# By the ending of a figure's name: its unit as people read it, and in UCUM.
UNITS = {
    "bpm": ("beats/minute", "/min"),
    "ms": ("ms", "ms"),
    "ms2": ("ms²", "ms2"),
    "s": ("s", "s"),
    "deg": ("degrees", "deg"),
    "percent": ("%", "%"),
}
COUNTED = {
    "vt": ("Runs of VT", ("vt",)),
    "vf": ("Episodes of VF", ("vf",)),
    "svt": ("Episodes of SVT or atrial tachycardia", S_TACHYCARDIAS),
    "pause": ("Pauses", ("pause", "asystole")),
    "af": ("Episodes of atrial fibrillation", ("af",)),
    "flutter": ("Episodes of atrial flutter", ("atrial_flutter",)),
    "av_block_2": ("Episodes of second-degree AV block", ("av_block_2",)),
    "av_block_3": ("Episodes of third-degree AV block", ("av_block_3",)),
}

Json = dict[str, Any]


class Figure(NamedTuple):
    """One measurement. Its name ends in its unit, unless it is a count or a ratio."""

    name: str
    title: str
    value: float | None
    note: str = ""


def diagnostic_report(subject: Subject, pdf: bytes) -> bytes:
    """Return the resource as JSON. What was not measured is left out."""
    record, analysis, patient = subject.record, subject.analysis, subject.analysis.patient
    status = "preliminary" if subject.state != "signed" else "final" if subject.version == 1 else "amended"
    # A time of day would need its zone, which no record states.
    day = subject.start_date.isoformat() if subject.start_date else ""
    common: Json = {"status": status, "subject": {"reference": "#patient"}, "effectiveDateTime": day}
    figures = _resting_figures(subject) if subject.resting else _holter_figures(holter_figures(record, analysis))
    observations = [_observation(each, subject.resting) | common for each in figures if each.value is not None]
    person = {
        "resourceType": "Patient",
        "id": "patient",
        "identifier": [{"value": patient.identifier}],
        "name": [{"text": patient.name}],
        "gender": patient.sex or "unknown",
        "birthDate": patient.birth_date,
    }
    kind, signature = RESTING_REPORT if subject.resting else HOLTER_REPORT, analysis.signing.signed
    now = dt.datetime.now().astimezone().isoformat(timespec="seconds")
    conclusion = analysis.conclusion or f"Drafted from the figures:\n{draft_conclusion(record, analysis)}"
    report = {
        "resourceType": "DiagnosticReport",
        "contained": [person, *observations],
        **common,
        "code": {"coding": [{"system": LOINC, "code": kind.code, "display": kind.name}], "text": subject.title},
        "issued": "" if subject.anonymous else signature.at if signature else now,
        "performer": [{"display": subject.clinic}],
        "resultsInterpreter": [{"display": signature.by if signature else ""}],
        "result": [{"reference": f"#{each['id']}", "display": each["code"]["text"]} for each in observations],
        "conclusion": "\n".join(filter(None, [stale_warning(analysis), conclusion])),
        "conclusionCode": [{"text": group.text} for group in analysis.groups],
        "presentedForm": [
            {"contentType": "application/pdf", "data": base64.b64encode(pdf).decode(), "title": subject.title}
        ],
    }
    return json.dumps(_pruned(report), indent=1, ensure_ascii=False, allow_nan=False).encode()


def _observation(figure: Figure, resting: bool) -> Json:
    quantity: Json = {"value": figure.value if isinstance(figure.value, int) else round(figure.value or 0, 2)}
    if unit := UNITS.get(figure.name.rpartition("_")[2]):
        quantity |= {"unit": unit[0], "system": UCUM, "code": unit[1]}
    code = RESTING_MEASUREMENTS.get(figure.name) if resting else None
    return {
        "resourceType": "Observation",
        "id": figure.name.replace("_", "-"),
        "code": {"coding": [{"system": LOINC, "code": code}] if code else [], "text": figure.title},
        "valueQuantity": quantity,
        "note": [{"text": figure.note}],
    }


def _resting_figures(subject: Subject) -> Iterator[Figure]:
    for name, title in {"heart_rate_bpm": "Heart rate", **INTERVALS, **AXES}.items():
        yield Figure(name, title, subject.analysis.measurements[name])


def _holter_figures(figures: HolterFigures) -> Iterator[Figure]:
    measured = figures.measurements
    yield Figure("recorded_s", "Recorded time", figures.recorded_s)
    yield Figure("analysed_s", "Analysed time", figures.analysed_s)
    if not figures.assessed:
        return
    yield Figure("beats", "Beats", measured["beats"])
    for name, title in RATES.items():
        yield Figure(f"{name}_bpm", title, measured[f"{name}_bpm"])
    for name, rates in [("day", figures.day), ("night", figures.night)]:
        yield Figure(f"{name}_rate_bpm", f"Mean rate by {name}", rates.mean_bpm if rates else None)
    for label, title, own in [
        ("v", "Ventricular", figures.ventricular),
        ("s", "Supraventricular", figures.supraventricular),
    ]:
        yield Figure(f"{label}_beats", f"{title} beats", own.beats)
        yield Figure(f"{label}_percent", f"{title} burden", own.percent)
        yield Figure(f"{label}_singles", f"{title} singles", own.singles)
        yield Figure(f"{label}_couplets", f"{title} couplets", own.couplets)
        yield Figure(f"{label}_runs", f"{title} runs", len(own.runs), _doubt(own.runs))
    for name, (title, codes) in COUNTED.items():
        episodes = figures.of(*codes)
        yield Figure(f"{name}_count", title, len(episodes), _doubt(episodes))
        if longest := max(episodes, key=lambda each: each.length_s, default=None):
            note = "It is only possible." if is_doubted(longest) else ""
            yield Figure(f"{name}_longest_s", f"{title}, longest", longest.length_s, note)
    yield Figure("af_percent", "Atrial fibrillation burden", figures.af.percent, _doubt(figures.af.episodes))
    yield Figure("flutter_percent", "Atrial flutter burden", figures.flutter.percent, _doubt(figures.flutter.episodes))
    yield Figure("paced_percent", "Paced beats", measured["paced_percent"])
    for name, title in INTERVALS.items():
        yield Figure(name, f"Median {title}", measured[name])
    for name, (title, *_) in VARIABILITY.items():
        yield Figure(name, title, figures.variability[name])


def _doubt(episodes: Episodes) -> str:
    return f"Only possible: {episodes.possible} of {len(episodes)}." if episodes.possible else ""


def _pruned(value: Any) -> Any:
    """FHIR allows no empty text, list or object."""
    if isinstance(value, dict):
        return {key: own for key, each in value.items() if (own := _pruned(each)) not in ("", [], {})}
    if isinstance(value, list):
        return [own for each in value if (own := _pruned(each)) not in ("", [], {})]
    return value

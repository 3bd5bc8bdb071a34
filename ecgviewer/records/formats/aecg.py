"""HL7 annotated ECG. ecgdatakit would keep only the first set of leads, and round the rate."""

import datetime as dt
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channels import Channel, check_channel_count, held_record
from ecgviewer.records.dates import start_in, years_between
from ecgviewer.records.device_reading import DeviceReading, described_reading
from ecgviewer.records.leads import millivolts_per
from ecgviewer.records.patient import described_patient
from ecgviewer.records.record import MILLIVOLT, Record, RecordError, check_limits

SECONDS_PER = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
LATEST_SET_S = 600.0  # a set of leads that starts later than this after the first is taken for damage

FIGURE_CODES = {
    "MDC_ECG_HEART_RATE": "heart_rate_bpm",
    "MDC_ECG_VENTRICULAR_RATE": "heart_rate_bpm",
    "MDC_ECG_TIME_PD_PR": "pr_ms",
    "MDC_ECG_TIME_PD_QRS": "qrs_ms",
    "MDC_ECG_TIME_PD_QT": "qt_ms",
    "MDC_ECG_TIME_PD_QTC": "qtc_ms",
    "MDC_ECG_ANGLE_P_FRONT": "p_axis_deg",
    "MDC_ECG_ANGLE_QRS_FRONT": "qrs_axis_deg",
    "MDC_ECG_ANGLE_T_FRONT": "t_axis_deg",
}


def read_aecg(path: Path, root: Element) -> Record:
    """Read the first rhythm series of a parsed aECG document. Representative beats are left out."""
    recordings = [
        each for each in root.iterfind("component/series") if _value(each, "code", "code") != "REPRESENTATIVE_BEAT"
    ]
    if not recordings:
        raise RecordError(path, "it holds no rhythm strip")
    check_channel_count(path, len(recordings[0].findall("component/sequenceSet/component/sequence")))
    try:
        leads = _leads(path, recordings[0])
    except (ValueError, LookupError, ZeroDivisionError) as error:
        raise RecordError(path, "it is damaged: a lead's samples, scale or time cannot be read") from error
    stamps = [
        _value(recordings[0], "effectiveTime/low"),
        *(_value(root, f"effectiveTime/{part}") for part in ("low", "center", ".")),
    ]
    details = start_in(" ".join(stamps))
    person = root.find(".//subjectDemographicPerson")
    birth = start_in(_value(person, "birthTime")).get("start_date")
    details["patient"] = described_patient(
        " ".join(text for name in root.iterfind(".//subjectDemographicPerson/name") for text in name.itertext()),
        _value(root, ".//trialSubject/id", "extension"),
        years_between(birth, details.get("start_date")),
        _value(person, "administrativeGenderCode", "code"),
    ).with_details(birth)
    details["device_reading"] = _reading(recordings[0])
    if len(recordings) > 1:
        details["warnings"] = [f"It holds {len(recordings)} recordings, and only the first is read."]
    return held_record(path, list(leads), list(leads.values()), **details)


def _value(parent: Element | None, place: str, attribute: str = "value") -> str:
    found = None if parent is None else parent.find(place)
    return "" if found is None else found.get(attribute, "")


def _reading(series: Element) -> DeviceReading | None:
    """Return the device's figures and statements. Annotations whose author is a person are passed over.

    A figure counts if it is of the representative beat, or of the whole strip rather than one beat or lead in it.
    """

    def by_device(place: str) -> list[Element]:
        return [each for each in series.iterfind(place) if each.find("author//assignedPerson") is None]

    of_median, of_strip = by_device("derivation//annotationSet"), by_device("subjectOf/annotationSet")
    notes = [note for each in of_strip for note in each.iterfind("component/annotation")]
    notes += [note for each in of_median for note in each.iter("annotation")]
    figures: dict[str, float] = {}
    for note in notes:
        name = FIGURE_CODES.get(_value(note, "code", "code").upper())
        if name and not any("_LEAD_" in code.get("code", "") for code in note.iterfind("support//code")):
            with suppress(ValueError):
                in_seconds = name.endswith("_ms") and _value(note, "value", "unit") == "s"
                figures.setdefault(name, float(_value(note, "value")) * (1000 if in_seconds else 1))
    statements = []
    for note in (note for each in (*of_strip, *of_median) for note in each.iter("annotation")):
        code = _value(note, "code", "code").upper()
        if "INTERPRETATION" in code:
            statements.append(note.findtext("value") or _value(note, "value", "displayName"))
        elif code == "MDC_ECG_RHY":
            coded = _value(note, "value", "code").removeprefix("MDC_ECG_RHY_").replace("_RHY", " rhythm")
            statements.append(_value(note, "value", "displayName") or coded.replace("_", " ").capitalize())
    return described_reading(series.findtext(".//manufacturerModelName") or "", statements, figures)


def _leads(path: Path, series: Element) -> dict[Channel, Floats]:
    """Return each lead with its samples at their own time. Where sets of leads overlap, the first counts."""
    sets = []
    for each in series.iterfind("component/sequenceSet"):
        sequences = {_value(one, "code", "code").upper(): one for one in each.iterfind("component/sequence")}
        time = sequences["TIME_ABSOLUTE" if "TIME_ABSOLUTE" in sequences else "TIME_RELATIVE"]
        fs = round(1 / _seconds(time, "value/increment"), 3)
        check_limits(path, fs, 1)
        start_s = (
            _clock_s(time) - _clock_s(series, "effectiveTime/low")
            if "TIME_ABSOLUTE" in sequences
            else _seconds(time, "value/head")
        )
        sets.append(
            (start_s, fs, {code.partition("_LEAD_")[2]: one for code, one in sequences.items() if "_LEAD_" in code})
        )
    leads: dict[Channel, Floats] = {}
    for start_s, fs, sequences in sets:
        late_s = start_s - min(each[0] for each in sets)
        if not late_s <= LATEST_SET_S:
            raise RecordError(path, f"its sets of leads lie more than {LATEST_SET_S:g} s apart")
        for name, sequence in sequences.items():
            unit, values = _scaled(sequence)
            key = Channel(name, unit, fs)
            known = leads.get(key, values[:0])
            values = np.append(np.full(round(late_s * fs), np.nan), values)
            leads[key] = np.append(known, np.full(max(len(values) - len(known), 0), np.nan))
            np.copyto(leads[key][: len(values)], values, where=np.isnan(leads[key][: len(values)]))
    return leads


def _seconds(parent: Element, place: str) -> float:
    return float(_value(parent, place) or 0) * SECONDS_PER[_value(parent, place, "unit") or "s"]


def _clock_s(parent: Element, place: str = "value/head") -> float:
    start = start_in(_value(parent, place))
    moment = dt.datetime.combine(start.get("start_date") or dt.date.min, start.get("start_time") or dt.time())
    return (moment - dt.datetime(2000, 1, 1)).total_seconds()


def _scaled(sequence: Element) -> tuple[str, Floats]:
    digits = np.array((sequence.findtext("value/digits") or "").split(), float)
    unit = _value(sequence, "value/scale", "unit")
    scale = millivolts_per(unit)
    if scale is None:
        return "", digits
    origin_mv = float(_value(sequence, "value/origin") or 0) * (
        millivolts_per(_value(sequence, "value/origin", "unit") or unit) or 0
    )
    with np.errstate(all="ignore"):
        return MILLIVOLT, origin_mv + digits * float(_value(sequence, "value/scale")) * scale

"""Help for the readers that go through another library, whose failures must become our messages."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ecgviewer.records.channels import Channel, held_record
from ecgviewer.records.dates import start_at
from ecgviewer.records.device_reading import DeviceReading, described_reading
from ecgviewer.records.patient import described_patient, mentions_pacemaker
from ecgviewer.records.record import Record, RecordError

# How much of a library's words is passed on: the letters of one message, and the count of warnings.
LONGEST_CAUSE, MOST_REMARKS = 200, 4
LATEST_START = 10_000_000  # a lead that starts at a later sample is taken for damage

KIT_FIGURES = {
    "heart_rate_bpm": "heart_rate",
    "pr_ms": "pr_interval",
    "qrs_ms": "qrs_duration",
    "qt_ms": "qt_interval",
    "qtc_ms": "qtc_bazett",
    "p_axis_deg": "p_axis",
    "qrs_axis_deg": "qrs_axis",
    "t_axis_deg": "t_axis",
}
# MUSE's tags, under which it keeps the cart's own figures once someone has edited them.
MUSE_FIGURES = {
    "heart_rate_bpm": "VentricularRate",
    "pr_ms": "PRInterval",
    "qrs_ms": "QRSDuration",
    "qt_ms": "QTInterval",
    "qtc_ms": "QTCorrected",
    "p_axis_deg": "PAxis",
    "qrs_axis_deg": "RAxis",
    "t_axis_deg": "TAxis",
}
# SCP-ECG stores the bounds of the waves in place of the intervals.
SCP_BOUNDS = {
    "pr_ms": ("p_onset", "qrs_onset"),
    "qrs_ms": ("qrs_onset", "qrs_offset"),
    "qt_ms": ("qrs_onset", "t_offset"),
}


@contextmanager
def blaming(path: Path, kind: str) -> Iterator[list[warnings.WarningMessage]]:
    """Turn whatever a library raises at a damaged file into a RecordError. Yields the list of its warnings."""
    with warnings.catch_warnings(record=True) as remarks, np.errstate(all="ignore"):
        warnings.simplefilter("always")
        try:
            yield remarks
        except RecordError:
            raise
        except Exception as error:
            cause = " ".join(str(error).replace(str(path), "it").split())[:LONGEST_CAUSE] or type(error).__name__
            raise RecordError(path, f"it is damaged, or is not {kind} that can be read ({cause})") from error


def remarks_of_kit(caught: list[warnings.WarningMessage]) -> list[str]:
    """Turn the first few of ecgdatakit's warnings into sentences for the user."""
    texts = (
        str(each.message)[:LONGEST_CAUSE].rstrip(".") + "." for each in caught if issubclass(each.category, UserWarning)
    )
    return list(dict.fromkeys(texts))[:MOST_REMARKS]


def record_of_kit(path: Path, parsed: Any, remarks: list[str]) -> Record:
    """Make a record from the one that ecgdatakit parsed."""
    channels = []
    signals = []
    who = parsed.patient
    for lead in parsed.leads:
        scaled = lead.is_raw and lead.resolution_unit and lead.resolution
        values = lead.samples * lead.resolution + lead.offset if scaled else lead.samples
        if (late := int(lead.annotations.get("start_sample", 1)) - 1) > LATEST_START:
            raise RecordError(path, f"it is damaged: lead {lead.label} begins at sample {late:,}")
        channels.append(Channel(lead.label, lead.resolution_unit if scaled else lead.units, lead.sampling_rate))
        signals.append(np.append(np.full(late, np.nan), values))
    details = start_at(parsed.recording.date)
    statements = [" ".join(each) for each in parsed.interpretation.statements] if parsed.interpretation else []
    pacemaker = bool(who.has_pacemaker) or mentions_pacemaker([who.clinical_history, *statements])
    name = f"{who.first_name} {who.last_name}"
    details["patient"] = described_patient(name, who.patient_id, who.age, who.sex, pacemaker).with_details(
        who.birth_date and who.birth_date.date(),
        who.clinical_history,
        ", ".join(who.medications),
        parsed.recording.referring_physician,
    )
    details["warnings"], details["device_reading"] = remarks, _reading_of_kit(parsed)
    return held_record(path, channels, signals, **details)


def _reading_of_kit(parsed: Any) -> DeviceReading | None:
    """Return the device's reading. Where a physician has overread it, the device's original statement is preferred."""
    device, final = parsed.recording.device, parsed.interpretation
    original = str(parsed.annotations.get("machine_interpretation") or "").replace(" | ", ": ").splitlines()
    lines = original or [": ".join(filter(None, parts)) for parts in (final.statements if final else ())]
    overread = not original and bool(final) and final.source in ("overread", "confirmed")
    if final and final.severity and not (original or any(final.severity in line.upper() for line in lines)):
        lines.append(f"{final.severity.capitalize()} ECG")
    return described_reading(f"{device.manufacturer} {device.model}", lines, _figures_of_kit(parsed), overread)


def _figures_of_kit(parsed: Any) -> dict[str, float | None]:
    """Return the figures as the device prints them. The library keeps some only among its notes."""
    given, notes = parsed.measurements, parsed.annotations
    if original := parsed.raw_metadata.get("original_measurements"):
        return {ours: _number(original.get(tag)) for ours, tag in MUSE_FIGURES.items()}
    figures = {ours: getattr(given, theirs, None) for ours, theirs in KIT_FIGURES.items()}
    by_any_formula = _number(notes.get("QTCorrected") or notes.get("qtc"))
    figures["qtc_ms"] = figures["qtc_ms"] or by_any_formula or given.qtc_fridericia
    if figures["heart_rate_bpm"] is None and given.rr_interval:
        figures["heart_rate_bpm"] = round(60_000 / given.rr_interval)
    for name, bounds in SCP_BOUNDS.items():
        start_ms, stop_ms = (_number(notes.get(f"median_{bound}_ms")) for bound in bounds)
        # Some writers give a wave that is absent the bounds of zero.
        if figures[name] is None and start_ms and stop_ms:
            figures[name] = stop_ms - start_ms
    return figures


def _number(text: str | None) -> float | None:
    found = re.match(r"-?[0-9]+(\.[0-9]+)?", text or "")
    return float(found[0]) if found else None

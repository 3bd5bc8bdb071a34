"""DICOM waveforms and wrapped PDFs, through pydicom."""

import re
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pydicom

from ecgviewer.dsp.arrays import Floats, runs
from ecgviewer.records.channels import Channel, check_channel_count, check_size, held_record
from ecgviewer.records.dates import start_in, years_between
from ecgviewer.records.device_reading import DeviceReading, described_reading
from ecgviewer.records.formats.archive import read_unpacked
from ecgviewer.records.formats.libraries import blaming
from ecgviewer.records.hints import Hints
from ecgviewer.records.leads import LEAD_CODES, choose_ecg
from ecgviewer.records.opening import open_kind
from ecgviewer.records.patient import Patient, described_patient, mentions_pacemaker
from ecgviewer.records.record import ArrayRecord, Details, Record, RecordError

MOST_BYTES = 800_000_000
# NumPy's type for each Waveform Sample Interpretation.
STORAGE = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4", "SV": "i8", "UV": "u8"}
SHORTEST_PADDING_S = 0.5  # a judgement: a live signal does not hold one count for so long
YEARS_PER = {"Y": 1, "M": 1 / 12, "W": 7 / 365.25, "D": 1 / 365.25}

# Makers code the measurements in three schemes and in their own, but name them alike.
FIGURE_NAMES = {
    "heart_rate_bpm": r"(ventricular |vent\.? )?(heart )?rate|hr",
    "pr_ms": r"p-?[rq] (interval|time period)",
    "qrs_ms": r"qrs (duration|time period)",
    "qt_ms": r"q-?t (interval|duration|time period)",
    "qtc_ms": r"qtc\b.*",
    "p_axis_deg": r"p( wave)? (frontal )?axis",
    "qrs_axis_deg": r"(qrs|r) (frontal )?axis",
    "t_axis_deg": r"t( wave)? (frontal )?axis",
}


def open_dicom(path: Path, hints: Hints) -> Record:
    """Open the largest original group of ECG leads in a DICOM waveform, or else the PDF that the file wraps."""
    check_size(path, MOST_BYTES, "DICOM")
    with blaming(path, "a DICOM waveform"):
        dataset = pydicom.dcmread(path, force=True, stop_before_pixels=True)
        if not (groups := list(dataset.get("WaveformSequence") or ())):
            return _wrapped_page(path, dataset, hints)
        for group in groups:
            check_channel_count(path, len(group.ChannelDefinitionSequence))
        # The others are median beats, or pressures.
        group = max(groups, key=_rank)
        channels = _channels(group)
        signals, warnings = _signals(path, group, dataset.original_encoding[1] is not False)
        if sum(_rank(other)[:2] == _rank(group)[:2] for other in groups) > 1:
            warnings.append("It has several groups of leads, and only the largest is read.")
        details = _start(dataset)
        details["patient"], details["warnings"] = _patient(dataset, details), warnings
        details["device_reading"] = _reading(dataset)
        return held_record(path, channels, signals, hints, "any", **details)


def _start(dataset: Any) -> Details:
    stamp = dataset.get("AcquisitionDateTime") or f"{dataset.get('ContentDate', '')}{dataset.get('ContentTime', '')}"
    return start_in(str(stamp))


def _wrapped_page(path: Path, dataset: Any, hints: Hints) -> Record:
    """Hand the PDF to the reader of pages. The patient and the start are the DICOM file's, where it has them."""
    content = bytes(dataset.get("EncapsulatedDocument") or b"")
    if not content.lstrip().startswith(b"%PDF-"):
        raise RecordError(
            path, "it is a DICOM file without a waveform or a PDF; a picture in it must be exported first"
        )
    with TemporaryDirectory() as folder:
        (inner := Path(folder, f"{path.stem}.pdf")).write_bytes(content)
        page = read_unpacked([path], path, inner, hints, partial(open_kind, "page"), [])
    details = page.details | (start := _start(dataset))
    if (patient := _patient(dataset, start)) != Patient():
        details["patient"] = patient
    return ArrayRecord(path.stem, page.fs, page.read(), page.leads, **details)


def _rank(group: Any) -> tuple[bool, bool, int]:
    """Order groups of channels: ECG before others, original before derived, and then by size."""
    names, units, _ = zip(*_channels(group), strict=True)
    derived = group.get("WaveformOriginality") == "DERIVED" or "MEDIAN" in str(group.get("MultiplexGroupLabel")).upper()
    return bool(choose_ecg(names, units)), not derived, len(group.WaveformData or b"")


def _channels(group: Any) -> list[Channel]:
    channels = []
    for each in group.ChannelDefinitionSequence:
        source = _code(each, "ChannelSourceSequence")
        unit = _code(each, "ChannelSensitivityUnitsSequence")
        name = str(source.get("CodeMeaning") or each.get("ChannelLabel") or "")
        # SCP-ECG and IEEE 11073 number the leads alike, whatever the language of the name.
        if code := re.fullmatch(r"(?:5\.6\.3-9-|2:)(\d+)", str(source.get("CodeValue"))):
            name = LEAD_CODES.get(int(code[1]), name)
        scale = str(unit.get("CodeValue", "")) if each.get("ChannelSensitivity") else ""
        channels.append(Channel(name, scale, float(group.SamplingFrequency)))
    return channels


def _code(channel: Any, name: str) -> Any:
    return (channel.get(name) or [{}])[0]


def _signals(path: Path, group: Any, little_endian: bool) -> tuple[list[Floats], list[str]]:
    if (storage := STORAGE.get(group.WaveformSampleInterpretation)) is None:
        raise RecordError(path, f"its samples are stored as sound ({group.WaveformSampleInterpretation})")
    kind = np.dtype(("<" if little_endian else ">") + storage)
    definitions = group.ChannelDefinitionSequence
    claimed = int(group.NumberOfWaveformSamples)
    content = group.WaveformData or b""
    held = min(claimed, len(content) // kind.itemsize // len(definitions))
    table = np.frombuffer(content, kind, held * len(definitions)).reshape(held, len(definitions)).T
    signals = []
    padding = group.get("WaveformPaddingValue")
    for counts, each in zip(table, definitions, strict=True):
        gain = float(each.get("ChannelSensitivity") or 1) * float(each.get("ChannelSensitivityCorrectionFactor") or 1)
        values = counts * gain + float(each.get("ChannelBaseline") or 0)
        if kind.kind == "i":
            values[counts == np.iinfo(kind).min] = np.nan
        if isinstance(padding, bytes) and len(padding) >= kind.itemsize:
            values[_padded(counts, np.frombuffer(padding, kind, 1)[0], float(group.SamplingFrequency))] = np.nan
        signals.append(values)
    if held < claimed:
        return signals, [f"It ends early: its header claims {claimed:,} samples, and it holds {held:,}."]
    return signals, []


def _padded(counts: Any, padding: int, fs: float) -> Any:
    """Flag the samples that are padding.

    Some writers name a value that the signal also takes, such as zero. Then only a long run at an end is padding.
    """
    marked = counts == padding
    if marked.all() or not counts[~marked].min() <= padding <= counts[~marked].max():
        return marked
    for start, stop in runs(marked).tolist():
        marked[start:stop] = stop - start >= SHORTEST_PADDING_S * fs and (start == 0 or stop == len(counts))
    return marked


def _reading(dataset: Any) -> DeviceReading | None:
    """Return the figures and texts among the waveform's annotations, but not those of one lead or one moment."""
    figures: dict[str, float] = {}
    statements = []
    for note in dataset.get("WaveformAnnotationSequence") or ():
        if note.get("TemporalRangeType") == "POINT":
            continue
        statements.append(
            str(note.get("UnformattedTextValue") or _code(note, "ConceptCodeSequence").get("CodeMeaning") or "")
        )
        meaning = str(_code(note, "ConceptNameCodeSequence").get("CodeMeaning")).casefold()
        name = next(
            (name for name, pattern in FIGURE_NAMES.items() if re.fullmatch(f"({pattern})(,? global)?", meaning)), ""
        )
        of_one_lead = any(np.ravel(note.get("ReferencedWaveformChannels") or ())[1::2])
        if name and not of_one_lead and isinstance(value := note.get("NumericValue"), float):
            in_seconds = _code(note, "MeasurementUnitsCodeSequence").get("CodeValue") == "s"
            figures.setdefault(name, value * (1000 if in_seconds else 1))
    device = " ".join(str(dataset.get(key) or "") for key in ("Manufacturer", "ManufacturerModelName"))
    return described_reading(device.removeprefix("Unknown"), "\n".join(statements).splitlines(), figures)


def _patient(dataset: Any, start: Details) -> Patient:
    stated = re.fullmatch(r"(\d+)([YMWD])", str(dataset.get("PatientAge", "")))
    birth = start_in(str(dataset.get("PatientBirthDate", ""))).get("start_date")
    age = int(int(stated[1]) * YEARS_PER[stated[2]]) if stated else years_between(birth, start.get("start_date"))
    name = " ".join(str(dataset.get("PatientName") or "").split("^")[1::-1])
    texts = [dataset.get(key) for key in ("MedicalAlerts", "AdditionalPatientHistory", "PatientComments")]
    texts += [note.get("UnformattedTextValue") for note in dataset.get("WaveformAnnotationSequence") or ()]
    identifier, sex = (str(dataset.get(key) or "") for key in ("PatientID", "PatientSex"))
    reason = dataset.get("ReasonForTheRequestedProcedure") or dataset.get("AdmittingDiagnosesDescription") or ""
    referrer = " ".join(str(dataset.get("ReferringPhysicianName") or "").split("^")[1::-1])
    patient = described_patient(name, identifier, age, sex, mentions_pacemaker(map(str, texts)))
    return patient.with_details(birth, str(reason), referrer=referrer)

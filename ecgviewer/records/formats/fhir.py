"""JSON: HL7 FHIR observations with sampled data, alone or in a bundle, and else lists of numbers by their names."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channels import Channel, check_channel_count, check_size, held_record
from ecgviewer.records.dates import start_in
from ecgviewer.records.device_reading import DeviceReading, described_reading
from ecgviewer.records.formats.libraries import blaming
from ecgviewer.records.formats.named_arrays import MOST_VARIABLES, record_of_arrays
from ecgviewer.records.formats.table_layout import SECONDS_PER
from ecgviewer.records.formats.table_values import SAME_RATE_SHARE
from ecgviewer.records.hints import NO_HINTS, Hints
from ecgviewer.records.leads import LEAD_CODES
from ecgviewer.records.patient import described_patient
from ecgviewer.records.record import HIGHEST_FS, MOST_CHANNELS, Record, RecordError
from ecgviewer.records.text import encoding_of

MOST_BYTES, MOST_DEPTH = 100_000_000, 6
FIRST_LEAD_CODE = 131_328  # IEEE 11073 counts the leads' potentials from here
REPEATED = ("entry", "contained", "component", "coding")  # the fields that are read, and are lists in JSON
LOINC_FIGURES = {
    "8867-4": "heart_rate_bpm",
    "8625-6": "pr_ms",
    "8633-0": "qrs_ms",
    "8634-8": "qt_ms",
    "8636-3": "qtc_ms",
    "8626-4": "p_axis_deg",
    "8632-2": "qrs_axis_deg",
    "8638-9": "t_axis_deg",
}


def open_json(path: Path, hints: Hints) -> Record:
    """Open a JSON file. Of several FHIR observations, those of the latest time are read."""
    check_size(path, MOST_BYTES, "JSON")
    content = path.read_bytes()
    with blaming(path, "FHIR or other JSON"):
        document = _parsed(content.decode(encoding_of(content[:4096]), "replace"))
        if resources := list(_resources(document, MOST_DEPTH)):
            return _read_fhir(path, resources, hints)
        return record_of_arrays(path, dict(islice(_variables("", document, MOST_DEPTH), MOST_VARIABLES)), hints)


def read_fhir_xml(path: Path, root: Element) -> Record:
    """Read a FHIR resource in XML, which has the same fields as in JSON."""
    with blaming(path, "FHIR"):
        return _read_fhir(path, list(_resources(_as_json(root), MOST_DEPTH)), NO_HINTS)


def _as_json(element: Element) -> Any:
    if "value" in element.attrib:
        return element.get("value")
    if len(element) == 1 and element[0].tag[:1].isupper():
        return _as_json(element[0])  # it only wraps a resource
    fields: dict[str, Any] = {"resourceType": element.tag} if element.tag[:1].isupper() else {}
    for child in element:
        if child.tag in REPEATED:
            fields.setdefault(child.tag, []).append(_as_json(child))
        else:
            fields[child.tag] = _as_json(child)
    return fields


def _parsed(text: str) -> Any:
    """Parse a document, or a list of them with one to a line, as FHIR's bulk export has it."""
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(line) for line in text.split("\n") if line.strip()]


def _variables(name: str, value: Any, depth: int) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, own in value.items() if depth else ():
            yield from _variables(f"{name}.{key}".lstrip("."), own, depth - 1)
        return
    if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
        # A few objects with lists in them are channels. Any others are rows, with a value of each channel.
        if len(value) <= MOST_CHANNELS and any(isinstance(own, list) for own in value[0].values()):
            parts = {f"{name}({number})": each for number, each in enumerate(value, 1)}
            yield from _variables("", parts, depth)
        else:
            yield from _variables(
                name, {key: [row.get(key) for row in value] for key in islice(value[0], MOST_CHANNELS)}, depth
            )
        return
    try:
        is_text = isinstance(value, str) or (isinstance(value, list) and isinstance(value[0], str))
        yield (
            name,
            np.array([text[:200] for text in np.ravel(np.array(value, object))]) if is_text else np.array(value, float),
        )
    except (ValueError, TypeError, IndexError):
        return  # it is no list of one kind, and so no signal


def _resources(value: Any, depth: int) -> Iterator[dict[str, Any]]:
    """Yield the resources in a resource, a bundle or a list."""
    if isinstance(value, dict) and "resourceType" in value:
        yield value
        value = [*(entry.get("resource") for entry in value.get("entry", ())), *value.get("contained", ())]
    elif isinstance(value, dict):
        value = list(value.values())  # a database's export has each resource under its key
    if isinstance(value, list) and depth:
        for each in value:
            if isinstance(each, dict | list):
                yield from _resources(each, depth - 1)


def _parts(observation: dict[str, Any]) -> list[dict[str, Any]]:
    return [observation, *observation.get("component", ())]


def _stamp(observation: dict[str, Any]) -> str:
    # Some writers have the period's ends the wrong way round.
    ends = sorted(observation.get("effectivePeriod", {}).values())
    return str(observation.get("effectiveDateTime") or observation.get("effectiveInstant") or "".join(ends[:1]))


def _codes(part: dict[str, Any]) -> list[str]:
    codings = part.get("code", {}).get("coding", ())
    texts = [*(each.get(key) for key in ("display", "code") for each in codings), part.get("code", {}).get("text")]
    return [str(text) for text in texts if text]


def _read_fhir(path: Path, resources: list[dict[str, Any]], hints: Hints) -> Record:
    sampled = [each for each in resources if any("valueSampledData" in part for part in _parts(each))]
    if not sampled:
        raise RecordError(path, f"it is a FHIR {str(resources[0]['resourceType'])[:40]} without any sampled signal")
    stamps = set(map(_stamp, sampled))
    parts = [part for each in sampled if _stamp(each) == max(stamps) for part in _parts(each)]
    warnings = [f"It holds {len(stamps)} recordings, and the latest is read."] * (len(stamps) > 1)
    stating = (part for part in parts if "valueQuantity" in part and re.search("(?i)sampling ?freq", str(_codes(part))))
    stated_fs = next((float(part["valueQuantity"]["value"]) for part in stating), None)
    # A long lead comes in several parts with one code.
    pieces: dict[tuple[Channel, int], list[Floats]] = {}
    for part in (part for part in parts if "valueSampledData" in part):
        data = part["valueSampledData"]
        fs = _rate(data, stated_fs, warnings)
        origin = data.get("origin", {})
        unit = str(origin.get("code") or origin.get("unit") or "")
        counts = np.array(re.sub(r"(?<!\S)[ELU](?!\S)", "nan", data.get("data", "")).split(), float)
        values = float(origin.get("value", 0)) + float(data.get("factor", 1)) * counts
        check_channel_count(path, len(pieces) + (dimensions := int(data.get("dimensions", 1))))
        for place in range(dimensions):
            channel = Channel(_lead_name(part) if dimensions == 1 else "", unit, fs)
            pieces.setdefault((channel, place), []).append(values[place::dimensions])
    details = start_in(max(stamps))
    details["warnings"], details["device_reading"] = list(dict.fromkeys(warnings)), _reading(parts)
    details["patient"] = described_patient(str(parts[0].get("subject", {}).get("display", "")), "", None, "")
    signals = [np.concatenate(own) for own in pieces.values()]
    return held_record(path, [channel for channel, _ in pieces], signals, hints, "any", "ask", **details)


def _rate(data: dict[str, Any], stated_fs: float | None, warnings: list[str]) -> float:
    """Return the rate from the period, which should be in ms. Some writers give it in seconds."""
    if "interval" in data:
        fs = 1 / (float(data["interval"]) * SECONDS_PER[data.get("intervalUnit", "ms")])
    else:
        fs = 1000 / float(data["period"])
        fs = fs / 1000 if fs > HIGHEST_FS else fs
    if stated_fs and abs(fs / stated_fs - 1) > SAME_RATE_SHARE:
        warnings.append(f"It states a rate of {stated_fs:g} Hz, but its period gives {fs:g} Hz, which is used.")
        return round(fs, 3)
    return float(stated_fs or round(fs, 3))


def _lead_name(part: dict[str, Any]) -> str:
    codes = _codes(part)
    for code in codes:
        if code.isdecimal() and (name := LEAD_CODES.get(int(code) - FIRST_LEAD_CODE)):
            return name
    return re.sub(r"^MDC_ECG_ELEC_POTL_?", "ECG ", "".join(codes[:1])).strip()


def _reading(parts: list[dict[str, Any]]) -> DeviceReading | None:
    figures, statements = {}, []
    for part in parts:
        for code in _codes(part):
            if code in LOINC_FIGURES and "valueQuantity" in part:
                in_seconds = part["valueQuantity"].get("code") == "s"
                figures[LOINC_FIGURES[code]] = float(part["valueQuantity"]["value"]) * (1000 if in_seconds else 1)
            elif code.endswith(".Classification"):  # Apple's, such as "sinusRhythm"
                statements.append(re.sub("(?<=[a-z])(?=[A-Z])", " ", part.get("valueString", "")).capitalize())
    return described_reading(str(parts[0].get("device", {}).get("display", "")), statements, figures)

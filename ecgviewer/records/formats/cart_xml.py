"""XML: read within limits and without entities, and handed on by its root element."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from ecgviewer.records.channels import check_size
from ecgviewer.records.formats.aecg import read_aecg
from ecgviewer.records.formats.libraries import blaming, record_of_kit, remarks_of_kit
from ecgviewer.records.record import ArrayRecord, Record, RecordError
from ecgviewer.records.text import encoding_of

MOST_BYTES, MOST_DEPTH, MOST_ELEMENTS = 100_000_000, 100, 400_000
# A final calibration pulse is sought in the last second. Judgements: the usual one lasts 200 ms.
PULSE_WITHIN_S, SHORTEST_PULSE_S = 1.0, 0.04


def open_xml(path: Path) -> Record:
    """Open an HL7 aECG, FHIR, GE MUSE or Philips Sierra file, told by its root element."""
    root = read_tree(path)
    if root.tag == "AnnotatedECG":
        return read_aecg(path, root)
    if root.tag == "RestingECG":
        from ecgdatakit.parsing.parsers.ge_muse_xml import GEMuseXMLParser

        with blaming(path, "a MUSE export") as caught:
            return record_of_kit(path, GEMuseXMLParser().parse(path), remarks_of_kit(caught))
    if root.tag == "restingecgdata":
        from ecgdatakit.parsing.parsers.sierra_xml import SierraXMLParser

        with blaming(path, "a Philips export") as caught:
            return without_final_pulse(record_of_kit(path, SierraXMLParser().parse(path), remarks_of_kit(caught)))
    if root.tag in ("Observation", "Bundle", "DiagnosticReport"):
        from ecgviewer.records.formats.fhir import read_fhir_xml

        return read_fhir_xml(path, root)
    raise RecordError(path, f"it is XML of the kind <{root.tag[:40]}>, and not HL7 aECG, GE MUSE or Philips Sierra")


def read_tree(path: Path) -> Element:
    """Parse an XML file and drop its namespaces. No other file or address is ever opened."""
    check_size(path, MOST_BYTES, "XML")
    content = path.read_bytes()
    builder = TreeBuilder()
    parser = expat.ParserCreate()
    depth = count = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > MOST_DEPTH or count > MOST_ELEMENTS:
            raise RecordError(path, f"it passes the limit of {MOST_DEPTH} levels or {MOST_ELEMENTS:,} elements for XML")
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def refuse_entity(*_: object) -> None:
        raise RecordError(path, "it declares XML entities, which are never expanded")

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    # A file that was saved again seldom has the encoding that it declares.
    text = re.sub(r"^\s*<\?xml[^>]*>", "", content.decode(encoding_of(content), "replace"), count=1)
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise RecordError(path, f"its XML is damaged or cut short ({error})") from error
    return builder.close()


def without_final_pulse(record: Record) -> Record:
    """Turn a calibration pulse at the end into a gap. It is the same in every lead, as no heartbeat is."""
    signals = record.read()
    tail = signals[:, -round(PULSE_WITHIN_S * record.fs) :]
    differing = np.flatnonzero(np.ptp(tail, axis=0) > 0)
    pulse = tail[:, differing[-1] + 1 if len(differing) else tail.shape[1] :]
    if np.count_nonzero(pulse[0]) < SHORTEST_PULSE_S * record.fs:
        return record
    pulse[:] = np.nan
    details = record.details
    details["warnings"] = [*record.warnings, "It ends in a calibration pulse, which is left out."]
    return ArrayRecord(record.name, record.fs, signals, record.leads, **details)

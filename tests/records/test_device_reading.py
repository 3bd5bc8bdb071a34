"""The device's own measurements and statement."""

import io
import json

import pydicom
import pypdfium2
import pytest
from pydicom.dataset import Dataset

from ecgviewer import open_record
from ecgviewer.records.device_reading import DeviceReading, described_reading
from tests.builders import run
from tests.records import lab_makers, makers

STATEMENT = "<DiagnosisStatement><StmtFlag>ENDSLINE</StmtFlag><StmtText>{}</StmtText></DiagnosisStatement>"
MUSE = (
    "<RestingECGMeasurements><VentricularRate>61</VentricularRate><QRSDuration>94</QRSDuration><RAxis>-22</RAxis>"
    f"</RestingECGMeasurements><Diagnosis>{STATEMENT.format('Marked lateral wobble')}</Diagnosis><Waveform>"
)


def muse():
    return makers.muse().replace(b"<Waveform>", MUSE.encode())


def test_codes_for_not_measured_and_signatures_are_left_out():
    figures = {"pr_ms": 29999, "qt_ms": None, "qrs_axis_deg": 300, "qrs_ms": float("nan")}
    reading = described_reading("Cart", ["Sinus\0rhythm", "", "Confirmed by A. Reader"], figures)
    assert reading == DeviceReading("Cart", ("Sinus rhythm",), {"qrs_axis_deg": -60})
    assert described_reading("Cart", ["---"], {"pr_ms": 0}) is None


def test_muse_gives_the_printed_qtc_and_the_figures_from_before_an_edit(opening):
    qtc = "<QTCorrected>403</QTCorrected><QTcFrederica>419</QTcFrederica>"
    content = muse().replace(b"<RAxis>", f"{qtc}<RAxis>".encode())
    assert opening(content).device_reading.measurements["qtc_ms"] == 403
    original = "<OriginalRestingECGMeasurements><QRSDuration>88</QRSDuration></OriginalRestingECGMeasurements>"
    edited = content.replace(b"<Diagnosis>", f"{original}<Diagnosis>".encode())
    assert opening(edited).device_reading.measurements == {"qrs_ms": 88}


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        # The same ECG as aECG states these intervals.
        ("scp/ecgtoolkit_example.scp", {"pr_ms": 148, "qrs_ms": 120, "qt_ms": 420, "qtc_ms": 443}),
        ("hl7_aecg/hl7_example.xml", {"pr_ms": 148, "qrs_ms": 120, "qt_ms": 420, "qtc_ms": 443}),
        ("philips_sierra/v1_03.xml", {"heart_rate_bpm": 41, "qtc_ms": 393}),
        ("philips_sierra/v1_04_demo.xml", {"heart_rate_bpm": 84, "qtc_ms": 417}),
    ],
)
def test_real_carts(data, name, figures):
    assert figures.items() <= open_record(data / "formats" / name).device_reading.measurements.items()


def test_dicom_gives_the_global_figures_only(opening):
    dataset = pydicom.dcmread(io.BytesIO(makers.dicom()))
    dataset.WaveformAnnotationSequence = notes = [Dataset(), Dataset(), Dataset()]
    for note, channel, value in [(notes[0], 2, 111), (notes[1], 0, 402)]:
        note.ConceptNameCodeSequence, note.NumericValue = [Dataset()], value
        note.ConceptNameCodeSequence[0].CodeMeaning, note.ReferencedWaveformChannels = "QT Interval", [1, channel]
    notes[2].UnformattedTextValue = "Sinus rhythm"
    reading = opening(lab_makers.saved(dataset.save_as)).device_reading
    assert (reading.statements, reading.measurements) == (("Sinus rhythm",), {"qt_ms": 402})


def test_aecg_passes_over_a_persons_annotations(opening):
    def annotated(author, value):
        note = f'<annotation><code code="MDC_ECG_TIME_PD_PR"/><value value="{value}" unit="s"/></annotation>'
        return f"<subjectOf><annotationSet>{author}<component>{note}</component></annotationSet></subjectOf>"

    sets = annotated("<author><assignedEntity><assignedPerson/></assignedEntity></author>", 0.2) + annotated("", 0.148)
    record = opening(makers.aecg().replace(b"</series>", f"{sets}</series>".encode()))
    assert record.device_reading.measurements == {"pr_ms": 148}


def test_it_reaches_the_json_and_the_report_but_not_an_anonymous_one(tmp_path):
    def report(*flags):
        assert run("report", path, "--out", tmp_path / "x.pdf", *flags) == 0
        return " ".join(
            page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument((tmp_path / "x.pdf").read_bytes())
        )

    path = lab_makers.write(tmp_path, {"x.xml": muse()})
    assert run("analyze", path, "--out", tmp_path) == 0
    reading = json.loads((tmp_path / "x.findings.json").read_text())["device_reading"]
    assert reading["measurements"] == {"heart_rate_bpm": 61, "qrs_ms": 94, "qrs_axis_deg": -22}
    assert ("lateral wobble" in report(), "lateral wobble" in report("--anonymous")) == (True, False)


def test_a_pdf_inside_dicom_goes_to_the_reader_of_pages(opening, monkeypatch):
    def open_page(path):
        assert path.read_bytes() == b"%PDF-1.4"
        return opening(makers.muse(), "page.xml")

    monkeypatch.setattr("ecgviewer.paper.reader.open_page", open_page)
    dataset = pydicom.dcmread(io.BytesIO(makers.dicom()))
    del dataset.WaveformSequence
    dataset.EncapsulatedDocument = b"%PDF-1.4"
    record = opening(lab_makers.saved(dataset.save_as), "x.dcm")
    assert (record.samples, record.patient.age_years, record.files[0].name) == (1000, 49, "x.dcm")

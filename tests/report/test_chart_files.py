"""The report as DICOM and as FHIR, each read back by a program that is not ours."""

import base64
import datetime as dt
import io
import json
import shutil
import subprocess
from dataclasses import replace

import pydicom
import pypdfium2
import pytest
from fhir.resources.R4B.diagnosticreport import DiagnosticReport

from ecgviewer.records.patient import Patient
from ecgviewer.records.record import RecordError
from ecgviewer.report.chart_files import codes
from ecgviewer.report.drawing.pdf import write_report
from ecgviewer.review.snapshot import Snapshot
from ecgviewer.review.study.signing_state import Signature, Signing
from tests.builders import run, write_wfdb
from tests.findings.hearts import FS, HEALTHY_MV, heart
from tests.records import makers
from tests.review.eventful import eventful

WHO = Patient("Patient, Tëst", "H-42", 97, "female", birth_date="1924-01-09", referrer="A. Referrer")
SIGNATURE = Signature("A. Reader", "2021-05-19T10:00:00+02:00")


@pytest.fixture(scope="module")
def day():
    record, automatic = eventful(0)
    record.start_date, record.start_time = dt.date(2021, 5, 17), dt.time(9, 30)
    analysis = Snapshot.of(record, automatic, ()).analysis
    state = analysis.report_state._replace(ticks=(("strips", False), ("trends", False)))  # for speed
    return record, replace(analysis, patient=WHO, conclusion="Refer Tëst.", report_state=state)


@pytest.fixture
def resting(tmp_path):
    return write_wfdb(tmp_path / "rest", heart(bpm=60).read(), FS, list(HEALTHY_MV))


def first_page(pdf):
    return pypdfium2.PdfDocument(pdf)[0].get_textpage().get_text_range()


def fhir(path):
    """The resource, and its measurements by name. The library refuses an unknown element or a wrong type."""
    report = DiagnosticReport.model_validate_json(path.read_bytes())
    assert [each.reference for each in [report.subject, *report.result]] == [f"#{each.id}" for each in report.contained]
    return report, {each.code.text: each for each in report.contained[1:]}


def test_dicom_holds_the_pdf_and_the_patient(day, tmp_path):
    record, analysis = day
    write_report(record, analysis, tmp_path / "a.dcm")
    write_report(record, replace(analysis, signing=Signing((SIGNATURE,))), tmp_path / "b.dcm")
    draft, signed = (pydicom.dcmread(tmp_path / name) for name in ("a.dcm", "b.dcm"))
    assert "Refer Tëst." in first_page(draft.EncapsulatedDocument[: draft.EncapsulatedDocumentLength])
    assert (draft.PatientName.given_name, draft.PatientID, draft.PatientBirthDate) == ("Tëst", "H-42", "19240109")
    assert (draft.VerificationFlag, signed.VerificationFlag, draft.StudyDate) == ("UNVERIFIED", "VERIFIED", "20210517")
    assert draft.StudyInstanceUID == signed.StudyInstanceUID and draft.SOPInstanceUID != signed.SOPInstanceUID
    with pytest.raises(RecordError, match="ID of up to 64"):
        write_report(record, replace(analysis, patient=Patient(identifier="7" * 65)), tmp_path / "c.dcm")
    assert not (tmp_path / "c.dcm").exists()


@pytest.mark.skipif(not shutil.which("dciodvfy"), reason="dicom3tools is not installed")
@pytest.mark.parametrize("anonymous", [False, True])
def test_dciodvfy_finds_no_error(day, tmp_path, anonymous):
    write_report(*day, tmp_path / "a.dcm", anonymous=anonymous, clinic="Test Clinic " * 10)
    lines = subprocess.run(["dciodvfy", tmp_path / "a.dcm"], capture_output=True, text=True, check=False).stderr
    assert "EncapsulatedPDF" in lines.splitlines()
    assert [line for line in lines.splitlines() if "Error" in line] == []


def test_a_report_of_a_dicom_ecg_joins_its_study(tmp_path):
    source = pydicom.dcmread(io.BytesIO(makers.dicom()))
    source.StudyInstanceUID, source.AccessionNumber, source.PatientID = "1.2.3.4", "ACC7", "H-42"
    source.PatientName, source.ReferringPhysicianName = "Patient^Test^Q", "Referrer^A."
    source.save_as(tmp_path / "ecg.dcm")
    for name, flags in [("same.dcm", []), ("other.dcm", ["--id", "H-43"])]:
        assert run("report", tmp_path / "ecg.dcm", "--out", tmp_path / name, *flags) == 0
    same, other = (pydicom.dcmread(tmp_path / name) for name in ("same.dcm", "other.dcm"))
    assert (same.StudyInstanceUID, same.AccessionNumber, same.PatientName) == ("1.2.3.4", "ACC7", "Patient^Test^Q")
    assert (other.StudyInstanceUID != "1.2.3.4", other.AccessionNumber) == (True, "")
    assert "Referrer: A. Referrer" in first_page(same.EncapsulatedDocument)


def test_fhir_has_a_holters_figures_and_follows_the_signing(day, tmp_path):
    record, analysis = day
    signings = {
        "final": Signing((SIGNATURE,)),
        "preliminary": Signing((SIGNATURE,), amended=True),
        "amended": Signing((SIGNATURE, SIGNATURE)),
    }
    for status, signing in signings.items():
        write_report(record, replace(analysis, signing=signing), tmp_path / "a.json")
        report, measured = fhir(tmp_path / "a.json")
        assert (report.status, bool(report.resultsInterpreter)) == (status, status != "preliminary")
    names = "Ventricular beats", "Ventricular couplets", "Runs of VT", "Episodes of VF", "Pauses, longest"
    assert [measured[name].valueQuantity.value for name in names] == [24, 1, 1, 0, 8]
    assert (report.conclusion, report.contained[0].birthDate) == ("Refer Tëst.", dt.date(1924, 1, 9))


def test_fhir_has_a_resting_ecgs_coded_measurements_and_its_signed_pdf(resting, tmp_path):
    assert run("edit", resting, "--sign", "A. Reader") == 0
    assert (
        run("report", resting, "--out", tmp_path / "a.json") == run("report", resting, "--out", tmp_path / "a.pdf") == 0
    )
    report, measured = fhir(tmp_path / "a.json")
    rate = measured["Heart rate"]
    assert (rate.code.coding[0].code, rate.valueQuantity.value, rate.valueQuantity.code) == ("8867-4", 60, "/min")
    assert (report.status, report.code.coding[0].code) == ("final", "11524-6")
    form = json.loads((tmp_path / "a.json").read_bytes())["presentedForm"][0]
    assert base64.b64decode(form["data"]) == (tmp_path / "a.pdf").read_bytes()


def test_anonymous_files_name_nobody(day, tmp_path):
    record, analysis = day
    for name in ("a.dcm", "a.json"):
        write_report(record, replace(analysis, signing=Signing((SIGNATURE,))), tmp_path / name, anonymous=True)
    dataset, resource = pydicom.dcmread(tmp_path / "a.dcm"), json.loads((tmp_path / "a.json").read_bytes())
    del dataset.EncapsulatedDocument, resource["presentedForm"]
    said = " ".join([json.dumps(resource, ensure_ascii=False), *(str(e.value) for e in dataset if e.VR != "UI")])
    assert [part for part in ("Tëst", "H-42", "1924", "2021", "097Y", "Referrer", "Reader") if part in said] == []
    assert fhir(tmp_path / "a.json")[0].status == "final"


def test_every_loinc_code_has_its_check_digit():
    for code in (codes.RESTING_REPORT.code, codes.HOLTER_REPORT.code, *codes.RESTING_MEASUREMENTS.values()):
        digits = [int(digit) for digit in code.replace("-", "")[::-1]]
        assert (sum(digits[::2]) + sum(sum(divmod(2 * digit, 10)) for digit in digits[1::2])) % 10 == 0, code

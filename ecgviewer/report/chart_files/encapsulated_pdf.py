"""The report as a DICOM Encapsulated PDF (PS3.3 A.45.1)."""

import datetime as dt
import hashlib
import io
import uuid
import warnings
from pathlib import Path

from pydicom import Dataset, dcmread
from pydicom.dataset import FileMetaDataset
from pydicom.misc import is_dicom
from pydicom.uid import EncapsulatedPDFStorage, ExplicitVRLittleEndian

from ecgviewer import __version__
from ecgviewer.records.record import Excerpt, RecordError
from ecgviewer.report.chart_files.codes import HOLTER_REPORT, RESTING_REPORT
from ecgviewer.report.subject import Subject

LONGEST_VALUE_BYTES = 64  # of a name or a long string
HASHED_S = 60
# What a report takes over from the DICOM file that it is of, so that an archive files both under one study.
STUDY_KEYWORDS = ("StudyInstanceUID", "StudyDate", "StudyTime", "StudyID", "AccessionNumber", "IssuerOfPatientID")


def encapsulated_pdf(subject: Subject, pdf: bytes, path: Path) -> bytes:
    """Return the DICOM file that holds the `pdf`. `path` is where it will go, for the message of a RecordError."""
    dataset = Dataset()
    dataset.SpecificCharacterSet = "ISO_IR 192"  # UTF-8
    dataset.SOPClassUID, dataset.SOPInstanceUID = EncapsulatedPDFStorage, _uid(uuid.uuid4())
    _describe_patient(dataset, subject, path)
    _describe_study(dataset, subject)
    dataset.Modality, dataset.SeriesInstanceUID, dataset.SeriesNumber = "ECG", _uid(uuid.uuid4()), 1
    dataset.Manufacturer, dataset.SoftwareVersions, dataset.ConversionType = "ecgviewer", __version__, "WSD"
    if subject.clinic:
        dataset.InstitutionName = _value(subject.clinic)
    _describe_document(dataset, subject)
    dataset.MIMETypeOfEncapsulatedDocument = "application/pdf"
    dataset.EncapsulatedDocument, dataset.EncapsulatedDocumentLength = pdf + b"\0" * (len(pdf) % 2), len(pdf)
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = ExplicitVRLittleEndian
    content = io.BytesIO()
    dataset.save_as(content, enforce_file_format=True)
    return content.getvalue()


def _describe_patient(dataset: Dataset, subject: Subject, path: Path) -> None:
    patient = subject.analysis.patient
    # A shortened ID could be another patient's.
    if _value(patient.identifier) != patient.identifier:
        raise RecordError(path, f"DICOM takes an ID of up to {LONGEST_VALUE_BYTES} bytes, without a backslash")
    dataset.PatientName, dataset.PatientID = _person(patient.name), patient.identifier
    dataset.PatientBirthDate, dataset.PatientSex = patient.birth_date.replace("-", ""), patient.sex[:1].upper()
    if patient.age_years is not None:
        dataset.PatientAge = f"{patient.age_years:03d}Y"
    if subject.anonymous:
        dataset.PatientIdentityRemoved, dataset.DeidentificationMethod = "YES", "Made without identity by ecgviewer"


def _describe_study(dataset: Dataset, subject: Subject) -> None:
    record, patient = subject.record, subject.analysis.patient
    whole = record.whole if isinstance(record, Excerpt) else record
    dataset.StudyDate = whole.start_date.strftime("%Y%m%d") if subject.start_date and whole.start_date else ""
    dataset.StudyTime = whole.start_time.strftime("%H%M%S") if whole.start_time else ""
    dataset.StudyID = dataset.AccessionNumber = ""
    dataset.ReferringPhysicianName, dataset.StudyDescription = _person(patient.referrer), subject.title
    if subject.anonymous:
        dataset.StudyInstanceUID = _uid(uuid.uuid4())
        return
    # Every version of one patient's report on one signal belongs to one study.
    signal = hashlib.sha256(whole.read(0, min(round(HASHED_S * whole.fs), whole.samples)).tobytes()).hexdigest()
    known_by = ascii((signal, whole.samples, patient.identifier or patient.name))
    dataset.StudyInstanceUID = _uid(uuid.uuid5(uuid.NAMESPACE_OID, known_by))
    if whole.files and patient.identifier == whole.patient.identifier and (source := _dicom_header(whole.files[0])):
        for keyword in (*STUDY_KEYWORDS, *["PatientName"] * (patient.name == whole.patient.name)):
            if value := source.get(keyword):
                setattr(dataset, keyword, str(value))


def _describe_document(dataset: Dataset, subject: Subject) -> None:
    signature, concept = subject.analysis.signing.signed, Dataset()
    made = dt.datetime.fromisoformat(signature.at) if signature else dt.datetime.now()
    dataset.InstanceNumber = max(subject.version, 1)
    dataset.ContentDate, dataset.ContentTime = ("", "") if subject.anonymous else (f"{made:%Y%m%d}", f"{made:%H%M%S}")
    dataset.AcquisitionDateTime = dataset.StudyDate and dataset.StudyDate + dataset.StudyTime
    dataset.BurnedInAnnotation = "NO" if subject.anonymous else "YES"
    dataset.DocumentTitle = f"{subject.title}, {subject.state}"
    dataset.VerificationFlag = "VERIFIED" if subject.state == "signed" else "UNVERIFIED"
    concept.CodeValue, concept.CodeMeaning = RESTING_REPORT if subject.resting else HOLTER_REPORT
    concept.CodingSchemeDesignator = "LN"
    dataset.ConceptNameCodeSequence = [concept]


def _dicom_header(path: Path) -> Dataset | None:
    try:
        with warnings.catch_warnings(action="ignore"):  # the reader has passed these on already
            return dcmread(path, specific_tags=[*STUDY_KEYWORDS, "PatientName"]) if is_dicom(path) else None
    except OSError as error:
        raise RecordError(path, f"it cannot be read ({error.strerror})") from error


def _person(name: str) -> str:
    """Only "Family, Given" says which part is which. Any other name goes whole into the place of the family name."""
    family, _, given = name.replace("^", " ").replace("=", " ").partition(",")
    return _value(f"{family.strip()}^{given.strip()}") if name else ""


def _value(text: str) -> str:
    return text.replace("\\", "/").encode()[:LONGEST_VALUE_BYTES].decode(errors="ignore")


def _uid(number: uuid.UUID) -> str:
    return f"2.25.{number.int}"  # the root for UIDs that are made from a UUID

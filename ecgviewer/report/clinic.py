"""The clinic that heads every report. It is the user's setting, shared by the window and the commands."""

import json
from pathlib import Path

from ecgviewer.folders import data_folder
from ecgviewer.records.output import keep_damaged, replacing, writing
from ecgviewer.records.patient import one_line
from ecgviewer.records.record import RecordError

FORMAT = 1
LONGEST_CLINIC = 120  # as much as fits across a page


class NewerClinicError(RecordError):
    """The file was written by a later version, and must be left alone."""


def clinic_path() -> Path:
    """Return where the clinic is stored."""
    return data_folder() / "clinic.json"


def load_clinic() -> tuple[str, str]:
    """Return the clinic and no warning, or no clinic and a warning if the file cannot be used."""
    try:
        return _read(clinic_path()), ""
    except RecordError as error:
        return "", f"{error}. The report names no clinic."


def store_clinic(clinic: str) -> None:
    """Save the clinic. A damaged file is kept aside, and a newer version's is left alone. Raises RecordError."""
    with writing(path := clinic_path()):
        try:
            _read(path)
        except NewerClinicError:
            raise
        except RecordError:
            keep_damaged(path)
        with replacing(path) as scratch:
            scratch.write_text(json.dumps({"format": FORMAT, "clinic": one_line(clinic)}, indent=1), "utf-8")


def _read(path: Path) -> str:
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > FORMAT:
            raise NewerClinicError(path, "it was written by a newer version of ecgviewer")
        if not isinstance(stored["clinic"], str):
            raise TypeError
        return one_line(stored["clinic"])[:LONGEST_CLINIC]
    except (FileNotFoundError, NotADirectoryError):
        return ""
    except OSError as error:
        raise RecordError(path, f"it cannot be read ({error.strerror})") from error
    except (ValueError, LookupError, TypeError) as error:
        raise RecordError(path, "it is damaged") from error

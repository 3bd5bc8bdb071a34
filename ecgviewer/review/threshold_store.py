"""The user's own thresholds, which the window and the command line share. docs/formats.md describes the file."""

import json
from pathlib import Path

from ecgviewer.findings.thresholds import USUAL, Thresholds
from ecgviewer.records.record import RecordError
from ecgviewer.records.replacing import keep_damaged, replacing, writing
from ecgviewer.user_folders import data_folder

FORMAT = 1


class NewerThresholdsError(RecordError):
    pass


def thresholds_path() -> Path:
    return data_folder() / "thresholds.json"


def load_thresholds() -> tuple[Thresholds, str]:
    """With a warning if the file cannot be used."""
    try:
        return _read(thresholds_path()), ""
    except RecordError as error:
        return USUAL, f"{error}. The usual thresholds apply."


def store_thresholds(limits: Thresholds) -> None:
    """A damaged file is kept aside, and a newer version's is left alone."""
    with writing(path := thresholds_path()):
        try:
            _read(path)
        except NewerThresholdsError:
            raise
        except RecordError:
            keep_damaged(path)
        with replacing(path) as scratch:
            scratch.write_text(json.dumps({"format": FORMAT, "thresholds": limits.changed}, indent=1), "utf-8")


def _read(path: Path) -> Thresholds:
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > FORMAT:
            raise NewerThresholdsError(path, "it was written by a newer version of ecgviewer")
        return USUAL.having(stored["thresholds"])
    except (FileNotFoundError, NotADirectoryError):
        return USUAL
    except OSError as error:
        raise RecordError(path, f"it cannot be read ({error.strerror})") from error
    except ValueError as error:
        raise RecordError(path, f"it is damaged ({error})") from error
    except (LookupError, TypeError, AttributeError) as error:
        raise RecordError(path, "it is not a file of thresholds") from error

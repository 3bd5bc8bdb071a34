"""The user's own thresholds, which the window and the command line share. docs/formats.md describes the file."""

import json
import os
import uuid
from contextlib import suppress
from pathlib import Path

from ecgviewer.findings.thresholds import USUAL, Thresholds
from ecgviewer.records.record import RecordError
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
    path, unique = thresholds_path(), uuid.uuid4().hex[:8]
    scratch = path.with_suffix(f".{unique}.part")
    try:
        try:
            _read(path)
        except NewerThresholdsError:
            raise
        except RecordError:
            path.rename(path.with_suffix(f".damaged-{unique}.json"))
        path.parent.mkdir(parents=True, exist_ok=True)
        with scratch.open("w", encoding="utf-8") as file:
            json.dump({"format": FORMAT, "thresholds": limits.changed}, file, indent=1)
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        raise RecordError(path, f"it cannot be written ({error.strerror or error})") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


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

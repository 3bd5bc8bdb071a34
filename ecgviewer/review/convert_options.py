"""What can be asked of an export. It stands apart from `converting`, so that offering it imports no SciPy."""

from dataclasses import dataclass

from ecgviewer.cleaning.settings import Cleaning
from ecgviewer.records.formats.ecgz_frame import ENDING, TRANSFORMS, USUAL_PRD

FORMATS = {".edf": "EDF+, with the beats", ".hea": "WFDB", ".csv": "CSV", ENDING: "Compressed, lossy"}


@dataclass(frozen=True)
class Export:
    """The options of an export. By default it is the whole record, raw. The last two apply to `.ecgz` alone."""

    span: tuple[int, int] | None = None  # in samples
    cleaning: Cleaning | None = None
    anonymous: bool = False
    transform: str = TRANSFORMS[0]
    prd_percent: float = USUAL_PRD

"""Each of these models' training by name."""

from collections.abc import Callable
from pathlib import Path

from ecgviewer.evaluation.diagnosis.boosting import train_diagnosis
from ecgviewer.evaluation.diagnosis.lu_training import train_lu
from ecgviewer.evaluation.diagnosis.monitor import train_monitor
from ecgviewer.findings.trained import Arrays

TRAINERS: dict[str, Callable[[Path, int | None, int], Arrays]] = {
    "diagnosis": train_diagnosis,
    "lu": train_lu,
    "entropy": train_monitor,
}

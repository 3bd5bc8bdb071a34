"""The trainers of the models that a user may replace, by name.

Each takes the data's path, a number of steps or None, and a number of processes, and returns the model's arrays.
"""

from collections.abc import Callable
from pathlib import Path

from ecgviewer.findings.diagnosis.model_files import Arrays
from ecgviewer.training.entropy_training import train_monitor
from ecgviewer.training.lu_training import train_lu
from ecgviewer.training.twelve_lead_training import train_diagnosis

TRAINERS: dict[str, Callable[[Path, int | None, int], Arrays]] = {
    "diagnosis": train_diagnosis,
    "lu": train_lu,
    "entropy": train_monitor,
}

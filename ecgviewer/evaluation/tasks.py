"""The evaluations by name, each for one choice of methods or for every method of its step."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ecgviewer.beats.methods import TITLES
from ecgviewer.evaluation.arrests import asystole_tables, fibrillation_tables
from ecgviewer.evaluation.atrial import atrial_tables
from ecgviewer.evaluation.classes import class_tables
from ecgviewer.evaluation.compression import compression_tables
from ecgviewer.evaluation.denoising import denoising_tables
from ecgviewer.evaluation.detection import detection_tables, noise_tables
from ecgviewer.evaluation.diagnosis.lu_scores import lu_tables
from ecgviewer.evaluation.diagnosis.monitor import entropy_tables
from ecgviewer.evaluation.diagnosis.suggestions import suggestion_tables
from ecgviewer.evaluation.fits import fit_tables
from ecgviewer.evaluation.interference import baseline_tables, mains_tables
from ecgviewer.evaluation.landmarks import landmark_tables
from ecgviewer.evaluation.paper.scores import paper_tables
from ecgviewer.evaluation.resting import rule_tables
from ecgviewer.evaluation.tables import ScoreTable
from ecgviewer.evaluation.trial import Trial
from ecgviewer.evaluation.ventricular import ventricular_tables

_TASKS: dict[str, tuple[Callable[[Trial], Iterator[ScoreTable]], str]] = {
    "detection": (detection_tables, "detector"),
    "noise": (noise_tables, "detector"),
    "landmarks": (landmark_tables, "delineator"),
    "classes": (class_tables, "classifier"),
    "fibrillation": (fibrillation_tables, "detector"),
    "fits": (fit_tables, "delineator"),
    "atrial": (atrial_tables, "detector"),
    "ventricular": (ventricular_tables, "classifier"),
    "asystole": (asystole_tables, "detector"),
    "rules": (rule_tables, "delineator"),
    "denoising": (denoising_tables, "detector"),
    "baseline": (baseline_tables, "detector"),
    "mains": (mains_tables, "detector"),
    "compression": (compression_tables, "detector"),
    "paper": (paper_tables, "detector"),
    "diagnosis": (suggestion_tables, "delineator"),
    "lu": (lu_tables, "delineator"),
    "entropy": (entropy_tables, "detector"),
}


def evaluate(task: str, trial: Trial) -> list[ScoreTable]:
    return list(_TASKS[task][0](trial))


def compare_methods(task: str, trial: Trial) -> list[ScoreTable]:
    """The pooled rows only."""
    step, tables = _TASKS[task][1], dict[str, ScoreTable]()
    for name in TITLES[step]:
        for table in evaluate(task, replace(trial, methods=replace(trial.methods, **{step: name}))):
            joint = tables.setdefault(table.title, ScoreTable(table.title, [], []))
            joint.pooled.extend({step: name, **row} for row in table.pooled)
    return list(tables.values())

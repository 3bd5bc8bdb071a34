"""The evaluations by name, each for one choice of methods or for every method of its step."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ecgviewer.beats.methods import TITLES
from ecgviewer.evaluation.af_scores import atrial_tables
from ecgviewer.evaluation.arrest_certainty import arrest_tables
from ecgviewer.evaluation.arrest_scores import asystole_tables, vf_tables
from ecgviewer.evaluation.beat_tasks import class_tables, detection_tables, noise_tables
from ecgviewer.evaluation.cleaning_scores import baseline_tables, denoising_tables, mains_tables
from ecgviewer.evaluation.compression_scores import compression_tables
from ecgviewer.evaluation.entropy_scores import entropy_tables
from ecgviewer.evaluation.learning_scores import learning_tables
from ecgviewer.evaluation.lu_scores import lu_tables
from ecgviewer.evaluation.pacing_scores import pacing_tables
from ecgviewer.evaluation.paper_scores import paper_tables
from ecgviewer.evaluation.patient_scores import patient_tables
from ecgviewer.evaluation.pdf_scores import pdf_tables
from ecgviewer.evaluation.quality_scores import quality_tables
from ecgviewer.evaluation.resting_scores import rule_tables
from ecgviewer.evaluation.score_tables import ScoreTable
from ecgviewer.evaluation.trial import Trial
from ecgviewer.evaluation.twelve_lead_scores import suggestion_tables
from ecgviewer.evaluation.vt_scores import alarm_tables, ventricular_tables
from ecgviewer.evaluation.wave_scores import fit_tables, landmark_tables

# Each task's tables, and the step whose methods `compare_methods` tries in turn.
_TASKS: dict[str, tuple[Callable[[Trial], Iterator[ScoreTable]], str]] = {
    "detection": (detection_tables, "detector"),
    "noise": (noise_tables, "detector"),
    "quality": (quality_tables, "detector"),
    "landmarks": (landmark_tables, "delineator"),
    "classes": (class_tables, "classifier"),
    "patients": (patient_tables, "classifier"),
    "learning": (learning_tables, "classifier"),
    "fibrillation": (vf_tables, "detector"),
    "fits": (fit_tables, "delineator"),
    "atrial": (atrial_tables, "detector"),
    "ventricular": (ventricular_tables, "classifier"),
    "alarms": (alarm_tables, "classifier"),
    "asystole": (asystole_tables, "detector"),
    "pacing": (pacing_tables, "classifier"),
    "arrests": (arrest_tables, "detector"),
    "rules": (rule_tables, "delineator"),
    "denoising": (denoising_tables, "detector"),
    "baseline": (baseline_tables, "detector"),
    "mains": (mains_tables, "detector"),
    "compression": (compression_tables, "detector"),
    "paper": (paper_tables, "detector"),
    "pdfs": (pdf_tables, "detector"),
    "diagnosis": (suggestion_tables, "delineator"),
    "lu": (lu_tables, "delineator"),
    "entropy": (entropy_tables, "detector"),
}


def evaluate(task: str, run: Trial) -> list[ScoreTable]:
    """Run the named task, and return its tables. A database that is missing gives none."""
    return list(_TASKS[task][0](run))


def compare_methods(task: str, run: Trial) -> list[ScoreTable]:
    """Run a task with each method of the step that it tests, and return the pooled rows side by side."""
    step = _TASKS[task][1]
    tables: dict[str, ScoreTable] = {}
    for name in TITLES[step]:
        for table in evaluate(task, replace(run, methods=replace(run.methods, **{step: name}))):
            joint = tables.setdefault(table.title, ScoreTable(table.title, [], []))
            joint.pooled.extend({step: name, **row} for row in table.pooled)
    return list(tables.values())

"""What a classifier answers. Light to import."""

from typing import NamedTuple

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.findings.diagnosis.model_files import DiagnosisModel
from ecgviewer.records.leads import TWELVE_LEADS

WAVES = ("P", "QRS", "ST", "T")
# What a feature can be of: a wave in a lead, or something that no one lead has.
PARTS = (
    *((lead, wave) for lead in TWELVE_LEADS for wave in WAVES),
    *(("", name) for name in ("rate", "PR", "QRS width", "QT", "P axis", "QRS axis", "T axis")),
)
SUGGESTED_FROM = 0.5  # the probability from which a class is suggested
CLASS_TITLES = {
    "NORM": "Normal beat shape",
    "MI": "Infarction",
    "STTC": "ST or T change",
    "CD": "Conduction disturbance",
    "HYP": "Hypertrophy",
    "HC": "Healthy",
    "CM": "Cardiomyopathy",
    "HT": "Hypertrophy",
    "BBB": "Bundle branch block",
    "VHD": "Valvular disease",
}


class Declined(NamedTuple):
    """A classifier's refusal of a record, with the reason as a clause for the user."""

    reason: str


class Suggestion(NamedTuple):
    """The 12-lead classifier's answer, by class."""

    model: DiagnosisModel
    probabilities: dict[str, float]  # each class by itself, since an ECG may have several
    credit: dict[str, Floats]  # what each of the PARTS adds to the logit


class Vote(NamedTuple):
    """The answer of Lu's classifier: each class's share of the beats, and each beat's sample and discriminants."""

    model: DiagnosisModel
    shares: dict[str, float]  # of the beats
    sample: Ints
    points: Floats  # beat by discriminant


def class_title(name: str) -> str:
    """Return a class's title for display. A label of the user's own is shown as it is."""
    return CLASS_TITLES.get(name, name)

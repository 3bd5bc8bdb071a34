"""A class and a confidence for each beat, from its shape, its timing and the patient's other beats."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecgviewer.beats.classing.class_features import class_features
from ecgviewer.beats.classing.evidence import Evidence
from ecgviewer.beats.classing.kinship import Kinship, find_kinship
from ecgviewer.beats.classing.pacing import paced_chance
from ecgviewer.beats.classing.rhythm import Rhythm, find_rhythm
from ecgviewer.beats.methods import NETWORK
from ecgviewer.beats.papers.beat_features import KHANDAIT_CLASSES, khandait_features
from ecgviewer.beats.parameters import load_parameters
from ecgviewer.dsp.arrays import Bools, Floats
from ecgviewer.dsp.columns import Columns
from ecgviewer.dsp.perceptron import class_chances

NETWORK_CLASSES = "NSVF"
LEAST_CONFIDENCE = 0.4
RACING_RR_S, WIDE_QRS_S = 0.36, 0.13
FLUTTER_CHANCE = 0.15


@dataclass(frozen=True, eq=False)
class Classes(Columns):
    label: NDArray[np.str_]
    confidence: Floats
    fibrillating: Bools
    paced: Bools


def _compare(evidence: Evidence, history: Floats) -> tuple[Floats, Rhythm, Kinship]:
    rhythm = find_rhythm(evidence)
    kin = find_kinship(evidence, rhythm.earliness)
    return np.column_stack(list(class_features(evidence, history, rhythm, kin).values())), rhythm, kin


def network_features(evidence: Evidence, history: Floats) -> Floats:
    return _compare(evidence, history)[0]


def classify_by_network(evidence: Evidence, history: Floats) -> Classes:
    features, rhythm, kin = _compare(evidence, history)
    normal, early, ventricular, fusion = class_chances(load_parameters("classifier"), features).T
    # In atrial fibrillation every beat is early or late, and none is a premature atrial beat.
    normal, early = normal + early * rhythm.fibrillating, early * ~rhythm.fibrillating
    # Nothing that may be a ventricular tachycardia is passed as conducted.
    racing = (rhythm.usual < np.log(RACING_RR_S)) & (rhythm.p_share < 0.5)
    wide = kin.among_like(evidence.qrs_s) > WIDE_QRS_S
    conducted = ~((racing & wide) | (evidence.fibrillation_chance > FLUTTER_CHANCE))
    unpaced = 1 - paced_chance(kin.among_like(evidence.spike))
    known = np.array([normal * conducted, early * conducted, ventricular, fusion]) * unpaced
    chances = np.vstack([known, 1 - known.sum(axis=0)])
    label = np.array([*NETWORK_CLASSES, "Q"])[chances.argmax(axis=0)]
    confidence = chances.max(axis=0)
    label[confidence < LEAST_CONFIDENCE] = "Q"
    return Classes(label, confidence, rhythm.fibrillating, unpaced < 0.5)


def classify_by_khandait(evidence: Evidence, history: Floats) -> Classes:
    """Khandait, Bawane and Limaye. `papers.beat_features` lists the departures."""
    chances = class_chances(load_parameters("khandait"), khandait_features(evidence))
    label = np.array(list(KHANDAIT_CLASSES))[chances.argmax(axis=1)]
    rhythm = find_rhythm(evidence)
    paced = paced_chance(find_kinship(evidence, rhythm.earliness).among_like(evidence.spike)) > 0.5
    return Classes(label, chances.max(axis=1), rhythm.fibrillating, paced)


CLASSIFIERS = {NETWORK: classify_by_network, "khandait": classify_by_khandait}

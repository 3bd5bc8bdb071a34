"""All that the classifier is told about a beat. Nearly all of it is relative to the patient's own beats."""

import numpy as np

from ecgviewer.beats.classing.evidence import Evidence
from ecgviewer.beats.classing.kinship import Kinship
from ecgviewer.beats.classing.rhythm import Rhythm, neighbour
from ecgviewer.beats.classing.shape_features import complex_features, p_group_features, p_wave_features
from ecgviewer.beats.classing.timing_features import Features, interval_features, run_features, sinus_features
from ecgviewer.dsp.arrays import Floats

OPINIONS = 10


def class_features(evidence: Evidence, history: Floats, rhythm: Rhythm, kin: Kinship) -> Features:
    """The last `OPINIONS` are what the detector's network thinks of the beats, and the rest are measurements."""
    measured = interval_features(rhythm, kin) | complex_features(evidence, kin) | p_wave_features(evidence, rhythm, kin)
    measured |= {
        "template_share": np.log(history[:, 0] + 1e-3),
        "template_distance": np.log(history[:, 2] + 0.01),
        "quality": evidence.quality,
        "beat_chance": evidence.beat_chance,
    }
    measured |= sinus_features(rhythm, kin) | p_group_features(evidence, rhythm, kin) | run_features(rhythm, measured)
    for name in (
        "before",
        "after",
        "compensation",
        "qrs_distance",
        "qrs_excess",
        "t_excess",
        "wider",
        "p_chance",
        "p_likeness",
    ):
        measured[f"like_{name}"] = kin.among_like(measured[name])
    for name in ("qrs_distance", "t_excess", "p_likeness", "beat_chance"):
        measured |= _beside(name, measured[name])
    opinions = {"ventricular": np.clip(evidence.ventricular_odds, -6, 4), "early": np.clip(evidence.early_odds, -6, 3)}
    for name, odds in list(opinions.items()):
        opinions |= {f"like_{name}": kin.among_like(odds)} | _beside(name, odds)
    opinions["usual_ventricular"] = kin.around(opinions["ventricular"], kin.merit)
    return measured | opinions | {"template_ventricular": history[:, 1]}


def _beside(name: str, values: Floats) -> Features:
    return {f"previous_{name}": neighbour(values, -1), f"next_{name}": neighbour(values, 1)}

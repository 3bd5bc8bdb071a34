"""The learned probability of each statement, which the rules set against their criteria.

Those of an infarct and of an ST-T change are the shipped 12-lead classifier's, so that a page never has two figures for
one thing. The others come from the statement trees, which read the same features. A user's own classifier plays no
part, so it never changes a finding.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import expit

from ecgviewer.beats.networks import load_parameters
from ecgviewer.dsp.classifiers import run_trees
from ecgviewer.findings.diagnosis.model_files import read_model, shipped_path
from ecgviewer.findings.diagnosis.twelve_lead import classify, lead_features
from ecgviewer.findings.measurements import Measurements
from ecgviewer.findings.resting.amplitudes import Waves
from ecgviewer.findings.resting.checklist import RestingResult
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.records.record import Record

CLASSES = {"infarct": "MI", "st_t": "STTC"}  # the probabilities that are the classifier's
# The outputs of the statement trees, in order. "lbbb" and "right_delay" include the incomplete blocks.
STATEMENTS = ("abnormal", "anterior", "inferior", "lateral", "lbbb", "rbbb", "right_delay", "lafb", "lvh", "av_block_1")
# These limits are judgements, wide enough that a usable ECG is seldom declined.
TALLEST_QRS_MV = (0.3, 12.0)  # of any of the twelve leads; outside this the scale must be wrong
SAME_HEIGHT_SHARE, FEWEST_SCALED_LEADS = 0.005, 6  # so many leads of so nearly one height have been normalised


def statement_probabilities(result: RestingResult, figures: Measurements, fs: float) -> dict[str, float]:
    """Return the probability of each of the `CLASSES` and `STATEMENTS`, for an adult's beat in twelve leads."""
    features, parts = lead_features(result, figures, fs)
    classes = classify(read_model(shipped_path("diagnosis")), features, parts).probabilities
    own = expit(run_trees(load_parameters("statements"), features[np.newaxis])[0]).tolist()
    return {name: classes[each] for name, each in CLASSES.items()} | dict(zip(STATEMENTS, own, strict=True))


def scale_obstacle(record: Record, waves: Mapping[str, Waves], leads: int = len(TWELVE_LEADS)) -> str:
    """Say why a model that needs so many `leads` cannot trust the record's voltages, or return nothing if it can."""
    tallest_mv = max(own.r_mv + own.depth_mv for own in waves.values())
    if not TALLEST_QRS_MV[0] * leads / len(TWELVE_LEADS) <= tallest_mv <= TALLEST_QRS_MV[1]:
        return f"the calibration looks wrong: the tallest QRS is {tallest_mv:.2g} mV"
    heights = np.ptp(np.nan_to_num(record.read()), axis=1)
    if len(heights) >= FEWEST_SCALED_LEADS and np.ptp(heights) <= SAME_HEIGHT_SHARE * heights.max():
        return "the leads are not calibrated: each has been scaled to the same height"
    return ""

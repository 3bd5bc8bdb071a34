"""The learned probability of each statement, which the rules set against their criteria.

It comes from the statement network, a committee of perceptrons that reads the median beat. Where the shipped 12-lead
classifier has the same class, the two logits are averaged, which does better on unseen patients than either. A user's
own classifier plays no part, so it never changes a finding.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import expit, logit

from ecgviewer.beats.networks import load_parameters
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.classifiers import run_perceptrons, standardise
from ecgviewer.findings.diagnosis.model_files import read_model, shipped_path
from ecgviewer.findings.diagnosis.twelve_lead import classify, lead_features
from ecgviewer.findings.measurements import Measurements
from ecgviewer.findings.resting.amplitudes import Waves
from ecgviewer.findings.resting.checklist import RestingResult
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.records.record import Record

# The network's outputs, in order. "lbbb" and "right_delay" include the incomplete blocks. No rule asks
# for "conduction", "hypertrophy" or "av_block_1", which are there to give the network more to learn from.
STATEMENTS = (
    *("abnormal", "infarct", "st_t", "conduction", "hypertrophy", "anterior", "inferior", "lateral"),
    *("lbbb", "rbbb", "right_delay", "lafb", "lvh", "av_block_1"),
)
# These limits are judgements, wide enough that a usable ECG is seldom declined.
TALLEST_QRS_MV = (0.3, 12.0)  # of any of the twelve leads; outside this the scale must be wrong
SAME_HEIGHT_SHARE, FEWEST_SCALED_LEADS = 0.005, 6  # so many leads of so nearly one height have been normalised


def statement_features(result: RestingResult, figures: Measurements, fs: float) -> Floats:
    """Return the network's features: the 12-lead classifier's, and then more on each lead's QRS."""
    return np.append(lead_features(result, figures, fs)[0], _qrs_features(result))


def _qrs_features(result: RestingResult) -> Floats:
    leads = [result.waves[name] for name in TWELVE_LEADS]
    return np.ravel([(own.late_r_mv, own.late_s_mv, np.log(own.r_mv + 0.05), np.sqrt(own.q_mv)) for own in leads])


def statement_probabilities(result: RestingResult, figures: Measurements, fs: float) -> dict[str, float]:
    """Return the probability of each of the `STATEMENTS`, for an adult's conducted beat in all twelve leads."""
    weights, (features, parts) = load_parameters("statements"), lead_features(result, figures, fs)
    values = standardise(np.append(features, _qrs_features(result))[np.newaxis], weights["mean"], weights["sd"])
    logits = dict(zip(STATEMENTS, run_perceptrons(weights, values).mean(axis=0)[0].tolist(), strict=True))
    classes = classify(read_model(shipped_path("diagnosis")), features, parts).probabilities
    for name, probability in {
        "abnormal": 1 - classes["NORM"],
        "infarct": classes["MI"],
        "st_t": classes["STTC"],
    }.items():
        logits[name] = (logits[name] + logit(probability)) / 2
    return {name: float(expit(own)) for name, own in logits.items()}


def scale_obstacle(record: Record, waves: Mapping[str, Waves], leads: int = len(TWELVE_LEADS)) -> str:
    """Say why a model that needs so many `leads` cannot trust the record's voltages, or return nothing if it can."""
    tallest_mv = max(own.r_mv + own.depth_mv for own in waves.values())
    if not TALLEST_QRS_MV[0] * leads / len(TWELVE_LEADS) <= tallest_mv <= TALLEST_QRS_MV[1]:
        return f"the calibration looks wrong: the tallest QRS is {tallest_mv:.2g} mV"
    heights = np.ptp(np.nan_to_num(record.read()), axis=1)
    if len(heights) >= FEWEST_SCALED_LEADS and np.ptp(heights) <= SAME_HEIGHT_SHARE * heights.max():
        return "the leads are not calibrated: each has been scaled to the same height"
    return ""

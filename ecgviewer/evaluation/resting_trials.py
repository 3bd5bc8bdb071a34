"""Resting ECGs read under other conditions: by trees that had not seen them, slightly changed, or wrongly wired."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np
from scipy.signal import resample_poly
from scipy.special import expit

from ecgviewer.beats.methods import Methods
from ecgviewer.databases.cohorts import CohortMember, for_each, resting_input
from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.catalogue import resting_words
from ecgviewer.findings.finding import SEVERITIES
from ecgviewer.findings.resting.rules import RULES, apply_rules
from ecgviewer.records.record import ArrayRecord, Record
from ecgviewer.review.result import Analysis
from ecgviewer.training.statement_training import STATED, Example, example_of, fit_statements
from ecgviewer.training.twelve_lead_training import TREES

NOISE_MV, GAIN, SPEED, LATER_S, OTHER_RATE = 0.01, 1.03, 1.02, 0.37, (18, 25)  # the last makes 360 Hz of 500
# The rules' findings, as against the rhythm's, among the codes of `resting_words`.
JUDGED_CODES = resting_words.KINDS.keys() - {"ectopic_atrial", "sinus_arrhythmia"}


def cross_validated(members: Sequence[CohortMember], methods: Methods, jobs: int) -> list[Analysis]:
    """Analyse each record, with the learned probabilities of trees that were fitted without its patient."""
    outcomes = for_each(partial(resting_input, _with_example, methods), members, jobs)
    rows = [row for row, (_, example) in enumerate(outcomes) if example]
    features = np.array([example.features for _, example in outcomes if example])
    fitted = fit_statements(features, [members[row] for row in rows], list(STATED), TREES)
    analyses = [analysis for analysis, _ in outcomes]
    for row, own in zip(rows, expit([each.held_out for each in fitted]).T.tolist(), strict=True):
        analyses[row] = judged_again(analyses[row], dict(zip(STATED, own, strict=True)))
    return analyses


def _with_example(record: Record, analysis: Analysis) -> tuple[Analysis, Example | None]:
    return analysis, example_of(record, analysis)


def judged_again(analysis: Analysis, probabilities: dict[str, float]) -> Analysis:
    """Apply the resting rules again with these probabilities, if they had any. Poor signal casts no doubt on them."""
    ecg = analysis.resting_result.judged if analysis.resting_result else None
    if ecg is None or not ecg.probabilities:
        return analysis
    found = apply_rules(replace(ecg, probabilities=probabilities), RULES, set(ecg.stated))[0]
    found += [finding for finding in analysis.findings if finding.code not in JUDGED_CODES]
    return replace(analysis, findings=tuple(sorted(found, key=lambda finding: -SEVERITIES.index(finding.severity))))


def _remade(record: Record, signals_mv: Floats, fs_times: float = 1.0) -> Record:
    return ArrayRecord(record.name, record.fs * fs_times, signals_mv, record.leads, patient=record.patient)


def _noisier(record: Record) -> Record:
    return _remade(record, record.read() + np.random.default_rng(0).normal(0, NOISE_MV, record.read().shape))


def _resampled(record: Record) -> Record:
    signals_mv = resample_poly(record.read(), *OTHER_RATE, axis=1, padtype="line")
    return _remade(record, signals_mv, OTHER_RATE[0] / OTHER_RATE[1])


# Changes that no reader would notice.
SMALL_CHANGES: dict[str, Callable[[Record], Record]] = {
    "10 µV of noise": _noisier,
    "3 % more gain": lambda record: _remade(record, record.read() * GAIN),
    "2 % faster": lambda record: _remade(record, record.read(), SPEED),
    "another sampling rate": _resampled,
    "a start 0.37 s later": lambda record: _remade(record, record.read(round(LATER_S * record.fs))),
}


def with_swap(record: Record, electrodes: tuple[str, str]) -> Record:
    """Return a record as it would be with two chest electrodes swapped, or two of "RA", "LA" and "LL"."""
    names, signals_mv = [lead.name for lead in record.leads], record.read().copy()
    if electrodes[0] in names:
        rows = [names.index(name) for name in electrodes]
        signals_mv[rows] = signals_mv[rows[::-1]]
        return _remade(record, signals_mv)
    limbs_mv = {"RA": 0.0, "LA": signals_mv[names.index("I")].copy(), "LL": signals_mv[names.index("II")].copy()}
    limbs_mv |= {electrodes[0]: limbs_mv[electrodes[1]], electrodes[1]: limbs_mv[electrodes[0]]}
    right, left, leg = limbs_mv.values()
    leads_mv = {"I": left - right, "II": leg - right, "III": leg - left}
    leads_mv |= {"aVR": right - (left + leg) / 2, "aVL": left - (right + leg) / 2, "aVF": leg - (right + left) / 2}
    return _remade(record, np.array([leads_mv.get(name, own) for name, own in zip(names, signals_mv, strict=True)]))


_CHEST = [(f"V{first}", f"V{second}", second - first) for first, second in combinations(range(1, 7), 2)]
# Each kind of swap, with the pairs of electrodes that the records are given in turn.
SWAP_KINDS = {
    "the arms": [("RA", "LA")],
    "right arm and left leg": [("RA", "LL")],
    "left arm and left leg": [("LA", "LL")],
    "neighbouring chest electrodes": [(first, second) for first, second, apart in _CHEST if apart == 1],
    "other chest electrodes": [(first, second) for first, second, apart in _CHEST if apart > 1],
}

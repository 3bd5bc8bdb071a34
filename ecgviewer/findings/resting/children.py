"""The limits of the rate, PR and QRS for a child's age. No other criterion of a resting ECG is applied to a child."""

from dataclasses import replace
from typing import NamedTuple

from ecgviewer.findings.thresholds import Thresholds
from ecgviewer.records.patient import Patient

ADULT_YEARS = 16


class AgeLimits(NamedTuple):
    """What is normal below an age."""

    under_years: int
    slow_bpm: float
    fast_bpm: float
    short_pr_ms: float
    long_pr_ms: float
    wide_qrs_ms: float


# Rounded from common clinical practice. No database here has enough children to test them on.
LIMITS = (
    AgeLimits(1, 100, 180, 80, 140, 90),
    AgeLimits(4, 80, 150, 80, 160, 90),
    AgeLimits(8, 65, 135, 90, 160, 100),
    AgeLimits(12, 60, 130, 90, 170, 100),
    AgeLimits(ADULT_YEARS, 60, 120, 100, 180, 110),
)


def is_child(patient: Patient) -> bool:
    """Tell whether the patient is known to be a child. One of unknown age is taken for an adult."""
    return patient.age_years is not None and patient.age_years < ADULT_YEARS


def thresholds_for_age(thresholds: Thresholds, patient: Patient) -> Thresholds:
    """Return the thresholds with a child's limits in place of the adult's. The graver rates keep their proportion."""
    if not is_child(patient):
        return thresholds
    own = next(limits for limits in LIMITS if (patient.age_years or 0) < limits.under_years)
    slower, faster = own.slow_bpm / thresholds.slow_bpm, own.fast_bpm / thresholds.fast_bpm
    return replace(
        thresholds,
        slow_bpm=own.slow_bpm,
        borderline_slow_bpm=round(slower * thresholds.borderline_slow_bpm),
        abnormal_slow_bpm=round(slower * thresholds.abnormal_slow_bpm),
        fast_bpm=own.fast_bpm,
        abnormal_fast_bpm=round(faster * thresholds.abnormal_fast_bpm),
        short_pr_ms=own.short_pr_ms,
        long_pr_ms=own.long_pr_ms,
        wide_qrs_ms=own.wide_qrs_ms,
    )

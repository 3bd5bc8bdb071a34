"""Rules for how the beat is conducted: the PR interval, pre-excitation and the axis."""

from collections.abc import Iterator

from ecgviewer.findings.finding import Finding, Severity
from ecgviewer.findings.resting.ecg import RestingEcg

PLAINLY_LONG_MS = 20  # over a threshold, by twice the error of the measurement
UNSEEN_P_MS = 14  # how long a P wave usually takes to become plain
# The shape of a delta wave, set on PTB-XL's folds 1 to 9.
SLURRED_SHARE, SLURRED_PEAK_MS, DELTA_MV, NEARLY_WIDE_MS = 0.35, 58, 0.1, 15
LEFT_DEG, FASCICULAR_DEG, RIGHT_DEG = -30, -45, 100  # common clinical practice


def first_degree_block(ecg: RestingEcg) -> Iterator[Finding]:
    """Find a long PR interval. One that is long only with the P wave's faint start is "at the limit"."""
    pr_ms, limit_ms = ecg.figure("pr_ms"), ecg.thresholds.long_pr_ms
    values, thresholds = {"pr_ms": pr_ms}, {"long_pr_ms": limit_ms}
    visible_ms = ecg.visible_pr_ms or pr_ms - UNSEEN_P_MS
    if pr_ms >= limit_ms + PLAINLY_LONG_MS:
        yield ecg.finding("av_block_1", "abnormal", values, thresholds)
    elif pr_ms > limit_ms and visible_ms > limit_ms:
        # So near the limit, the error of the measurement decides.
        yield ecg.finding("av_block_1", "borderline", values, thresholds, certain=False)
    elif pr_ms > limit_ms:
        yield ecg.finding("borderline_pr", "info", values, thresholds)


def preexcitation(ecg: RestingEcg) -> Iterator[Finding]:
    """Find a short PR interval with a delta wave in two leads or more."""
    qrs_ms, short_pr_ms = ecg.figure("qrs_ms"), ecg.thresholds.short_pr_ms
    least_qrs_ms = ecg.thresholds.wide_qrs_ms - NEARLY_WIDE_MS
    pr_ms = min(ecg.figure("pr_ms"), round(ecg.visible_pr_ms or short_pr_ms))
    slurred = [
        name
        for name, waves in ecg.waves.items()
        if waves.q_mv == 0
        and DELTA_MV <= waves.delta_mv < SLURRED_SHARE * waves.r_mv
        and waves.r_peak_ms >= SLURRED_PEAK_MS
    ]
    if pr_ms < short_pr_ms and qrs_ms >= least_qrs_ms and len(slurred) >= 2:
        thresholds = {"short_pr_ms": short_pr_ms, "least_qrs_ms": least_qrs_ms}
        yield ecg.finding("preexcitation", "abnormal", {"pr_ms": pr_ms, "qrs_ms": qrs_ms}, thresholds, slurred)


def axis_deviation(ecg: RestingEcg) -> Iterator[Finding]:
    """Find a left, right or extreme QRS axis."""
    axis_deg, leads = ecg.figure("qrs_axis_deg"), ("I", "II", "aVF")
    values = {"axis_deg": axis_deg}
    if -90 <= axis_deg < LEFT_DEG:
        severity: Severity = "borderline" if axis_deg <= FASCICULAR_DEG else "info"
        yield ecg.finding("left_axis", severity, values, {"limit_deg": LEFT_DEG}, leads)
    elif axis_deg > RIGHT_DEG or axis_deg < -90:
        subtype = None if axis_deg > 0 else "extreme"
        yield ecg.finding("right_axis", "borderline", values, {"limit_deg": RIGHT_DEG}, leads, subtype=subtype)

"""Rules for how the beat is conducted: the PR interval, pre-excitation and the axis."""

import math
from collections.abc import Iterator

from ecgviewer.findings.finding import Finding, Severity
from ecgviewer.findings.resting.ecg import NEVER, Limits, RestingEcg
from ecgviewer.findings.thresholds import USUAL

PLAINLY_LONG_MS = 20  # over a threshold, by twice the error of the measurement
UNSEEN_P_MS = 14  # how long a P wave usually takes to become plain
FIRST_DEGREE = Limits(0.15, NEVER, 0.5)  # set on PTB-XL's folds 1 to 9
# The shape of a delta wave, set on PTB-XL's folds 1 to 9.
SLURRED_SHARE, SLURRED_PEAK_MS, DELTA_MV, NEARLY_WIDE_MS = 0.35, 58, 0.1, 15
LEFT_DEG, FASCICULAR_DEG, RIGHT_DEG = -30, -45, 100  # common clinical practice
AXIS_ERROR_DEG = 10  # a judgement


def first_degree_block(ecg: RestingEcg) -> Iterator[Finding]:
    """Find a long PR interval. Near the limit the error of the measurement decides, so more must speak for it.

    That is the learned probability, which reads the P wave's rise in all leads together. Where there is none, or the
    user has set a limit that the trees did not learn, PR must be long without the P wave's faint start.
    """
    pr_ms, limit_ms = ecg.figure("pr_ms"), ecg.thresholds.long_pr_ms
    if not pr_ms > limit_ms:
        return
    values, thresholds, remarks = {"pr_ms": pr_ms}, {"long_pr_ms": limit_ms}, []
    plain = pr_ms >= limit_ms + PLAINLY_LONG_MS
    likely, certain = (ecg.visible_pr_ms or pr_ms - UNSEEN_P_MS) > limit_ms, plain
    if "av_block_1" in ecg.probabilities and limit_ms == USUAL.long_pr_ms and pr_ms < limit_ms + 2 * PLAINLY_LONG_MS:
        weighed = ecg.weigh("av_block_1", True, FIRST_DEGREE)
        likely, certain = weighed is not None, plain and weighed is not None and weighed.certain
        if weighed:
            values, thresholds, remarks = values | weighed.values, thresholds | weighed.thresholds, weighed.remarks
    if plain or likely:
        severity: Severity = "abnormal" if plain else "borderline"
        yield ecg.finding("av_block_1", severity, values, thresholds, remarks=remarks, certain=certain)
    else:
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
    """Find a left, right or extreme QRS axis.

    The axis is by areas, which a QRS onset on a sloping PR segment can turn. So where the waves' heights give a plainly
    normal axis, the deviation is only possible.
    """
    axis_deg, leads = ecg.figure("qrs_axis_deg"), ("I", "II", "aVF")
    one, foot = ecg.waves["I"], ecg.waves["aVF"]
    height_deg = round(math.degrees(math.atan2(2 / math.sqrt(3) * foot.net_mv, one.net_mv)))
    certain = not LEFT_DEG + AXIS_ERROR_DEG < height_deg < RIGHT_DEG - AXIS_ERROR_DEG
    values, remarks = {"axis_deg": axis_deg, "height_axis_deg": height_deg}, [] if certain else ["heights_disagree"]
    severity: Severity = "info" if FASCICULAR_DEG < axis_deg < 0 else "borderline"
    if -90 <= axis_deg < LEFT_DEG:
        yield ecg.finding("left_axis", severity, values, {"limit_deg": LEFT_DEG}, leads, remarks, None, certain)
    elif axis_deg > RIGHT_DEG or axis_deg < -90:
        subtype = None if axis_deg > 0 else "extreme"
        yield ecg.finding("right_axis", severity, values, {"limit_deg": RIGHT_DEG}, leads, remarks, subtype, certain)

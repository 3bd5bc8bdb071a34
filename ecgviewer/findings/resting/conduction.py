"""Rules for how the beat is conducted: the PR interval, the bundle branches, pre-excitation and the axis."""

from collections.abc import Iterator

from ecgviewer.findings.finding import Finding, Severity
from ecgviewer.findings.resting.ecg import RestingEcg

PLAINLY_LONG_MS = 20  # over a threshold, by twice the error of the measurement
UNSEEN_P_MS = 14  # how long a P wave usually takes to become plain
LATE_R_MV, LATE_S_MV, LATE_PEAK_MS, SEPTAL_Q_MV = 0.1, 0.03, 68, 0.08
BROAD_MS = 10  # a left bundle branch block is this much wider than the threshold, as Strauss (2011) has it
SLURRED_SHARE, SLURRED_PEAK_MS, DELTA_MV, NEARLY_WIDE_MS = 0.35, 58, 0.1, 15
LEFT_DEG, FASCICULAR_DEG, RIGHT_DEG = -30, -45, 100


def first_degree_block(ecg: RestingEcg) -> Iterator[Finding]:
    pr_ms, limit_ms = ecg.figure("pr_ms"), ecg.thresholds.long_pr_ms
    evidence = f"PR {pr_ms:.0f} ms; threshold over {limit_ms:g} ms."
    if pr_ms >= limit_ms + PLAINLY_LONG_MS or pr_ms > limit_ms < (ecg.visible_pr_ms or pr_ms - UNSEEN_P_MS):
        severity: Severity = "abnormal" if pr_ms >= limit_ms + PLAINLY_LONG_MS else "borderline"
        yield ecg.finding("av_block_1", severity, f"First-degree AV block, PR {pr_ms:.0f} ms", evidence)
    elif pr_ms > limit_ms:
        evidence += " It is over only if the faint start of the P wave is counted."
        yield ecg.finding("borderline_pr", "info", f"PR at the limit, {pr_ms:.0f} ms", evidence)


def bundle_branch_block(ecg: RestingEcg) -> Iterator[Finding]:
    if not ecg.wide:
        return
    qrs_ms, limit_ms = ecg.figure("qrs_ms"), ecg.thresholds.wide_qrs_ms
    evidence, leads = f"QRS {qrs_ms:.0f} ms in conducted beats; threshold {limit_ms:g} ms.", ("V1", "I", "V6")
    if ecg.waves.keys() >= set(leads):
        v1, one, v6 = (ecg.waves[name] for name in leads)
        if v1.late_mv >= LATE_R_MV and min(one.late_mv, v6.late_mv) <= -LATE_S_MV:
            evidence += f" A late R in V1 and a late S on the left: {ecg.quote('late_mv', leads)}."
            yield ecg.finding("rbbb", "abnormal", f"Right bundle branch block, {qrs_ms:.0f} ms", evidence, leads)
            return
        peak_ms = min(one.r_peak_ms, v6.r_peak_ms)
        leftward = v1.qrs_mean_mv < 0 < one.qrs_mean_mv and v1.late_mv < 2 * LATE_R_MV and one.late_mv > 0
        if leftward and peak_ms >= LATE_PEAK_MS and v6.q_mv < SEPTAL_Q_MV and qrs_ms >= limit_ms + BROAD_MS:
            evidence += f" V1 is negative, V6 has no Q, and R in I and V6 lasts until {peak_ms:.0f} ms."
            yield ecg.finding("lbbb", "abnormal", f"Left bundle branch block, {qrs_ms:.0f} ms", evidence, leads)
            return
        evidence += " V1, V6 and I show no typical left or right block."
    else:
        evidence += " The side of a block can be told only on a resting ECG with V1, V6 and I."
    severity: Severity = "abnormal" if qrs_ms >= limit_ms + BROAD_MS else "borderline"
    yield ecg.finding("bbb", severity, f"Wide QRS, {qrs_ms:.0f} ms", evidence)


def preexcitation(ecg: RestingEcg) -> Iterator[Finding]:
    qrs_ms, thresholds = ecg.figure("qrs_ms"), ecg.thresholds
    pr_ms = min(ecg.figure("pr_ms"), round(ecg.visible_pr_ms or thresholds.short_pr_ms))
    slurred = [
        name
        for name, waves in ecg.waves.items()
        if waves.q_mv == 0
        and DELTA_MV <= waves.delta_mv < SLURRED_SHARE * waves.r_mv
        and waves.r_peak_ms >= SLURRED_PEAK_MS
    ]
    if pr_ms < thresholds.short_pr_ms and qrs_ms >= thresholds.wide_qrs_ms - NEARLY_WIDE_MS and len(slurred) >= 2:
        evidence = (
            f"The QRS begins {pr_ms:.0f} ms after the P wave is plain (threshold under {thresholds.short_pr_ms:g}), "
            f"lasts {qrs_ms:.0f} ms (threshold "
            f"{thresholds.wide_qrs_ms - NEARLY_WIDE_MS:g}), and has a slurred upstroke in {', '.join(slurred)}."
        )
        yield ecg.finding("preexcitation", "abnormal", "Pre-excitation", evidence, slurred)


def axis_deviation(ecg: RestingEcg) -> Iterator[Finding]:
    axis_deg, leads = ecg.figure("qrs_axis_deg"), ("I", "II", "aVF")
    shown = f"{axis_deg:.0f}°".replace("-", "−")
    if -90 <= axis_deg < LEFT_DEG:
        fascicular = axis_deg <= FASCICULAR_DEG
        remark = " From −45° it is seen with left anterior fascicular block." * fascicular
        evidence = f"QRS axis {shown}; threshold −{-LEFT_DEG}°.{remark}"
        yield ecg.finding("left_axis", "borderline" if fascicular else "info", f"Left axis, {shown}", evidence, leads)
    elif axis_deg > RIGHT_DEG or axis_deg < -90:
        text = f"{'Right' if axis_deg > 0 else 'Extreme'} axis, {shown}"
        yield ecg.finding("right_axis", "borderline", text, f"QRS axis {shown}; threshold {RIGHT_DEG}°.", leads)


def lead_reversal(ecg: RestingEcg) -> Iterator[Finding]:
    one, v6 = ecg.waves["I"], ecg.waves["V6"]
    if one.p_mean_mv < -0.01 and one.net_mv < 0 and v6.p_mean_mv > 0 and v6.net_mv > 0:
        evidence = (
            f"P and QRS are inverted in I but not in V6: P {ecg.quote('p_mv', ('I', 'V6'))}. No other statement uses "
            "the limb leads. Check the electrodes and record again."
        )
        yield ecg.finding("lead_reversal", "borderline", "Arm electrodes may be swapped", evidence, ("I", "V6"))

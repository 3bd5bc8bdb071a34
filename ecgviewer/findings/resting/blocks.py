"""Rules for the bundle branches and the fascicles, each judged by the shape of the whole QRS."""

from collections.abc import Iterator
from dataclasses import replace

from ecgviewer.findings.finding import Finding, Severity
from ecgviewer.findings.resting.amplitudes import Waves
from ecgviewer.findings.resting.children import is_child
from ecgviewer.findings.resting.conduction import FASCICULAR_DEG, RIGHT_DEG
from ecgviewer.findings.resting.ecg import NEVER, Limits, RestingEcg

LEFT_BLOCKS = ("lbbb", "ilbbb")
BROAD_MS = 10  # a block is certain only this far over the threshold, as Strauss (2011) has it for the left
FARTHEST_ANTERIOR_DEG = -100  # an axis beyond it contradicts an anterior fascicular block; a judgement
# The rest are set on PTB-XL's folds 1 to 9.
INCOMPLETE_MS, INCOMPLETE_RIGHT_MS = 10, 20  # under the threshold, from where a block of each side is incomplete
LATE_R_MV, LATE_S_MV, LATE_PEAK_MS, SEPTAL_Q_MV = 0.1, 0.05, 60, 0.08
INCOMPLETE_RIGHT = Limits(0.05, 0.17, NEVER)
ANTERIOR_FASCICLE = Limits(0.05, 0.2, 0.6)
LEFT_BLOCK = Limits(0.1, 0.5, 0.8)
RIGHT_BLOCK = Limits(0.03, 0.3, 0.6)


def _side_leads(ecg: RestingEcg) -> list[str]:
    return [name for name in ("V1", "I", "V6") if ecg.has(name)]


def _side_waves(ecg: RestingEcg) -> tuple[Waves, Waves, Waves]:
    """V1, I and V6. V6 stands in for a lead I that cannot be used, since both look from the left."""
    return ecg.waves["V1"], ecg.waves.get("I", ecg.waves["V6"]), ecg.waves["V6"]


def has_right_shape(ecg: RestingEcg) -> bool:
    """Tell whether the QRS ends in an R wave in V1, and in an S wave in I or V6."""
    v1, one, v6 = _side_waves(ecg)
    return v1.late_r_mv >= LATE_R_MV and v1.late_mv > 0 and max(one.late_s_mv, v6.late_s_mv) >= LATE_S_MV


def has_left_shape(ecg: RestingEcg) -> bool:
    """Tell whether the QRS is negative to its end in V1, and has a late R without a Q on the left."""
    v1, one, v6 = _side_waves(ecg)
    ends_low = v1.late_r_mv < max(LATE_R_MV, -v1.late_mv)
    leftward = v1.qrs_mean_mv < 0 < one.qrs_mean_mv and ends_low and one.late_s_mv < one.r_mv / 4
    return leftward and _r_peak_ms(ecg) >= LATE_PEAK_MS and max(one.q_mv, v6.q_mv) < SEPTAL_Q_MV


def _r_peak_ms(ecg: RestingEcg) -> float:
    return min(waves.r_peak_ms for waves in _side_waves(ecg)[1:])


def bundle_branch_block(ecg: RestingEcg) -> Iterator[Finding]:
    """Find a complete or an incomplete block of either side, or else a wide QRS.

    The side comes from the QRS alone: the ST segment of a left block is raised in V1, and is no late R wave.
    """
    qrs_ms, limit_ms = ecg.figure("qrs_ms"), ecg.thresholds.wide_qrs_ms
    values, thresholds = {"qrs_ms": qrs_ms}, {"wide_qrs_ms": limit_ms}
    severity: Severity = "abnormal" if qrs_ms >= limit_ms + BROAD_MS else "borderline"
    if ecg.wide and not ecg.has("V1", "V6") and ecg.uncalibrated.keys() >= {"V1", "V6"}:
        shapes = replace(ecg, waves=ecg.uncalibrated)
        if has_right_shape(shapes) or has_left_shape(shapes):
            code, leads = "rbbb" if has_right_shape(shapes) else "lbbb", _side_leads(shapes)
            yield ecg.finding(code, "abnormal", values, thresholds, leads, subtype="uncalibrated", certain=False)
        else:
            yield ecg.finding("bbb", severity, values, thresholds)
    elif ecg.has("V1", "V6"):
        if block := _right_block(ecg) or _left_block(ecg):
            yield block
        elif ecg.wide:
            yield ecg.finding("bbb", severity, values, thresholds)
    elif ecg.wide:
        yield ecg.finding("bbb", severity, values, thresholds, remarks=["leads_lacking"])


def _right_block(ecg: RestingEcg) -> Finding | None:
    qrs_ms, limit_ms, shaped = ecg.figure("qrs_ms"), ecg.thresholds.wide_qrs_ms, has_right_shape(ecg)
    leads = _side_leads(ecg)
    values = {"qrs_ms": qrs_ms, "late_mv": ecg.by_lead("late_mv", leads), "late_r_mv": ecg.waves["V1"].late_r_mv}
    thresholds = {"wide_qrs_ms": limit_ms, "least_r_mv": LATE_R_MV}
    # A QRS this broad settles that a block is complete, so the trees need only agree on its side.
    statement = "right_delay" if shaped and qrs_ms >= limit_ms + 2 * BROAD_MS else "rbbb"
    if ecg.wide and not has_left_shape(ecg) and (weighed := ecg.weigh(statement, shaped, RIGHT_BLOCK)):
        certain = (weighed.certain or not ecg.probabilities) and qrs_ms >= limit_ms + BROAD_MS
        values, thresholds = values | weighed.values, thresholds | weighed.thresholds
        return ecg.finding("rbbb", "abnormal", values, thresholds, leads, weighed.remarks, certain=certain)
    shaped = shaped and qrs_ms >= limit_ms - INCOMPLETE_RIGHT_MS
    if is_child(ecg.patient) or has_left_shape(ecg) or (ecg.wide and not shaped):
        return None  # a late R in V1 is common in healthy children
    if weighed := ecg.weigh("right_delay", shaped, INCOMPLETE_RIGHT):
        values, thresholds = values | weighed.values, thresholds | weighed.thresholds
        remarks = [*weighed.remarks, "wide"] if ecg.wide else weighed.remarks
        return ecg.finding("irbbb", "borderline", values, thresholds, leads, remarks, certain=weighed.certain)
    return None


def _left_block(ecg: RestingEcg) -> Finding | None:
    qrs_ms, limit_ms, shaped = ecg.figure("qrs_ms"), ecg.thresholds.wide_qrs_ms, has_left_shape(ecg)
    if qrs_ms < limit_ms - INCOMPLETE_MS or has_right_shape(ecg):
        return None
    if not (weighed := ecg.weigh("lbbb", shaped, LEFT_BLOCK)):
        return None
    values = {"qrs_ms": qrs_ms, "r_peak_ms": _r_peak_ms(ecg)} | weighed.values
    thresholds = {"wide_qrs_ms": limit_ms, "least_qrs_ms": limit_ms - INCOMPLETE_MS} | weighed.thresholds
    certain = (weighed.certain or not ecg.probabilities) and qrs_ms >= limit_ms + BROAD_MS
    code = "lbbb" if ecg.wide else "ilbbb"
    return ecg.finding(code, "abnormal", values, thresholds, _side_leads(ecg), weighed.remarks, certain=certain)


def fascicular_block(ecg: RestingEcg) -> Iterator[Finding]:
    """Find a left anterior or posterior fascicular block. With a right bundle branch block it is bifascicular."""
    if not (block := _anterior_block(ecg) or _posterior_block(ecg)):
        return
    yield block
    if "rbbb" in ecg.stated:
        values = {"qrs_ms": ecg.figure("qrs_ms"), "axis_deg": ecg.figure("qrs_axis_deg")}
        thresholds = {"wide_qrs_ms": ecg.thresholds.wide_qrs_ms}
        leads = ("V1", *block.leads)
        yield ecg.finding("bifascicular", "abnormal", values, thresholds, leads, (), block.code, block.certain)


def _anterior_block(ecg: RestingEcg) -> Finding | None:
    """An axis from −45° with an rS in the inferior leads, where an infarct would give a Q wave."""
    axis_deg, leads = ecg.figure("qrs_axis_deg"), ("II", "III", "aVL", "aVF")
    inferior = all(ecg.waves[name].s_mv > ecg.waves[name].r_mv for name in ("II", "III", "aVF"))
    shaped = -90 <= axis_deg <= FASCICULAR_DEG and inferior and ecg.waves["aVL"].net_mv > 0
    if not FARTHEST_ANTERIOR_DEG <= axis_deg < 0 or not (weighed := ecg.weigh("lafb", shaped, ANTERIOR_FASCICLE)):
        return None
    values, thresholds = {"axis_deg": axis_deg} | weighed.values, {"limit_deg": FASCICULAR_DEG} | weighed.thresholds
    return ecg.finding("lafb", "abnormal", values, thresholds, leads, weighed.remarks, certain=weighed.certain)


def _posterior_block(ecg: RestingEcg) -> Finding | None:
    """A right axis with an rS in I and a qR in III. A slender build does the same, so it is never certain."""
    axis_deg, one, three = ecg.figure("qrs_axis_deg"), ecg.waves["I"], ecg.waves["III"]
    shaped = one.s_mv > one.r_mv > 0 and three.q_mv > 0 and three.net_mv > 0
    if not (axis_deg > RIGHT_DEG and shaped) or "rvh" in ecg.stated:
        return None
    values, thresholds = {"axis_deg": axis_deg}, {"limit_deg": RIGHT_DEG}
    return ecg.finding("lpfb", "abnormal", values, thresholds, ("I", "III", "aVL", "aVF"), certain=False)

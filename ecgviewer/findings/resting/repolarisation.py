"""Rules for the QT interval, and the patterns that Munjal's table ascribes to potassium and calcium."""

from collections.abc import Iterator
from typing import Any

from ecgviewer.findings.finding import Finding, Severity
from ecgviewer.findings.resting.amplitudes import Waves
from ecgviewer.findings.resting.ecg import RestingEcg, adjacent
from ecgviewer.findings.resting.ischaemia import low_t_leads

PLAINLY_LONG_MS = 20  # over the threshold, by about the error of the measurement
USUAL_QRS_MS, PHASED_MS = 100, 10
FASTEST_BPM = 120  # beyond it T runs into P
CLEAR_T_MV = 0.15
LONG_ST_SHARE, LONG_ST_MS = 0.5, 190  # of the time from J to the end of T
NARROW_T_MS, PEAKED_SHARE = 95, 0.75  # at half its height; of the QRS
U_WAVE_MV = 0.05


def _limit_ms(ecg: RestingEcg) -> float:
    return ecg.thresholds.long_qtc_men_ms if ecg.patient.sex == "male" else ecg.thresholds.long_qtc_ms


def _surplus_ms(ecg: RestingEcg) -> float:
    """What a wide QRS adds to QT. It is phased in, so that the limit of a wide QRS is no cliff."""
    qrs_ms, wide_ms = ecg.figure("qrs_ms"), ecg.thresholds.wide_qrs_ms
    return (
        round((qrs_ms - USUAL_QRS_MS) * min((qrs_ms - wide_ms) / PHASED_MS + 1, 1))
        if qrs_ms > wide_ms - PHASED_MS
        else 0
    )


def _is_long(ecg: RestingEcg) -> bool:
    return ecg.figure("qtc_ms") - _surplus_ms(ecg) >= _limit_ms(ecg)


def _is_surely_long(ecg: RestingEcg) -> bool:
    """A statement that rests on a long QT is no surer than that is."""
    return any(finding.certain for finding in qt_interval(ecg))


def _qtc_values(ecg: RestingEcg) -> dict[str, Any]:
    return {"qtc_ms": ecg.figure("qtc_ms"), "qtc_bazett_ms": ecg.figure("qtc_bazett_ms")}


def qt_interval(ecg: RestingEcg) -> Iterator[Finding]:
    """Find a short or a long QTc. A long one is certain only where the end of T can be trusted."""
    qtc_ms, limit_ms, values = ecg.figure("qtc_ms"), _limit_ms(ecg), _qtc_values(ecg)
    short_ms, urgent_ms = ecg.thresholds.short_qtc_ms, ecg.thresholds.urgent_qtc_ms
    fast = ecg.figure("heart_rate_bpm") > FASTEST_BPM
    severity: Severity
    if qtc_ms < short_ms and not fast:
        severity = "abnormal" if qtc_ms < short_ms - PLAINLY_LONG_MS else "borderline"
        yield ecg.finding("short_qt", severity, values, {"short_qtc_ms": short_ms})
    if not qtc_ms >= limit_ms:
        return
    own_ms, remarks = qtc_ms - _surplus_ms(ecg), []
    severity = "abnormal" if own_ms >= limit_ms + PLAINLY_LONG_MS else "borderline"
    if _surplus_ms(ecg):
        remarks.append("wide_qrs")
        values = values | {"narrow_qtc_ms": own_ms}
        severity = severity if own_ms >= limit_ms else "info"
    if ecg.t_end_by_reader:
        severity = "urgent" if own_ms >= urgent_ms else severity
    elif ecg.waves and not any(abs(waves.t_mv) >= CLEAR_T_MV for waves in ecg.waves.values()):
        remarks.append("faint_t")
    elif fast:
        remarks.append("fast")
    elif not ecg.waves and own_ms < urgent_ms + PLAINLY_LONG_MS:
        remarks.append("monitoring_leads")
    elif own_ms >= urgent_ms:
        severity = "urgent"
    thresholds = {"long_qtc_ms": limit_ms, "urgent_qtc_ms": urgent_ms, "usual_qrs_ms": USUAL_QRS_MS}
    # Without a median beat to check it on, the end of T may be that of a U wave.
    certain = ecg.t_end_by_reader or bool(ecg.waves and not ecg.t_end_doubtful and not {"faint_t", "fast"} & {*remarks})
    remarks += ["unsure_t_end"] * (ecg.t_end_doubtful and "faint_t" not in remarks)
    yield ecg.finding("long_qt", severity, values, thresholds, remarks=remarks, certain=certain)


def long_st(ecg: RestingEcg) -> Iterator[Finding]:
    """Find a long QTc that is owed to its ST segment, as with a low calcium."""
    after_j_ms = ecg.figure("qt_ms") - ecg.figure("qrs_ms")
    if _is_long(ecg) and ecg.st_ms and ecg.st_ms >= max(LONG_ST_MS, LONG_ST_SHARE * after_j_ms):
        values, thresholds = _qtc_values(ecg) | {"st_ms": ecg.st_ms}, {"least_st_ms": LONG_ST_MS}
        yield ecg.finding("long_st", "borderline", values, thresholds, certain=_is_surely_long(ecg))


def flat_t_long_qt(ecg: RestingEcg) -> Iterator[Finding]:
    """Find flat T waves with a long QTc, as with a low potassium."""
    leads = [name for name in low_t_leads(ecg)[0] if ecg.waves[name].t_low_mv > -ecg.thresholds.t_inversion_mv]
    if _is_long(ecg) and len(leads) >= 2:
        u_leads = [name for name, waves in ecg.waves.items() if waves.u_mv >= U_WAVE_MV]
        values = _qtc_values(ecg) | {"t_mv": ecg.by_lead("t_mv", leads), "u_wave_leads": u_leads}
        remarks = ["u_waves"] if u_leads else []
        thresholds, certain = {"long_qtc_ms": _limit_ms(ecg)}, _is_surely_long(ecg)
        yield ecg.finding("flat_t_long_qt", "borderline", values, thresholds, leads, remarks, certain=certain)


def peaked_t(ecg: RestingEcg) -> Iterator[Finding]:
    """Find tall, narrow T waves, as with a high potassium."""

    def peaked(_: str, waves: Waves) -> bool:
        tall = round(waves.t_mv, 2) >= ecg.thresholds.peaked_t_mv and waves.t_mv >= PEAKED_SHARE * waves.r_mv
        return tall and waves.t_width_ms <= NARROW_T_MS

    leads, territories = adjacent(ecg, peaked)
    if leads:
        values = {"territories": territories, "t_mv": ecg.by_lead("t_mv", leads)}
        thresholds = {"peaked_t_mv": ecg.thresholds.peaked_t_mv, "widest_ms": NARROW_T_MS}
        yield ecg.finding("peaked_t", "borderline", values, thresholds, leads)

"""Rules for the QT interval, and the patterns that Munjal's table ascribes to potassium and calcium."""

from collections.abc import Iterator

from ecgviewer.findings.finding import Finding, Severity
from ecgviewer.findings.resting.amplitudes import Waves
from ecgviewer.findings.resting.ecg import RestingEcg, adjacent
from ecgviewer.findings.resting.ischaemia import flat_t_leads

PLAINLY_LONG_MS = 20  # over the threshold, by about the error of the measurement
USUAL_QRS_MS = 100
FASTEST_BPM = 120  # beyond it T runs into P
CLEAR_T_MV = 0.15
LONG_ST_SHARE, LONG_ST_MS = 0.5, 190  # of the time from J to the end of T
NARROW_T_MS, PEAKED_SHARE = 95, 0.75  # at half its height; of the QRS
U_WAVE_MV = 0.05


def _limit_ms(ecg: RestingEcg) -> float:
    return ecg.thresholds.long_qtc_men_ms if ecg.patient.sex == "male" else ecg.thresholds.long_qtc_ms


def _surplus_ms(ecg: RestingEcg) -> float:
    """What a wide QRS adds to QT."""
    return ecg.figure("qrs_ms") - USUAL_QRS_MS if ecg.wide else 0


def _is_long(ecg: RestingEcg) -> bool:
    return ecg.figure("qtc_ms") - _surplus_ms(ecg) >= _limit_ms(ecg)


def _measured(ecg: RestingEcg) -> str:
    return f"QTc {ecg.figure('qtc_ms'):.0f} ms by Fridericia, {ecg.figure('qtc_bazett_ms'):.0f} by Bazett"


def qt_interval(ecg: RestingEcg) -> Iterator[Finding]:
    qtc_ms, limit_ms, thresholds = ecg.figure("qtc_ms"), _limit_ms(ecg), ecg.thresholds
    if qtc_ms < thresholds.short_qtc_ms and not ecg.figure("heart_rate_bpm") > FASTEST_BPM:
        evidence = (
            f"{_measured(ecg)}; threshold under {thresholds.short_qtc_ms:g} ms. Seen with a high calcium and digoxin."
        )
        plain = qtc_ms < thresholds.short_qtc_ms - PLAINLY_LONG_MS
        yield ecg.finding("short_qt", "abnormal" if plain else "borderline", f"Short QT, QTc {qtc_ms:.0f} ms", evidence)
    if not qtc_ms >= limit_ms:
        return
    own_ms, text = qtc_ms - _surplus_ms(ecg), f"Long QT, QTc {qtc_ms:.0f} ms"
    severity: Severity = "abnormal" if own_ms >= limit_ms + PLAINLY_LONG_MS else "borderline"
    evidence = f"{_measured(ecg)}; threshold {limit_ms:g} ms, urgent from {thresholds.urgent_qtc_ms:g}."
    if ecg.wide:
        text += ", with a wide QRS"
        evidence += f" With a QRS of {USUAL_QRS_MS} ms it would be {own_ms:.0f} ms."
        severity = severity if own_ms >= limit_ms else "info"
    faint = bool(ecg.waves) and not any(abs(waves.t_mv) >= CLEAR_T_MV for waves in ecg.waves.values())
    if faint or ecg.figure("heart_rate_bpm") > FASTEST_BPM:
        evidence += f" The T waves are {'faint' if faint else 'close to the next beat'}, so check their end."
    elif not ecg.waves and own_ms < thresholds.urgent_qtc_ms + PLAINLY_LONG_MS:
        evidence += " Monitoring leads can run T into U, so check it on a resting ECG."
    elif own_ms >= thresholds.urgent_qtc_ms:
        severity = "urgent"
    yield ecg.finding("long_qt", severity, text, evidence)


def long_st(ecg: RestingEcg) -> Iterator[Finding]:
    after_j_ms = ecg.figure("qt_ms") - ecg.figure("qrs_ms")
    if _is_long(ecg) and ecg.st_ms and ecg.st_ms >= max(LONG_ST_MS, LONG_ST_SHARE * after_j_ms):
        evidence = (
            f"{_measured(ecg)}, with {ecg.st_ms:.0f} ms from J to the T wave; threshold {LONG_ST_MS} ms, and half of "
            "the time to its end. Seen with a low calcium."
        )
        yield ecg.finding("long_st", "borderline", f"Long ST segment, {ecg.st_ms:.0f} ms", evidence)


def flat_t_long_qt(ecg: RestingEcg) -> Iterator[Finding]:
    leads, _ = flat_t_leads(ecg)
    leads = [name for name in leads if ecg.waves[name].t_low_mv > -ecg.thresholds.t_inversion_mv]
    if _is_long(ecg) and len(leads) >= 2:
        u_waves = [name for name, waves in ecg.waves.items() if waves.u_mv >= U_WAVE_MV]
        evidence = f"{_measured(ecg)}; threshold {_limit_ms(ecg):g} ms. T is flat: {ecg.quote('t_mv', leads)}."
        evidence += f" U waves in {', '.join(u_waves)}." * bool(u_waves) + " Seen with a low potassium."
        yield ecg.finding("flat_t_long_qt", "borderline", "Flat T waves with a long QT", evidence, leads)


def peaked_t(ecg: RestingEcg) -> Iterator[Finding]:
    def peaked(_: str, waves: Waves) -> bool:
        tall = round(waves.t_mv, 2) >= ecg.thresholds.peaked_t_mv and waves.t_mv >= PEAKED_SHARE * waves.r_mv
        return tall and waves.t_width_ms <= NARROW_T_MS

    leads, place = adjacent(ecg, peaked)
    if leads:
        evidence = (
            f"T in {ecg.quote('t_mv', leads)}; threshold {ecg.thresholds.peaked_t_mv:g} mV, and at most {NARROW_T_MS} ms "
            "wide at half its height. Seen with a high potassium and early injury, and in some healthy people."
        )
        yield ecg.finding("peaked_t", "borderline", f"Tall, narrow T waves, {place}", evidence, leads)

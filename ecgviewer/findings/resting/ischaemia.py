"""Ischaemia, injury and infarct by territory (Munjal 2013, 4.7), each in two adjacent leads.

Munjal's Q wave is over 40 ms or over a quarter of R. Ours must also be 0.1 mV deep, and 24 ms wide where it counts by
its depth, since a small or narrow Q passes his test in many healthy hearts.
"""

from collections.abc import Iterator

from ecgviewer.findings.finding import Finding, Severity
from ecgviewer.findings.resting.amplitudes import Waves
from ecgviewer.findings.resting.ecg import RestingEcg, adjacent

LEAST_Q_MV, NARROWER_Q_MS, Q_SHARE = 0.1, 16, 0.25
YOUNG_YEARS = 40
RISING_MV = 0.02  # over the 60 ms after J
BENIGN_ST_SHARE, BENIGN_MV = 0.5, 0.25  # of the T wave; at most
DISCORDANT_SHARE, DEEP_MV = 0.15, 1.2  # of a deep S wave, which raises the ST segment by itself
WIDE_DISCORDANT_SHARE = 0.25  # as Smith (2012) has it for a left bundle branch block
FLAT_T_MV, FLAT_T_SHARE, UPRIGHT_R_MV = 0.1, 0.1, 0.5
SEPTAL = ["V1", "V2"]


def is_q_wave(ecg: RestingEcg, waves: Waves) -> bool:
    limit_ms = ecg.thresholds.q_wave_ms
    deep = waves.q_mv > Q_SHARE * waves.r_mv and waves.q_ms >= limit_ms - NARROWER_Q_MS
    return waves.q_mv >= LEAST_Q_MV and (waves.q_ms > limit_ms or deep)


def q_waves(ecg: RestingEcg) -> Iterator[Finding]:
    leads, place = adjacent(ecg, lambda _, waves: is_q_wave(ecg, waves))
    if leads:
        sizes = ", ".join(f"{name} {ecg.waves[name].q_ms:.0f} ms and {ecg.waves[name].q_mv:.2f} mV" for name in leads)
        limit_ms = ecg.thresholds.q_wave_ms
        evidence = (
            f"Q in {sizes}; threshold over {limit_ms:g} ms, or {limit_ms - NARROWER_Q_MS:g} ms and a quarter of R. "
            "Seen with an infarct of any age"
        )
        severity: Severity = "borderline" if leads == SEPTAL else "abnormal"
        evidence += ", and in these two leads with electrodes set too high." if leads == SEPTAL else "."
        yield ecg.finding("q_waves", severity, f"Q waves, {place}", evidence, leads)


def elevation_limit_mv(ecg: RestingEcg, lead: str) -> float:
    thresholds, patient = ecg.thresholds, ecg.patient
    if lead not in ("V2", "V3"):
        return thresholds.st_elevation_mv
    if patient.sex == "female":
        return thresholds.st_elevation_women_mv
    young = patient.age_years is not None and patient.age_years < YOUNG_YEARS
    return thresholds.st_elevation_young_men_mv if young else thresholds.st_elevation_men_mv


def st_elevation(ecg: RestingEcg) -> Iterator[Finding]:
    def raised(name: str, waves: Waves) -> bool:
        discordant_mv = DISCORDANT_SHARE * waves.s_mv * (waves.s_mv >= DEEP_MV)
        if ecg.wide and waves.net_mv < 0:
            discordant_mv = WIDE_DISCORDANT_SHARE * waves.depth_mv
        least_mv = max(elevation_limit_mv(ecg, name), discordant_mv)
        return round(waves.j_mv, 2) >= least_mv and waves.st_mv >= least_mv - RISING_MV

    leads, place = adjacent(ecg, raised)
    if not leads:
        return
    thresholds = " and ".join(f"{limit:g}" for limit in sorted({elevation_limit_mv(ecg, name) for name in leads}))
    evidence = f"At J: {ecg.quote('j_mv', leads)}; threshold {thresholds} mV."
    mirrored = [name for name, waves in ecg.waves.items() if name not in ("aVR", "V1") and _depressed(ecg, waves)]
    benign = all(
        waves.j_mv < min(BENIGN_ST_SHARE * waves.t_mv, BENIGN_MV + elevation_limit_mv(ecg, name) - 0.1)
        and waves.r_mv > LEAST_Q_MV
        and not is_q_wave(ecg, waves)
        for name in leads
        for waves in [ecg.waves[name]]
    )
    if benign and not mirrored:
        evidence += " The T waves are tall beside it, and no lead is depressed. With chest pain, treat it as injury."
        yield ecg.finding("early_repolarisation", "info", f"Early repolarisation, {place}", evidence, leads)
    else:
        evidence += f" Mirrored in {', '.join(mirrored)}." * bool(mirrored) + " Seen with acute injury."
        yield ecg.finding("st_elevation", "urgent", f"ST elevation, {place}", evidence, leads)


def _depressed(ecg: RestingEcg, waves: Waves) -> bool:
    return round(-waves.st_mv, 2) >= ecg.thresholds.st_depression_mv and waves.st_mv - waves.j_mv <= RISING_MV


def st_depression(ecg: RestingEcg) -> Iterator[Finding]:
    # A right bundle branch block depresses ST and inverts T wherever it gives a late R.
    leads, place = adjacent(ecg, lambda name, waves: _depressed(ecg, waves) and not _secondary(ecg, name))
    if leads:
        evidence = (
            f"Flat or falling, 60 ms after J: {ecg.quote('st_mv', leads)}; threshold {ecg.thresholds.st_depression_mv:g} "
            "mV. Seen with ischaemia, hypertrophy and digoxin."
        )
        yield ecg.finding("st_depression", "abnormal", f"ST depression, {place}", evidence, leads)


def _secondary(ecg: RestingEcg, lead: str) -> bool:
    return ecg.wide and lead in ("V1", "V2", "V3") and "V1" in ecg.waves and ecg.waves["V1"].late_mv > 0


def flat_t_leads(ecg: RestingEcg) -> tuple[list[str], str]:
    def flat(name: str, waves: Waves) -> bool:
        return name != "III" and waves.net_mv >= UPRIGHT_R_MV and waves.t_mv < min(FLAT_T_MV, FLAT_T_SHARE * waves.r_mv)

    return adjacent(ecg, flat)


def t_waves(ecg: RestingEcg) -> Iterator[Finding]:
    limit_mv = ecg.thresholds.t_inversion_mv

    def inverted(name: str, waves: Waves) -> bool:
        """An upright T wave that rises from a depressed ST segment is not."""
        depth_mv = -waves.t_low_mv + (min(waves.st_mv, 0) if waves.t_mv > 0 else 0)
        return round(depth_mv, 2) >= limit_mv and not _secondary(ecg, name)

    leads, place = adjacent(ecg, inverted)
    if leads:
        evidence = (
            f"T in {ecg.quote('t_low_mv', leads)}; threshold −{limit_mv:g} mV. Seen with ischaemia and hypertrophy"
        )
        evidence += ", and in these two leads in some healthy people." if leads == SEPTAL else "."
        severity: Severity = "borderline" if leads == SEPTAL else "abnormal"
        yield ecg.finding("t_abnormal", severity, f"Inverted T waves, {place}", evidence, leads)
        return
    leads, place = flat_t_leads(ecg)
    if leads:
        evidence = f"T in {ecg.quote('t_mv', leads)}; threshold under {FLAT_T_MV} mV and a tenth of R. Not specific."
        yield ecg.finding("t_abnormal", "borderline", f"Flat T waves, {place}", evidence, leads)

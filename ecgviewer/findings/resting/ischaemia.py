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
    """Tell whether a lead's Q wave is pathological."""
    limit_ms = ecg.thresholds.q_wave_ms
    deep = waves.q_mv > Q_SHARE * waves.r_mv and waves.q_ms >= limit_ms - NARROWER_Q_MS
    return waves.q_mv >= LEAST_Q_MV and (waves.q_ms > limit_ms or deep)


def q_waves(ecg: RestingEcg) -> Iterator[Finding]:
    """Find pathological Q waves. In V1 and V2 alone they may come from electrodes set too high."""
    leads, territories = adjacent(ecg, lambda _, waves: is_q_wave(ecg, waves))
    if leads:
        sizes = {name: {"q_ms": ecg.waves[name].q_ms, "q_mv": ecg.waves[name].q_mv} for name in leads}
        limit_ms = ecg.thresholds.q_wave_ms
        thresholds = {"q_wave_ms": limit_ms, "deep_q_ms": limit_ms - NARROWER_Q_MS}
        severity, remarks = _grade_unless_septal(leads)
        yield ecg.finding(
            "q_waves", severity, {"territories": territories, "q_waves": sizes}, thresholds, leads, remarks
        )


def _grade_unless_septal(leads: list[str]) -> tuple[Severity, list[str]]:
    return ("borderline", ["septal_only"]) if leads == SEPTAL else ("abnormal", [])


def elevation_limit_mv(ecg: RestingEcg, lead: str) -> float:
    """Return the least ST elevation that counts in this lead, for this patient's sex and age."""
    thresholds, patient = ecg.thresholds, ecg.patient
    if lead not in ("V2", "V3"):
        return thresholds.st_elevation_mv
    if patient.sex == "female":
        return thresholds.st_elevation_women_mv
    young = patient.age_years is not None and patient.age_years < YOUNG_YEARS
    return thresholds.st_elevation_young_men_mv if young else thresholds.st_elevation_men_mv


def st_elevation(ecg: RestingEcg) -> Iterator[Finding]:
    """Find ST elevation at J, and tell injury from early repolarisation."""

    def raised(name: str, waves: Waves) -> bool:
        discordant_mv = DISCORDANT_SHARE * waves.s_mv if waves.s_mv >= DEEP_MV else 0
        if ecg.wide and waves.net_mv < 0:
            discordant_mv = WIDE_DISCORDANT_SHARE * waves.depth_mv
        least_mv = max(elevation_limit_mv(ecg, name), discordant_mv)
        return round(waves.j_mv, 2) >= least_mv and waves.st_mv >= least_mv - RISING_MV

    def benign(name: str) -> bool:
        waves = ecg.waves[name]
        most_mv = min(BENIGN_ST_SHARE * waves.t_mv, BENIGN_MV + elevation_limit_mv(ecg, name) - 0.1)
        return waves.j_mv < most_mv and waves.r_mv > LEAST_Q_MV and not is_q_wave(ecg, waves)

    leads, territories = adjacent(ecg, raised)
    if not leads:
        return
    mirrored = [name for name, waves in ecg.waves.items() if name not in ("aVR", "V1") and _depressed(ecg, waves)]
    values = {"territories": territories, "j_mv": ecg.by_lead("j_mv", leads), "mirror_leads": mirrored}
    thresholds = {"least_mv": sorted({elevation_limit_mv(ecg, name) for name in leads})}
    if all(map(benign, leads)) and not mirrored:
        yield ecg.finding("early_repolarisation", "info", values, thresholds, leads)
    else:
        yield ecg.finding("st_elevation", "urgent", values, thresholds, leads, ["mirrored"] if mirrored else [])


def _depressed(ecg: RestingEcg, waves: Waves) -> bool:
    return round(-waves.st_mv, 2) >= ecg.thresholds.st_depression_mv and waves.st_mv - waves.j_mv <= RISING_MV


def st_depression(ecg: RestingEcg) -> Iterator[Finding]:
    """Find a flat or falling ST depression that no right bundle branch block explains."""
    leads, territories = adjacent(ecg, lambda name, waves: _depressed(ecg, waves) and not _secondary(ecg, name))
    if leads:
        values = {"territories": territories, "st_mv": ecg.by_lead("st_mv", leads)}
        yield ecg.finding("st_depression", "abnormal", values, {"least_mv": ecg.thresholds.st_depression_mv}, leads)


def _secondary(ecg: RestingEcg, lead: str) -> bool:
    """A right bundle branch block depresses ST and inverts T wherever it gives a late R."""
    return ecg.wide and lead in ("V1", "V2", "V3") and "V1" in ecg.waves and ecg.waves["V1"].late_mv > 0


def flat_t_leads(ecg: RestingEcg) -> tuple[list[str], list[str]]:
    """Return the neighbouring leads with an upright QRS and a flat T wave, and their territories."""

    def flat(name: str, waves: Waves) -> bool:
        return name != "III" and waves.net_mv >= UPRIGHT_R_MV and waves.t_mv < min(FLAT_T_MV, FLAT_T_SHARE * waves.r_mv)

    return adjacent(ecg, flat)


def t_waves(ecg: RestingEcg) -> Iterator[Finding]:
    """Find inverted T waves, or else flat ones."""
    limit_mv = ecg.thresholds.t_inversion_mv

    def inverted(name: str, waves: Waves) -> bool:
        """An upright T wave that rises from a depressed ST segment is not."""
        depth_mv = -waves.t_low_mv + (min(waves.st_mv, 0) if waves.t_mv > 0 else 0)
        return round(depth_mv, 2) >= limit_mv and not _secondary(ecg, name)

    leads, territories = adjacent(ecg, inverted)
    if leads:
        values = {"territories": territories, "t_mv": ecg.by_lead("t_low_mv", leads)}
        severity, remarks = _grade_unless_septal(leads)
        yield ecg.finding("t_abnormal", severity, values, {"t_inversion_mv": limit_mv}, leads, remarks, "inverted")
        return
    leads, territories = flat_t_leads(ecg)
    if leads:
        values = {"territories": territories, "t_mv": ecg.by_lead("t_mv", leads)}
        yield ecg.finding("t_abnormal", "borderline", values, {"least_mv": FLAT_T_MV}, leads, subtype="flat")

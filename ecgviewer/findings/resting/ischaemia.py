"""Ischaemia and injury by territory (Munjal 2013, 4.7): the ST segment and the T wave, each in two adjacent leads."""

from collections.abc import Iterator

import numpy as np

from ecgviewer.findings.finding import Finding, Severity
from ecgviewer.findings.resting.amplitudes import Waves
from ecgviewer.findings.resting.ecg import FURTHER_LEADS, FURTHER_PAIRS, NEVER, PAIRS, Limits, RestingEcg, adjacent
from ecgviewer.records.leads import TWELVE_LEADS

YOUNG_YEARS, OLD_YEARS = 40, 50  # below the first, men have more ST elevation; from the second, none is taken as benign
RISING_MV = 0.02  # over the 60 ms after J
BENIGN_ST_SHARE, BENIGN_MV, BENIGN_R_MV = 0.5, 0.25, 0.1  # of the T wave; at most; at least
NOTCH_MV = 0.04
DEEP_MV = 1.2  # an S wave that raises the ST segment by itself
# The share of that S wave which the ST segment may reach, at a narrow QRS and at a wide one. The second is as Smith
# (2012) has it for a left bundle branch block.
DISCORDANT_SHARES, NARROW_BY_MS = (0.15, 0.25), 20
CONCORDANT_MV, CONCORDANT_QRS_MV = 0.1, 0.3  # Sgarbossa's limit; a smaller QRS has no direction
COVED_J_MV, COVED_ST_MV, COVED_T_MV = 0.2, 0.1, -0.05
FLAT_T_MV, FLAT_T_SHARE, UPRIGHT_R_MV = 0.1, 0.1, 0.5
# A shift of ST or an inversion of T is certain only this far beyond its limit, since noise could carry it back over.
MARGIN_MV = 0.02
NONSPECIFIC = Limits(0.5, 0.5, NEVER)  # set on PTB-XL's folds 1 to 9
SEPTAL = ["V1", "V2"]


def grade_unless_septal(leads: list[str]) -> tuple[Severity, list[str]]:
    """Return a severity and its remarks. What only V1 and V2 show may come from electrodes that are set too high."""
    return ("borderline", ["septal_only"]) if leads == SEPTAL else ("abnormal", [])


def elevation_limit_mv(ecg: RestingEcg, lead: str) -> float:
    """Return the least ST elevation that counts in this lead, for this patient's sex and age."""
    thresholds, patient = ecg.thresholds, ecg.patient
    young = patient.age_years is not None and patient.age_years < YOUNG_YEARS
    if lead in FURTHER_LEADS and not (young and patient.sex == "male"):
        return thresholds.st_elevation_mv / 2  # these electrodes lie farther from the heart
    if lead not in ("V2", "V3"):
        return thresholds.st_elevation_mv
    if patient.sex == "female":
        return thresholds.st_elevation_women_mv
    return thresholds.st_elevation_young_men_mv if young else thresholds.st_elevation_men_mv


def _explained_mv(ecg: RestingEcg, waves: Waves) -> float:
    """The ST elevation that a negative QRS explains. It grows with the QRS's width, so that 120 ms is no cliff."""
    wide_ms = ecg.thresholds.wide_qrs_ms
    narrow_mv = DISCORDANT_SHARES[0] * waves.s_mv if waves.s_mv >= DEEP_MV else 0
    wide_mv = DISCORDANT_SHARES[1] * waves.depth_mv if waves.net_mv < 0 else narrow_mv
    qrs_ms = np.nan_to_num(ecg.figure("qrs_ms"))
    return float(np.interp(qrs_ms, [wide_ms - NARROW_BY_MS / 2, wide_ms + NARROW_BY_MS / 2], [narrow_mv, wide_mv]))


def raised_leads(ecg: RestingEcg, margin_mv: float = 0) -> tuple[list[str], list[str]]:
    """Return the neighbouring leads whose ST segment is raised at J and stays so, and their territories."""

    def raised(name: str, waves: Waves) -> bool:
        least_mv = max(elevation_limit_mv(ecg, name), _explained_mv(ecg, waves))
        return round(waves.j_mv - margin_mv, 2) >= least_mv and waves.st_mv - margin_mv >= least_mv - RISING_MV

    return adjacent(ecg, raised, {**PAIRS, **FURTHER_PAIRS})


def st_elevation(ecg: RestingEcg) -> Iterator[Finding]:
    """Find ST elevation at J, and tell injury from the patterns of a healthy heart.

    A slight elevation under a tall T wave, with no lead depressed, is early repolarisation if R ends in a notch or a
    slur, and otherwise is not specific. From 50 years of age it is taken for injury.
    """

    def benign(name: str) -> bool:
        waves = ecg.waves[name]
        most_mv = min(BENIGN_ST_SHARE * waves.t_mv, BENIGN_MV + elevation_limit_mv(ecg, name) - 0.1)
        return name not in FURTHER_LEADS and waves.j_mv < most_mv and waves.r_mv > max(BENIGN_R_MV, 4 * waves.q_mv)

    leads, territories = raised_leads(ecg)
    if not leads or (leads == SEPTAL and "brugada" in ecg.stated):
        return
    mirrored = [name for name in TWELVE_LEADS if name not in ("aVR", "V1") and ecg.has(name) and _depressed(ecg, name)]
    values = {"territories": territories, "j_mv": ecg.by_lead("j_mv", leads), "mirror_leads": mirrored}
    thresholds = {"least_mv": sorted({elevation_limit_mv(ecg, name) for name in leads})}
    notched = [name for name in TWELVE_LEADS if name not in ("aVR", "V1", "V2") and _notched(ecg, name)]
    if mirrored or not all(map(benign, leads)):
        remarks = ["mirrored"] if mirrored else [] if raised_leads(ecg, MARGIN_MV)[0] else ["near_limit"]
        yield ecg.finding("st_elevation", "urgent", values, thresholds, leads, remarks, None, remarks != ["near_limit"])
    elif (ecg.patient.age_years or 0) >= OLD_YEARS:
        yield ecg.finding("st_elevation", "urgent", values, thresholds, leads, ["tall_t"], certain=False)
    elif notched:
        yield ecg.finding("early_repolarisation", "info", values | {"notched_leads": notched}, thresholds, leads)
    else:
        yield ecg.finding("st_elevation", "borderline", values, thresholds, leads, subtype="nonspecific")


def _notched(ecg: RestingEcg, lead: str) -> bool:
    return ecg.has(lead) and ecg.waves[lead].j_wave_mv >= NOTCH_MV and ecg.waves[lead].net_mv > 0


def sgarbossa(ecg: RestingEcg) -> Iterator[Finding]:
    """Find injury in a left bundle branch block by Sgarbossa's criteria, the third as Smith (2012) modified it.

    One lead is enough for an ST segment that shifts the same way as its QRS. One that is raised by a quarter of the S
    wave needs two, since a J point that is marked a little late does the same in one.
    """
    upward, downward = [], []
    for name in filter(ecg.has, TWELVE_LEADS):
        waves = ecg.waves[name]
        upright = waves.net_mv >= CONCORDANT_QRS_MV and waves.qrs_mean_mv > 0 and name != "aVR"
        if upright and round(min(waves.j_mv, waves.st_mv), 2) >= CONCORDANT_MV:
            upward.append(name)
        elif (
            name in ("V1", "V2", "V3") and waves.net_mv < 0 and round(max(waves.j_mv, waves.st_mv), 2) <= -CONCORDANT_MV
        ):
            downward.append(name)

    def excessive(_: str, waves: Waves) -> bool:
        least_mv = max(CONCORDANT_MV, DISCORDANT_SHARES[1] * waves.depth_mv)
        return waves.net_mv <= -CONCORDANT_QRS_MV and round(min(waves.j_mv, waves.st_mv), 2) >= least_mv

    met = {"concordant_elevation": upward, "concordant_depression": downward, "discordant": adjacent(ecg, excessive)[0]}
    if leads := [name for name in TWELVE_LEADS if any(name in own for own in met.values())]:
        values = {"j_mv": ecg.by_lead("j_mv", leads)} | {f"{name}_leads": own for name, own in met.items()}
        thresholds = {"least_mv": [CONCORDANT_MV], "discordant_percent": round(100 * DISCORDANT_SHARES[1])}
        remarks = [name for name, own in met.items() if own]
        yield ecg.finding("st_elevation", "urgent", values, thresholds, leads, remarks, "sgarbossa", certain=False)


def brugada(ecg: RestingEcg) -> Iterator[Finding]:
    """Find the type 1 Brugada pattern: in V1 or V2, a high J point from which ST falls into an inverted T wave."""

    def coved(waves: Waves) -> bool:
        falling = COVED_ST_MV <= waves.st_mv < waves.j_mv
        return round(waves.j_mv, 2) >= COVED_J_MV and falling and waves.t_low_mv <= COVED_T_MV and not waves.q_mv

    if leads := [name for name in SEPTAL if ecg.has(name) and coved(ecg.waves[name])]:
        values = {"j_mv": ecg.by_lead("j_mv", leads), "t_mv": ecg.by_lead("t_low_mv", leads)}
        yield ecg.finding("brugada", "abnormal", values, {"least_mv": COVED_J_MV}, leads, certain=False)


def _depressed(ecg: RestingEcg, lead: str, margin_mv: float = 0) -> bool:
    waves = ecg.waves[lead]
    deep = round(-waves.st_mv - margin_mv, 2) >= ecg.thresholds.st_depression_mv
    return deep and waves.st_mv - waves.j_mv <= RISING_MV - margin_mv / 2


def st_depression(ecg: RestingEcg) -> Iterator[Finding]:
    """Find a flat or falling ST depression that no right bundle branch block explains."""
    leads, territories = adjacent(ecg, lambda name, _: _depressed(ecg, name) and not _secondary(ecg, name))
    if leads:
        values = {"territories": territories, "st_mv": ecg.by_lead("st_mv", leads)}
        deepest = min(leads, key=lambda name: ecg.waves[name].st_mv)
        mirror = deepest in ("V1", "V2", "V3") and ecg.waves[deepest].t_mv > 0 and not ecg.has("V8")
        thresholds, remarks = {"least_mv": ecg.thresholds.st_depression_mv}, ["posterior_mirror"] if mirror else []
        plain = bool(adjacent(ecg, lambda name, _: name in leads and _depressed(ecg, name, MARGIN_MV))[0])
        remarks += [] if plain else ["near_limit"]
        yield ecg.finding("st_depression", "abnormal", values, thresholds, leads, remarks, certain=plain)


def _secondary(ecg: RestingEcg, lead: str) -> bool:
    """A right bundle branch block depresses ST and inverts T wherever it gives a late R.

    So does one that is all but complete, and the Brugada pattern.
    """
    if lead in SEPTAL and "brugada" in ecg.stated:
        return True
    nearly_wide = ecg.figure("qrs_ms") >= ecg.thresholds.wide_qrs_ms - NARROW_BY_MS / 2
    return lead in ("V1", "V2", "V3") and nearly_wide and not ecg.stated.isdisjoint({"rbbb", "irbbb"})


def is_inverted(ecg: RestingEcg, lead: str, margin_mv: float = 0) -> bool:
    """Tell whether a lead's T wave is inverted. An upright one that rises from a depressed ST segment is not."""
    waves = ecg.waves[lead]
    depth_mv = -waves.t_low_mv + (min(waves.st_mv, 0) if waves.t_mv > 0 else 0)
    return round(depth_mv - margin_mv, 2) >= ecg.thresholds.t_inversion_mv and not _secondary(ecg, lead)


def low_t_leads(ecg: RestingEcg) -> tuple[list[str], list[str]]:
    """Return the neighbouring leads with an upright QRS and a flat or inverted T wave, and their territories."""

    def low(name: str, waves: Waves) -> bool:
        expected = name != "III" and waves.net_mv >= UPRIGHT_R_MV and not _secondary(ecg, name)
        return expected and waves.t_mv < min(FLAT_T_MV, FLAT_T_SHARE * waves.r_mv)

    return adjacent(ecg, low)


def t_waves(ecg: RestingEcg) -> Iterator[Finding]:
    """Find T waves that are inverted in two neighbours, or in one beside a flat one, or else flat in two."""
    thresholds = {"t_inversion_mv": ecg.thresholds.t_inversion_mv}
    leads, territories = adjacent(ecg, lambda name, _: is_inverted(ecg, name))
    severity, remarks = grade_unless_septal(leads)
    if leads and not adjacent(ecg, lambda name, _: is_inverted(ecg, name, MARGIN_MV))[0]:
        remarks.append("near_limit")
    if not leads:
        leads, territories = low_t_leads(ecg)
        severity, remarks = "borderline", ["beside_flat"]
    if any(is_inverted(ecg, name) or ecg.waves[name].t_mv <= -FLAT_T_MV for name in leads):
        values = {"territories": territories, "t_mv": ecg.by_lead("t_low_mv", leads)}
        yield ecg.finding(
            "t_abnormal", severity, values, thresholds, leads, remarks, "inverted", "near_limit" not in remarks
        )
    elif leads:
        values = {"territories": territories, "t_mv": ecg.by_lead("t_mv", leads)}
        yield ecg.finding("t_abnormal", "borderline", values, {"least_mv": FLAT_T_MV}, leads, subtype="flat")


def nonspecific_st_t(ecg: RestingEcg) -> Iterator[Finding]:
    """State an ST or T change that the trees see and that no criterion has found."""
    found = ecg.stated & {"st_elevation", "st_depression", "t_abnormal"}
    if not found and (weighed := ecg.weigh("st_t", False, NONSPECIFIC)):
        leads = sorted(("I", "II", "V4", "V5", "V6"), key=lambda name: np.nan_to_num(ecg.waves[name].t_mv))[:2]
        values = weighed.values | {"st_mv": ecg.by_lead("st_mv", leads)}
        yield ecg.finding("st_t_change", "borderline", values, weighed.thresholds, leads, certain=False)

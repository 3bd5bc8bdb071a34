"""Rules for the size of the waves: the atria, the ventricles, and low voltage."""

from collections.abc import Iterator
from typing import Any

from ecgviewer.findings.finding import Finding
from ecgviewer.findings.resting.ecg import LIMB_LEADS, NEVER, Limits, RestingEcg

# All are common clinical practice.
STRAIN_T_MV, STRAIN_ST_MV = -0.1, -0.05
LOW_LIMB_MV = 0.5
RIGHT_R_MV, RIGHT_S_MV, RIGHTWARD_DEG = 0.5, 0.5, 90  # R in V1; S in V5 or V6; the axis
LVH = Limits(0, 0.5, NEVER)  # set on PTB-XL's folds 1 to 9
PLAIN_TIMES = 1.05  # of a voltage's limit, since a recorder's gain may be 5 % out
YOUNG_YEARS = 35  # below it, high voltage is often normal


def right_atrium(ecg: RestingEcg) -> Iterator[Finding]:
    """Find a tall P wave in II."""
    p_mv, limit_mv = round(ecg.waves["II"].p_mv, 2), ecg.thresholds.tall_p_mv
    if p_mv > limit_mv:
        yield ecg.finding("rae", "borderline", {"p_mv": p_mv}, {"tall_p_mv": limit_mv}, ["II"])


def left_atrium(ecg: RestingEcg) -> Iterator[Finding]:
    """Find a wide P wave."""
    if ecg.p_ms and round(ecg.p_ms) >= ecg.thresholds.wide_p_ms:
        yield ecg.finding("lae", "borderline", {"p_ms": round(ecg.p_ms)}, {"wide_p_ms": ecg.thresholds.wide_p_ms})


def left_ventricle(ecg: RestingEcg) -> Iterator[Finding]:
    """Find left ventricular hypertrophy by the Sokolow-Lyon or the Cornell voltage, whichever has its leads."""
    waves, thresholds = ecg.waves, ecg.thresholds
    values: dict[str, Any] = {}
    limits, met, leads = {}, [], []
    left = [name for name in ("V5", "V6") if name in waves]
    if "V1" in waves and left:
        tallest = max(left, key=lambda name: waves[name].r_mv)
        values |= {"sokolow_mv": round(waves["V1"].depth_mv + waves[tallest].r_mv, 2), "sokolow_lead": tallest}
        limits["most_sokolow_mv"] = thresholds.sokolow_mv
        if values["sokolow_mv"] > thresholds.sokolow_mv:
            met.append("sokolow")
            leads += ["V1", tallest]
    if waves.keys() >= {"V3", "aVL"}:
        limit_mv = thresholds.cornell_women_mv if ecg.patient.sex == "female" else thresholds.cornell_men_mv
        values["cornell_mv"], limits["most_cornell_mv"] = round(waves["V3"].depth_mv + waves["aVL"].r_mv, 2), limit_mv
        if values["cornell_mv"] > limit_mv:
            met.append("cornell")
            leads += ["V3", "aVL"]
    if not met:
        if weighed := ecg.weigh("lvh", False, LVH):
            values, limits = values | weighed.values, limits | weighed.thresholds
            yield ecg.finding("lvh", "borderline", values, limits, ("aVL", "V1", "V3", "V5"), (), "learned", False)
        return
    lateral = [name for name in ("I", "aVL", "V5", "V6") if name in waves]
    strain = [name for name in lateral if waves[name].t_low_mv <= STRAIN_T_MV and waves[name].st_mv <= STRAIN_ST_MV]
    if len(strain) >= 2:
        plain = any(values[f"{name}_mv"] > PLAIN_TIMES * limits[f"most_{name}_mv"] for name in met)
        remarks = met if plain else [*met, "near_limit"]
        yield ecg.finding("lvh", "abnormal", values | {"strain_leads": strain}, limits, leads, remarks, "strain", plain)
        return
    if ecg.patient.age_years is not None and ecg.patient.age_years < YOUNG_YEARS:
        met.append("young")
    # A thin chest gives such voltages too.
    yield ecg.finding("lvh", "borderline", values, limits, leads, met, "voltage", certain=False)


def right_ventricle(ecg: RestingEcg) -> Iterator[Finding]:
    """Find RVH by two of three signs: a dominant R in V1, a dominant S in V6, a right axis."""
    v1, v6, axis_deg = ecg.waves["V1"], ecg.waves["V6"], ecg.figure("qrs_axis_deg")
    signs = {
        "tall_r": v1.r_mv >= RIGHT_R_MV and v1.net_mv > 0,
        "deep_s": v6.s_mv >= RIGHT_S_MV and v6.net_mv < 0,
        "right_axis": axis_deg > RIGHTWARD_DEG or axis_deg < -120,
    }
    if sum(signs.values()) >= 2:
        values = {"r_mv": v1.r_mv, "s_mv": v6.s_mv, "axis_deg": axis_deg}
        limits = {"least_r_mv": RIGHT_R_MV, "least_s_mv": RIGHT_S_MV, "limit_deg": RIGHTWARD_DEG}
        remarks = [name for name, holds in signs.items() if holds]
        yield ecg.finding("rvh", "abnormal", values, limits, ("V1", "V6"), remarks, certain=False)


def low_voltage(ecg: RestingEcg) -> Iterator[Finding]:
    """Find a QRS that is small in every limb lead."""
    tallest_mv = max(ecg.waves[name].r_mv + ecg.waves[name].depth_mv for name in LIMB_LEADS)
    if round(tallest_mv, 2) < LOW_LIMB_MV:
        yield ecg.finding(
            "low_voltage", "borderline", {"tallest_mv": tallest_mv}, {"least_mv": LOW_LIMB_MV}, LIMB_LEADS
        )

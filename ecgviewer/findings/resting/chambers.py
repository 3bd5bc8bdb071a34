"""Rules for the size of the waves: the atria, the left ventricle, and low voltage."""

from collections.abc import Iterator

from ecgviewer.findings.finding import Finding
from ecgviewer.findings.resting.ecg import RestingEcg
from ecgviewer.records.leads import TWELVE_LEADS

STRAIN_T_MV, STRAIN_ST_MV = -0.1, -0.05
LOW_LIMB_MV = 0.5
YOUNG_YEARS = 35


def right_atrium(ecg: RestingEcg) -> Iterator[Finding]:
    p_mv, limit_mv = round(ecg.waves["II"].p_mv, 2), ecg.thresholds.tall_p_mv
    if p_mv > limit_mv:
        evidence = f"P in II {p_mv:.2f} mV; threshold over {limit_mv:g} mV. Seen with right atrial enlargement."
        yield ecg.finding("rae", "borderline", f"Tall P wave, {p_mv:.2f} mV", evidence, ["II"])


def left_atrium(ecg: RestingEcg) -> Iterator[Finding]:
    if ecg.p_ms and (p_ms := round(ecg.p_ms)) >= ecg.thresholds.wide_p_ms:
        evidence = f"P lasts {p_ms} ms; threshold {ecg.thresholds.wide_p_ms:g} ms. Seen with left atrial enlargement."
        yield ecg.finding("lae", "borderline", f"Wide P wave, {p_ms} ms", evidence)


def left_ventricle(ecg: RestingEcg) -> Iterator[Finding]:
    """By Sokolow and Lyon, or by Cornell, whichever has its leads."""
    waves, thresholds, sums = ecg.waves, ecg.thresholds, list[tuple[str, str, float]]()
    if "V1" in waves and (left := [name for name in ("V5", "V6") if name in waves]):
        sums.append(("V1", max(left, key=lambda name: waves[name].r_mv), thresholds.sokolow_mv))
    if waves.keys() >= {"V3", "aVL"}:
        sums.append(
            ("V3", "aVL", thresholds.cornell_women_mv if ecg.patient.sex == "female" else thresholds.cornell_men_mv)
        )
    met = {
        (s, r): f"S in {s} + R in {r} is {sum_mv:.2f} mV; threshold over {limit_mv:g} mV."
        for s, r, limit_mv in sums
        if (sum_mv := round(waves[s].depth_mv + waves[r].r_mv, 2)) > limit_mv
    }
    if not met:
        return
    lateral = [name for name in ("I", "aVL", "V5", "V6") if name in waves]
    strain = [name for name in lateral if waves[name].t_low_mv <= STRAIN_T_MV and waves[name].st_mv <= STRAIN_ST_MV]
    evidence, leads = " ".join(met.values()), [name for pair in met for name in pair]
    if len(strain) >= 2:
        evidence += f" ST is depressed and T inverted in {', '.join(strain)}."
        yield ecg.finding("lvh", "abnormal", "LVH with strain", evidence, leads)
    else:
        young = ecg.patient.age_years is not None and ecg.patient.age_years < YOUNG_YEARS
        yield ecg.finding("lvh", "borderline", "LVH by voltage", evidence + " Often normal at this age." * young, leads)


def low_voltage(ecg: RestingEcg) -> Iterator[Finding]:
    tallest_mv = max(ecg.waves[name].r_mv + ecg.waves[name].depth_mv for name in TWELVE_LEADS[:6])
    if round(tallest_mv, 2) < LOW_LIMB_MV:
        evidence = f"The tallest QRS of the limb leads is {tallest_mv:.2f} mV; threshold under {LOW_LIMB_MV} mV."
        yield ecg.finding("low_voltage", "borderline", "Low voltage in the limb leads", evidence, TWELVE_LEADS[:6])

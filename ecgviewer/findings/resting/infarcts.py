"""Rules for lost muscle: Q waves (Munjal 2013, 4.7), an infarct with its territory and age, and poor R progression.

Munjal's Q wave is over 40 ms or over a quarter of R. Ours must also be 0.1 mV deep, and 24 ms wide where it counts by
its depth, since a small or narrow Q passes his test in many healthy hearts.
"""

from collections.abc import Iterator

from ecgviewer.findings.finding import Finding, Severity
from ecgviewer.findings.resting.amplitudes import Waves
from ecgviewer.findings.resting.ecg import FURTHER_PAIRS, PAIRS, Limits, RestingEcg, adjacent
from ecgviewer.findings.resting.ischaemia import SEPTAL, grade_unless_septal, is_inverted, raised_leads, st_elevation

LEAST_Q_MV, NARROWER_Q_MS, Q_SHARE = 0.1, 16, 0.25
PLAIN_TIMES = 1.15  # a Q wave is certain only if it passes with its depth and width divided by this; a judgement
# These are set on PTB-XL's folds 1 to 9.
INFARCT = Limits(0.15, 0.36, 0.5)
TERRITORY_FROM = 0.5  # the probability from which a territory is named beside the likeliest
SMALL_R_MV = 0.2  # in V3
MIRROR_R_MV, MIRROR_R_MS = 0.4, 40  # a broad R in V1 that is the mirror of a posterior Q wave
Q_TERRITORIES = {**PAIRS, "posterior": FURTHER_PAIRS["posterior"]}  # a QS is normal on the right of the chest
LEADS = {
    place: tuple(dict.fromkeys(name for pair in pairs for name in pair))
    for place, pairs in {**PAIRS, **FURTHER_PAIRS}.items()
}


def is_q_wave(ecg: RestingEcg, waves: Waves) -> bool:
    """Tell whether a lead's Q wave is pathological."""
    limit_ms = ecg.thresholds.q_wave_ms
    deep = waves.q_mv > Q_SHARE * waves.r_mv and waves.q_ms >= limit_ms - NARROWER_Q_MS
    return waves.q_mv >= LEAST_Q_MV and (waves.q_ms > limit_ms or deep)


def _q_leads(ecg: RestingEcg, times: float = 1) -> tuple[list[str], list[str]]:
    def passes(_: str, waves: Waves) -> bool:
        return is_q_wave(ecg, waves._replace(q_mv=waves.q_mv / times, q_ms=waves.q_ms / times))

    return adjacent(ecg, passes, Q_TERRITORIES)


def _q_sizes(ecg: RestingEcg, leads: list[str]) -> dict[str, dict[str, float]]:
    return {name: {"q_ms": ecg.waves[name].q_ms, "q_mv": ecg.waves[name].q_mv} for name in leads}


def q_waves(ecg: RestingEcg) -> Iterator[Finding]:
    """Find pathological Q waves. In V1 and V2 alone they may come from electrodes set too high."""
    leads, territories = _q_leads(ecg)
    if leads:
        limit_ms = ecg.thresholds.q_wave_ms
        values = {"territories": territories, "q_waves": _q_sizes(ecg, leads)}
        thresholds = {"q_wave_ms": limit_ms, "deep_q_ms": limit_ms - NARROWER_Q_MS}
        severity, remarks = grade_unless_septal(leads)
        plain = bool(_q_leads(ecg, PLAIN_TIMES)[0])
        remarks += [] if plain else ["near_limit"]
        yield ecg.finding("q_waves", severity, values, thresholds, leads, remarks, certain=plain)


def infarct(ecg: RestingEcg) -> Iterator[Finding]:
    """State an infarct from its Q waves and from the trees, which also know small Q waves and lost R waves.

    It is acute where ST is raised in its territory, of undetermined age where T is inverted there, and otherwise old.
    The trees have never seen V7 to V9, V3R or V4R, so there the criteria stand alone.
    """
    q_leads, places = _q_leads(ecg)
    raised, injured = raised_leads(ecg) if "st_elevation" in ecg.stated else ([], [])
    further = [place for place in FURTHER_PAIRS if place in {*places, *injured}]
    met = bool(q_leads) and (q_leads != SEPTAL or bool(ecg.probabilities))
    if not (weighed := ecg.weigh("infarct", met, INFARCT)) and not further:
        return
    certain, values, thresholds, remarks = weighed or (False, {}, {}, ["criteria"] if met else [])
    places = _territories(ecg, places) if weighed else []
    places = [place for place in LEADS if place in {*places, *further}]
    own = [name for name in ecg.waves if any(name in LEADS[place] for place in places)]
    raised = [name for name in raised if name in own]
    inverted = [name for name in adjacent(ecg, lambda name, _: is_inverted(ecg, name))[0] if name in own]
    with_q = [name for name in own if name in q_leads or (not q_leads and ecg.waves[name].q_mv)]
    age = "acute" if raised else "undetermined" if inverted or not met else "old"
    severity: Severity = "urgent" if raised and _is_injury(ecg) else "abnormal"
    if raised and severity != "urgent":
        age, raised = "undetermined", []
    values = values | {"territories": places, "q_waves": _q_sizes(ecg, with_q), "r_mv": ecg.by_lead("r_mv", own)}
    values |= {"raised_leads": raised, "inverted_leads": inverted}
    thresholds = thresholds | {"q_wave_ms": ecg.thresholds.q_wave_ms}
    yield ecg.finding("infarct", severity, values, thresholds, own, remarks, age, certain)


def _is_injury(ecg: RestingEcg) -> bool:
    return any(finding.severity == "urgent" for finding in st_elevation(ecg))


def _territories(ecg: RestingEcg, with_q_waves: list[str]) -> list[str]:
    """Those with Q waves, and those that the trees name. An inferior infarct may reach the posterior wall."""
    learned = {place: ecg.probabilities[place] for place in PAIRS if place in ecg.probabilities}
    places = [*with_q_waves, *(place for place, probability in learned.items() if probability >= TERRITORY_FROM)]
    places = places or [max(learned, key=learned.__getitem__)]
    if "inferior" in places and ecg.has("V1") and ecg.stated.isdisjoint({"rbbb", "irbbb"}):
        v1 = ecg.waves["V1"]
        if v1.r_mv >= max(MIRROR_R_MV, v1.depth_mv) and v1.r_peak_ms >= MIRROR_R_MS and v1.t_mv > 0:
            places.append("posterior")
    return places


def poor_r_progression(ecg: RestingEcg) -> Iterator[Finding]:
    """Find an R wave that is still small in V3."""
    leads = ("V1", "V2", "V3", "V4")
    if round(max(ecg.waves[name].r_mv for name in ("V2", "V3")), 2) <= SMALL_R_MV and ecg.waves["V3"].net_mv < 0:
        values = {"r_mv": ecg.by_lead("r_mv", leads)}
        yield ecg.finding("poor_r_progression", "borderline", values, {"most_mv": SMALL_R_MV}, leads)

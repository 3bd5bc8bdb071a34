"""What a reader sees across the leads, which trees cannot easily put together from each lead's own amplitudes.

All but the amplitudes of `Waves` are taken from a median beat that is cut at 40 Hz, and at fixed times. So they are
the same for a record at 100 Hz, for one that a cart has filtered, and for one at 500 Hz.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.filters import lowpass, sample_at
from ecgviewer.findings.resting.amplitudes import Waves
from ecgviewer.records.leads import TWELVE_LEADS

Feature = tuple[float, tuple[str, str]]  # a value, and the lead and wave that it is of
Measurement = tuple[str, Floats]  # a wave, and a value for each lead

CUTOFF_HZ, STEP_S = 40.0, 0.004
EARLY_S = (0.012, 0.024, 0.036, 0.048)  # into the QRS, where a Q wave or a lost R wave shows
LATE_S = (0.04, 0.02)  # before its end
ST_T_S = 0.24  # after the QRS, which holds most of the T wave
P_SHARES = (0.15, 0.3, 0.5)  # of the P wave's height, at which its start and its end are taken
GROUPS = (
    ("II", "III", "aVF"),
    ("II", "aVF"),
    ("V1", "V2"),
    ("V2", "V3", "V4"),
    ("I", "aVL", "V5", "V6"),
    ("I", "II", "V3", "V4", "V5", "V6"),
)
# The measurements of this module that are also summed up by those groups.
GROUPED = (
    *("early_1", "early_2", "early_share_1", "early_share_2"),
    *("q_area", "r_area", "r_share", "notching", "st_slope"),
)
LIMB, CHEST = slice(0, 6), slice(6, 12)


def further_features(
    beats_mv: Mapping[str, Floats], waves: Mapping[str, Waves], marks: Mapping[str, int], fs: float
) -> Iterator[Feature]:
    """Yield more on each lead's QRS, the extremes of each territory, the heart's vectors, and the P wave's timing."""
    smooth_mv = lowpass(np.array([beats_mv[lead] for lead in TWELVE_LEADS]), fs, CUTOFF_HZ, order=4)
    on, off = marks["qrs_on"], max(marks["qrs_off"], marks["qrs_on"] + 1)

    def at(start: float, times_s: Floats) -> Floats:
        return sample_at(smooth_mv, np.clip(start + times_s * fs, 0, smooth_mv.shape[1] - 1))

    qrs_mv, st_t_mv = at(on, np.arange(0, (off - on) / fs + STEP_S, STEP_S)), at(off, np.arange(0, ST_T_S, STEP_S))
    early_mv, late_mv = at(on, np.array(EARLY_S)), at(off, -np.array(LATE_S))
    leads = [waves[lead] for lead in TWELVE_LEADS]
    measured = _by_lead(leads, qrs_mv, early_mv, late_mv)
    for wave, values in measured.values():
        yield from ((value, (lead, wave)) for lead, value in zip(TWELVE_LEADS, values.tolist(), strict=True))
    yield from _extremes(leads, measured)
    yield from _progression(waves)
    yield from _vectors(qrs_mv, early_mv, late_mv, st_t_mv)
    yield from _p_timing(smooth_mv, marks, fs)


def _field(leads: list[Waves], name: str) -> Floats:
    return np.nan_to_num([getattr(own, name) for own in leads])


def _by_lead(leads: list[Waves], qrs_mv: Floats, early_mv: Floats, late_mv: Floats) -> dict[str, Measurement]:
    """The start and the end of the QRS, in mV and as shares of its height, and the slope of the ST segment."""
    height_mv = np.ptp(qrs_mv, axis=1) + 0.1
    areas = np.cumsum(qrs_mv, axis=1)[:, : round(EARLY_S[-1] / STEP_S)]
    qrs = {f"early_{place}": own for place, own in enumerate(early_mv.T)}
    qrs |= {f"early_share_{place}": early_mv[:, place] / height_mv for place in (1, 2)}
    qrs |= {f"late_share_{place}": own / height_mv for place, own in enumerate(late_mv.T)}
    qrs |= {
        "q_area": areas.min(axis=1),  # even of a Q wave that follows a trace of an R wave
        "r_area": areas.max(axis=1),
        "r_share": qrs_mv.max(axis=1) / height_mv,
        "notching": np.abs(np.diff(qrs_mv)).sum(axis=1) / height_mv,
        "late_r": _field(leads, "late_r_mv"),
        "late_s": _field(leads, "late_s_mv"),
    }
    slope = _field(leads, "st_mv") - _field(leads, "j_mv")
    return {name: ("QRS", own) for name, own in qrs.items()} | {"st_slope": ("ST", slope)}


def _extremes(leads: list[Waves], by_lead: dict[str, Measurement]) -> Iterator[Feature]:
    """The lowest, the highest and the sum of each measurement in each group. Each counts for the lead that decides."""
    height_mv = _field(leads, "r_mv") + _field(leads, "depth_mv")
    measured = [by_lead[name] for name in GROUPED]
    measured += [("QRS", _field(leads, name)) for name in ("q_ms", "r_mv", "depth_mv", "r_peak_ms")]
    measured += [("QRS", height_mv), ("QRS", _field(leads, "q_mv") / (height_mv + 0.1))]
    measured += [("P", _field(leads, "p_mv")), ("ST", _field(leads, "j_mv")), ("ST", _field(leads, "st_mv"))]
    measured += [("T", _field(leads, name)) for name in ("t_mv", "t_low_mv")]
    measured += [("T", _field(leads, "t_mv") / (height_mv + 0.1))]
    for group in GROUPS:
        rows = [TWELVE_LEADS.index(lead) for lead in group]
        for wave, values in measured:
            own = values[rows].tolist()
            for value, leading in [(min(own), min(own)), (max(own), max(own)), (sum(own), max(own, key=abs))]:
                yield value, (group[own.index(leading)], wave)


def _progression(waves: Mapping[str, Waves]) -> Iterator[Feature]:
    """How R grows across the chest, and the voltage sums of Lewis and of Peguero and Lo Presti."""
    chest = TWELVE_LEADS[CHEST]
    for before, after in pairwise(chest):
        yield float(np.log((waves[after].r_mv + 0.05) / (waves[before].r_mv + 0.05))), (after, "QRS")
    deepest, tallest = max(chest, key=lambda lead: waves[lead].depth_mv), max(chest, key=lambda lead: waves[lead].r_mv)
    yield waves["I"].net_mv - waves["III"].net_mv, ("I", "QRS")
    yield waves[deepest].depth_mv + waves["V4"].depth_mv, (deepest, "QRS")
    yield waves[deepest].depth_mv + waves[tallest].r_mv, (tallest, "QRS")
    yield waves["V1"].r_mv + max(waves["V5"].s_mv, waves["V6"].s_mv), ("V1", "QRS")
    yield waves["V1"].t_mv - waves["V6"].t_mv, ("V6", "T")


def _vectors(qrs_mv: Floats, early_mv: Floats, late_mv: Floats, st_t_mv: Floats) -> Iterator[Feature]:
    """The frontal axis of each part of the QRS, the sense in which its loop turns, and its angle with the T wave."""
    one, avf = TWELVE_LEADS.index("I"), TWELVE_LEADS.index("aVF")
    peak_mv = qrs_mv[:, np.linalg.norm(qrs_mv[LIMB], axis=0).argmax()]
    for vector in (*early_mv.T, *late_mv.T, peak_mv):
        yield float(np.arctan2(vector[avf], vector[one])), ("", "QRS axis")
    for across, along in [(one, avf), (TWELVE_LEADS.index("V6"), TWELVE_LEADS.index("V2"))]:
        swept = np.cumsum(qrs_mv[across, :-1] * qrs_mv[along, 1:] - qrs_mv[along, :-1] * qrs_mv[across, 1:])
        size = np.ptp(qrs_mv[across]) * np.ptp(qrs_mv[along]) + 0.01
        yield from ((float(own / size), ("", "QRS axis")) for own in (swept[len(swept) // 3], swept[-1]))
    for leads in (LIMB, CHEST, slice(None)):
        qrs, t_wave = qrs_mv[leads].mean(axis=1), st_t_mv[leads].mean(axis=1)
        yield float(qrs @ t_wave / (np.linalg.norm(qrs) * np.linalg.norm(t_wave) + 1e-6)), ("", "T axis")
        speeds = np.linalg.norm(np.diff(qrs_mv[leads]), axis=0)
        travelled = np.cumsum(speeds) / (speeds.sum() + 1e-6)
        times = np.interp([0.03, 0.15, 0.85, 0.97], travelled, np.arange(len(speeds)))
        for value in (times[3] - times[0], times[2] - times[1], times[1], times[2], speeds.sum()):
            yield float(value), ("", "QRS width")


def _p_timing(smooth_mv: Floats, marks: Mapping[str, int], fs: float) -> Iterator[Feature]:
    """How long before the QRS the P wave of all leads together reaches each share of its height, and falls from it."""
    times_s = np.zeros(2 * len(P_SHARES))
    if marks.keys() >= {"p_on", "p_off"}:
        positions = np.linspace(max(marks["p_on"], 0), max(marks["p_off"], marks["p_on"] + 1, 1), 65)
        wave_mv = sample_at(smooth_mv, positions)
        heights = np.linalg.norm(wave_mv - np.linspace(wave_mv[:, 0], wave_mv[:, -1], len(positions), axis=1), axis=0)
        bounds = [positions[heights >= share * heights.max()][[0, -1]] for share in P_SHARES]
        times_s = (marks["qrs_on"] - np.ravel(bounds)) / fs
    for value in (*times_s, *(times_s[::2] - times_s[1::2])):
        yield float(value), ("", "PR")

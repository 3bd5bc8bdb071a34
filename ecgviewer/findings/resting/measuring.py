"""From a resting ECG's signal and beats to its median beat's figures."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ecgviewer.beats.table import ABSENT
from ecgviewer.beats.waves.medians import MedianBeat
from ecgviewer.dsp.arrays import Bools, Floats
from ecgviewer.findings.measurements import SHORTEST_QTC_MS, Measurements
from ecgviewer.findings.resting.amplitudes import Waves, measure_waves
from ecgviewer.findings.resting.children import thresholds_for_age
from ecgviewer.findings.resting.ecg import FURTHER_LEADS, LIMB_LEADS, RestingEcg
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.records.leads import TWELVE_LEADS, derive_limb_leads
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import MILLIVOLT, Lead

AXES = {"p_axis_deg": ("p_mean_mv", 0.01), "qrs_axis_deg": ("qrs_mean_mv", 0.015), "t_axis_deg": ("t_mean_mv", 0.02)}
FEWEST_P_WAVES = 2
DENIED_SHARE = 0.5  # of the beats, left without a P wave by the reader
T_FOOT_SHARE = 0.2
USUAL_QRS_MV = 1.0
FLAT_MV = 1e-6  # a median beat with no more to it comes from a dead channel
AUGMENTED = ("aVR", "aVL", "aVF")
# A lead is mislabelled if it misses what I and II give by the first share of their size, while another lead's trace
# leaves under the second share of that misfit. Both are judgements.
MISFIT_SHARE, LEFT_SHARE = 0.1, 0.2


class Measured(NamedTuple):
    """A resting ECG ready for its rules, with each lead's median beat and their landmarks."""

    ecg: RestingEcg
    atrial_hump: bool  # anything like a P wave precedes the QRS
    beats_mv: dict[str, Floats]
    marks: dict[str, int]


def measure_ecg(
    series: BeatSeries,
    median: MedianBeat,
    leads: tuple[Lead, ...],
    readable: Bools,
    figures: Measurements,
    patient: Patient,
    with_p: bool,
) -> Measured:
    """Measure the median beat in each lead that is calibrated and `readable`, and add the axes to the `figures`.

    A P wave that the delineator missed is searched for only if the rhythm is one `with_p`.
    """
    fs, marks = series.fs, dict(median.landmarks)
    readable = readable & (np.ptp(median.signals_mv, axis=1) > FLAT_MV)  # which a lead with a gap is not
    signals_mv, hump = np.nan_to_num(median.signals_mv[readable if readable.any() else slice(None)]), None
    denied = np.mean(median.beats.corrected & (median.beats.p_peak == ABSENT)) >= DENIED_SHARE
    if with_p and not denied and not marks.keys() >= {"p_on", "p_off"}:
        cycle = round(60 * fs / (figures["heart_rate_bpm"] or 60))
        hump = find_hump(signals_mv, marks.get("t_off", marks["qrs_off"] + cycle // 2) - cycle, marks["qrs_on"], fs)
        if hump and _seen_in_beats(series, median, *hump) >= FEWEST_P_WAVES:
            marks |= {"p_on": hump.on, "p_off": hump.off}
            figures = figures | {"pr_ms": figures["pr_ms"] or round((marks["qrs_on"] - hump.on) * 1000 / fs, 1)}
    figures = _with_median_intervals(figures, marks, fs)
    beats_mv, lacking = _lead_beats(median.signals_mv, leads, readable)
    beats_mv |= (mended_mv := _mend_mislabelled(beats_mv))
    waves = {name: measure_waves(beat_mv, marks, fs) for name, beat_mv in beats_mv.items()}
    thresholds = thresholds_for_age(series.thresholds, patient)
    ecg = RestingEcg((0.0, series.duration_s), figures | _axes(waves), waves, lacking, patient, thresholds)
    ecg = replace(ecg, qrs_shapes={name: own[marks["qrs_on"] : marks["qrs_off"] + 1] for name, own in beats_mv.items()})
    ecg = replace(ecg, mislabelled=tuple(mended_mv))
    ecg = replace(ecg, uncalibrated=_uncalibrated_waves(median.signals_mv, leads, readable, marks, fs))
    if has_p := marks.keys() >= {"p_on", "p_off"}:
        on, off = plain_bounds(signals_mv, marks["p_on"], marks["p_off"], fs)
        ecg = replace(ecg, visible_pr_ms=(marks["qrs_on"] - on) * 1000 / fs, p_ms=(off - on) * 1000 / fs)
    if "t_off" in marks:
        ecg = replace(ecg, st_ms=_st_samples(signals_mv[:, marks["qrs_off"] : marks["t_off"]]) * 1000 / fs)
    return Measured(ecg, has_p or hump is not None, beats_mv, marks)


def _with_median_intervals(figures: Measurements, marks: dict[str, int], fs: float) -> Measurements:
    """Take from the median beat what single beats did not give, as in a tachycardia that has no N beats."""
    figures = figures | {"qrs_ms": figures["qrs_ms"] or round((marks["qrs_off"] - marks["qrs_on"]) * 1000 / fs, 1)}
    if figures["qt_ms"] or "t_off" not in marks or not (rate_bpm := figures["heart_rate_bpm"]):
        return figures
    qt_ms, rr_s = (marks["t_off"] - marks["qrs_on"]) * 1000 / fs, 60 / rate_bpm
    own = {"qt_ms": qt_ms, "qtc_ms": qt_ms / rr_s ** (1 / 3), "qtc_bazett_ms": qt_ms / rr_s**0.5}
    return figures | {name: round(ms, 1) for name, ms in own.items() if own["qtc_ms"] >= SHORTEST_QTC_MS}


def _seen_in_beats(series: BeatSeries, median: MedianBeat, on: int, off: int) -> int:
    """How many beats have a P wave there by either network. A U wave would have none."""
    beats = median.beats
    starts, stops = (beats.qrs_on + at - median.landmarks["qrs_on"] for at in (on, off))
    marked = (beats.p_peak != ABSENT) & (beats.p_peak >= starts) & (beats.p_peak <= stops)
    return int(
        (
            marked | (np.searchsorted(series.p_waves.sample, stops) > np.searchsorted(series.p_waves.sample, starts))
        ).sum()
    )


def _lead_beats(
    signals_mv: Floats, leads: tuple[Lead, ...], readable: Bools
) -> tuple[dict[str, Floats], dict[str, str]]:
    usable = readable & np.array([lead.unit == MILLIVOLT for lead in leads])
    kept = [lead for lead, own in zip(leads, usable, strict=True) if own]
    beats_mv = {_spelt(lead.name): signal for lead, signal in zip(kept, signals_mv[usable], strict=True)}
    lacking = dict.fromkeys(TWELVE_LEADS, "not recorded")
    for kinds, reason in [([Lead(lead.name) for lead in leads], "not calibrated"), (leads, "unreadable")]:
        lacking |= dict.fromkeys(derive_limb_leads(kinds, signals_mv[:, :1]), reason)
    lacking |= {lead.name: "unreadable" if lead.unit == MILLIVOLT else "not calibrated" for lead in leads}
    beats_mv |= derive_limb_leads(kept, signals_mv[usable])
    names = dict.fromkeys([*TWELVE_LEADS, *beats_mv])
    ordered = {name: beats_mv[name] for name in names if name in beats_mv}
    return ordered, {name: reason for name, reason in lacking.items() if name not in ordered}


def _mend_mislabelled(beats_mv: dict[str, Floats]) -> dict[str, Floats]:
    """Return the true beats of augmented leads that a file has in the wrong order, or upside down.

    No heart and no swap of electrodes can break the sums between the limb leads. III shows that I and II are sound.
    """
    if not beats_mv.keys() >= set(LIMB_LEADS):
        return {}
    pair_mv = np.array([beats_mv["I"], beats_mv["II"]])
    true_mv, mended_mv = derive_limb_leads([Lead("I"), Lead("II")], pair_mv), {}
    third_mv = np.std(beats_mv["III"] - true_mv["III"])
    for name in AUGMENTED:
        own_mv = np.std(beats_mv[name] - true_mv[name])
        best_mv = min(np.std(beats_mv[name] - sign * true_mv[other]) for other in AUGMENTED for sign in (1, -1))
        if own_mv > MISFIT_SHARE * pair_mv.std(axis=1).max() and max(best_mv, third_mv) < LEFT_SHARE * own_mv:
            mended_mv[name] = true_mv[name]
    return mended_mv


def _uncalibrated_waves(
    signals: Floats, leads: tuple[Lead, ...], readable: Bools, marks: dict[str, int], fs: float
) -> dict[str, Waves]:
    """Measure each lead without a scale as if its QRS were of a usual height. Its shape still tells a block's side."""
    heights = np.ptp(signals[:, marks["qrs_on"] : marks["qrs_off"] + 1], axis=1)
    return {
        lead.name: measure_waves(signal * USUAL_QRS_MV / height, marks, fs)
        for lead, signal, height, own in zip(leads, signals, heights, readable, strict=True)
        if own and height > 0 and lead.unit != MILLIVOLT
    }


def _spelt(name: str) -> str:
    return name.upper() if name.upper() in FURTHER_LEADS else name


def _axes(waves: dict[str, Waves]) -> Measurements:
    """From the areas in I and aVF. A wave that is small in both has no direction."""
    axes: Measurements = dict.fromkeys(AXES)
    if not waves.keys() >= {"I", "aVF"}:
        return axes
    for name, (field, least_mv) in AXES.items():
        left_mv, down_mv = getattr(waves["I"], field), 2 / np.sqrt(3) * getattr(waves["aVF"], field)
        if np.hypot(left_mv, down_mv) >= least_mv:
            axes[name] = float(round(np.degrees(np.arctan2(down_mv, left_mv))))
    return axes


def _st_samples(st_t_mv: Floats) -> int:
    """Until the leads have gone a fifth of the way from their ST level to the T wave's peak."""
    if st_t_mv.shape[1] < 8:
        return 0
    heights = np.linalg.norm(st_t_mv - st_t_mv[:, [st_t_mv.shape[1] // 8]], axis=0)
    return int(np.flatnonzero(heights[: heights.argmax() + 1] <= T_FOOT_SHARE * heights.max()).max(initial=0))


# The P wave of a median beat, where it stands out more than in any single beat.

SMOOTHING_S, HUMP_S, WAVE_S = 0.005, 0.1, 0.124
LONGEST_PR_S, EARLIER_S = 0.38, 0.014
PLAIN_SHARE = 0.15  # of its height
FAINTEST_MV = 0.016  # RMS over the leads and the wave


class Hump(NamedTuple):
    """The bounds of what may be a P wave, in samples of the median beat."""

    on: int
    off: int


def _heights(signals_mv: Floats) -> Floats:
    """Across the leads, from the line between the ends of the last axis."""
    line = np.linspace(signals_mv[..., 0], signals_mv[..., -1], signals_mv.shape[-1], axis=-1)
    return np.sqrt(((signals_mv - line) ** 2).mean(axis=0))


def find_hump(signals_mv: Floats, earliest: int, qrs_on: int, fs: float) -> Hump | None:
    """The largest wave of a P wave's width between the last T wave and the QRS."""
    first, width = max(earliest, qrs_on - round(LONGEST_PR_S * fs), 0), round(HUMP_S * fs)
    smooth_mv = gaussian_filter1d(signals_mv, SMOOTHING_S * fs)[:, first : max(qrs_on - round(0.01 * fs), 0)]
    if smooth_mv.shape[1] <= width:
        return None
    sizes_mv = np.sqrt(
        (_heights(np.lib.stride_tricks.sliding_window_view(smooth_mv, width, axis=1)) ** 2).mean(axis=-1)
    )
    on = max(first + int(sizes_mv.argmax()) - round(EARLIER_S * fs), 0)
    return Hump(on, min(on + round(WAVE_S * fs), qrs_on)) if sizes_mv.max() >= FAINTEST_MV else None


def plain_bounds(signals_mv: Floats, on: int, off: int, fs: float) -> tuple[int, int]:
    """The part of a wave that a reader would see."""
    heights = _heights(gaussian_filter1d(signals_mv, SMOOTHING_S * fs)[:, max(on, 0) : max(off, on + 1, 1) + 1])
    plain = max(on, 0) + np.flatnonzero(heights >= PLAIN_SHARE * heights.max())
    return int(plain[0]), int(plain[-1])

"""The second look at a run of V beats: what else would explain it, and what leaves it in doubt.

`rows` are those of the run's beats. The constants are judgements, checked on the training records.
"""

import numpy as np

from ecgviewer.beats.resemblance import Resemblance
from ecgviewer.beats.table import ABSENT, CERTAIN
from ecgviewer.dsp.arrays import Bools, Floats
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.findings.rhythms.run_members import ALIKE, CLEAN_PERCENT

SAME_SHAPE = 0.06  # a distance from the conducted beats that their own variation reaches
CONDUCTED_SHARE = 0.5  # of the beats of one shape outside runs, for it to be a conducted shape
P_TO_QRS_S, STEADY_PR_S = (0.06, 0.26), 0.03  # from a P wave's peak to the onset of the QRS that it leads to
HURRIED_BPM, FEWEST_HURRIED_BEATS = 150, 6
MOST_SHARE = 0.75  # of a run's beats
# VT is nearly regular once it is under way, and conducted AF never is. A short VT is often uneven.
IRREGULAR_SHARE, DOUBTING_AF_BEATS, EXPLAINING_AF_BEATS = 0.1, 6, 12
# The rhythm before an artefact is taken from so many intervals, and must go on to within this share of one.
LEAD_IN_BEATS, MARCHING_SHARE = 4, 0.08
SAME_PACE_SHARE = 0.06
AF_AROUND_BEATS, AS_FAST_BEATS = 16, 4  # on each side of a run, and how many of them show that AF conducts as fast
BURST_BEATS = 4
SURE_CONFIDENCE, SURE_SHARE = 0.7, 0.6  # a certain run has three such V beats, and this share of them
SELF_EVIDENT_BEATS = 12  # from this length, a run of one shape that is not the conducted one needs no sure classes


def explanation(series: BeatSeries, rows: slice, af: Bools) -> str | None:
    """Name what shows that a run is not ventricular, if anything does and no person has set a V beat in it."""
    ventricular = series.beats.label[rows] == "V"
    if (series.beats.confidence[rows][ventricular] == CERTAIN).any():
        return None
    if _follows_p_waves(series, rows):
        return "p_waves"
    if has_conducted_shape(series.resemblance[rows])[ventricular].sum() > ventricular.sum() / 2:
        return "conducted_shape"
    if _marches_through(series, rows):
        return "marching"
    if _keeps_the_pace(series, rows):
        return "same_pace"
    if _is_burst_of_noise(series, rows):
        return "noise"
    return "af" if _is_conducted_af(series, rows, af, EXPLAINING_AF_BEATS) else None


def doubts(series: BeatSeries, rows: slice, af: Bools) -> tuple[str, ...]:
    """Return the remarks that make a run only possible."""
    beats, count = series.beats[rows], rows.stop - rows.start
    ventricular, by_hand = beats.label == "V", beats.confidence == CERTAIN
    needed = max(3, SURE_SHARE * count)
    if (ventricular & by_hand).sum() >= needed:
        return ()
    distinct = ~near_conducted(series.resemblance[rows]) | by_hand
    evident = count >= SELF_EVIDENT_BEATS and np.isfinite(series.resemblance.from_conducted[rows]).all()
    evident = evident and _has_one_shape(series, rows)
    sure = ventricular & ((beats.confidence >= SURE_CONFIDENCE) | evident)
    if series.quality_percent[rows].mean() < CLEAN_PERCENT:
        return ("noisy",)
    if sure.sum() < needed:
        return ("doubtful_class",)
    if (sure & distinct).sum() < needed:
        return ("near_conducted",)
    if np.isnan(series.resemblance.from_conducted[rows]).all():
        return ("nothing_conducted",)
    aberrant = _is_conducted_af(series, rows, af, DOUBTING_AF_BEATS) or _is_paced_by_af(series, rows, af)
    return ("aberrant_in_af",) if aberrant else ()


def may_hide_beats(series: BeatSeries, rows: slice) -> bool:
    """Whether a slow run is so uneven that conducted beats may have been missed in its long intervals."""
    rr_s = series.intervals.rr_s[rows][1:]
    automatic = (series.beats.confidence[rows] < CERTAIN).any()
    return bool(automatic and np.mean(rr_s > 2 * rr_s.min()) > 1 - MOST_SHARE)


def has_conducted_shape(resemblance: Resemblance) -> Bools:
    """Mark the beats whose shape is that of the last conducted beats, or is mostly conducted where it is seen again."""
    return (resemblance.from_conducted < SAME_SHAPE) | (resemblance.conducted_share > CONDUCTED_SHARE)


def near_conducted(resemblance: Resemblance) -> Bools:
    """Mark the beats that differ too little from conducted ones to be surely ventricular."""
    return (resemblance.from_conducted < ALIKE) | (resemblance.conducted_share > CONDUCTED_SHARE)


def _follows_p_waves(series: BeatSeries, rows: slice) -> bool:
    """Whether P waves lead to the first beat and most others at one PR interval, no shorter than that before the run.

    A VT may drive the atria, so that a P wave lies before each of its beats, but not before the first. In a short, fast
    run there is so little room that a few waves fit by accident.
    """
    if (
        rows.stop - rows.start < FEWEST_HURRIED_BEATS
        and series.rate_bpm(slice(rows.start + 1, rows.stop)) > HURRIED_BPM
    ):
        return False
    lead_s, before_s = _p_to_qrs_s(series, rows), _p_to_qrs_s(series, _lead_in(rows))
    if np.isnan(lead_s[0]):
        return False
    usual_s, before_s = np.median(lead_s[np.isfinite(lead_s)]), before_s[np.isfinite(before_s)]
    led = np.abs(lead_s - usual_s) <= STEADY_PR_S
    shortened = len(before_s) > 0 and usual_s < np.median(before_s) - STEADY_PR_S
    return bool(led[0] and led.mean() >= MOST_SHARE and not shortened)


def _p_to_qrs_s(series: BeatSeries, rows: slice) -> Floats:
    """Return the time from the P wave that may lead to each beat to its onset, or NaN if there is none."""
    onsets, p_samples = series.beats.qrs_on[rows], series.p_waves.sample
    if len(p_samples) == 0:
        return np.full(len(onsets), np.nan)
    latest = np.searchsorted(p_samples, onsets - round(P_TO_QRS_S[0] * series.fs), "right") - 1
    lead_s = (onsets - p_samples[latest]) / series.fs
    return np.where((onsets != ABSENT) & (latest >= 0) & (lead_s <= P_TO_QRS_S[1]), lead_s, np.nan)


def _lead_in(rows: slice) -> slice:
    return slice(max(rows.start - LEAD_IN_BEATS, 0), rows.start)


def _marches_through(series: BeatSeries, rows: slice) -> bool:
    """Whether the rhythm from before goes on through the run, on time and in its own shape in at least one lead."""
    before = _lead_in(rows)
    rr_s, time_s = series.intervals.rr_s[before], series.intervals.time_s[rows]
    if len(rr_s) < LEAD_IN_BEATS or not series.conducted[before].all() or not np.isfinite(rr_s).all():
        return False
    cycle_s, last_s = float(np.median(rr_s)), series.intervals.time_s[rows.start - 1]
    plain_s, steps = time_s[series.resemblance.in_plainest_lead[rows] < SAME_SHAPE], 0
    while last_s + (1 - MARCHING_SHARE) * cycle_s <= time_s[-1]:
        if len(plain_s) == 0:
            return False
        found_s = plain_s[np.abs(plain_s - last_s - cycle_s).argmin()]
        if abs(found_s - last_s - cycle_s) > MARCHING_SHARE * cycle_s:
            return False
        last_s, steps = found_s, steps + 1
    return steps >= 2


def _keeps_the_pace(series: BeatSeries, rows: slice) -> bool:
    """Whether a conducted tachycardia changes shape and back again, while none of its intervals changes."""
    around = slice(rows.start - LEAD_IN_BEATS, rows.stop + LEAD_IN_BEATS)
    if around.start < 0 or around.stop > len(series):
        return False
    rr_s, conducted = series.intervals.rr_s[around], series.conducted[around]
    cycle_s = np.median(rr_s)
    # The marks move within the QRS where its shape changes, so the intervals there are taken in pairs.
    steady = (np.abs(rr_s[1:] + rr_s[:-1] - 2 * cycle_s) < 2 * SAME_PACE_SHARE * cycle_s).all()
    flanked = conducted[:LEAD_IN_BEATS].all() and conducted[-LEAD_IN_BEATS:].all()
    return bool(steady and flanked and cycle_s < 60 / series.thresholds.vt_bpm)


def _is_burst_of_noise(series: BeatSeries, rows: slice) -> bool:
    """Whether a few marks in noise are neither surely V nor like one another."""
    if rows.stop - rows.start > BURST_BEATS or series.quality_percent[rows].mean() >= CLEAN_PERCENT:
        return False
    sure = (series.beats.label[rows] == "V") & (series.beats.confidence[rows] >= SURE_CONFIDENCE)
    return bool(sure.sum() < 3 and (series.resemblance.from_last[rows][1:] > ALIKE).all())


def _is_paced_by_af(series: BeatSeries, rows: slice, af: Bools) -> bool:
    """Whether a run of one shape in AF is no faster than the conducted beats around it often are."""
    if not (af[rows].all() and _has_one_shape(series, rows)):
        return False
    around = slice(max(rows.start - AF_AROUND_BEATS, 0), rows.stop + AF_AROUND_BEATS)
    rr_s, conducted = series.intervals.rr_s[around], series.conducted[around]
    as_short = rr_s[1:] < (1 + SAME_PACE_SHARE) * np.median(series.intervals.rr_s[rows][1:])
    return bool(np.sum(as_short & conducted[1:] & conducted[:-1]) >= AS_FAST_BEATS)


def _is_conducted_af(series: BeatSeries, rows: slice, af: Bools, fewest_beats: int) -> bool:
    """Whether a run in AF has one shape throughout, and is as irregular as the AF."""
    rr_s = series.intervals.rr_s[rows][1:]
    if rows.stop - rows.start < fewest_beats or not af[rows].all() or not np.isfinite(rr_s).all():
        return False
    return _has_one_shape(series, rows) and bool(np.median(np.abs(np.diff(rr_s))) > IRREGULAR_SHARE * np.median(rr_s))


def _has_one_shape(series: BeatSeries, rows: slice) -> bool:
    return bool((series.resemblance.from_last[rows][1:] < ALIKE).mean() >= MOST_SHARE)

"""What the signal does where there are no beats, measured against the size of the latest beats.

This is what tells a pause from noise or a lost signal, and P waves in a standstill from beats.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d, percentile_filter, uniform_filter1d

from ecgviewer.beats.detecting.lead_fusion import PEAK_REACH_S, size_near
from ecgviewer.beats.strip import BRIDGED_GAP_S, FilteredLeads, cut_windows, unit_rows
from ecgviewer.dsp.arrays import Bools, Floats, Ints, runs
from ecgviewer.dsp.columns import Columns
from ecgviewer.dsp.compiled import kernel

# The signal is judged in cells of this length. The limits below are judgements: a P wave must pass as quiet, and a
# small QRS or fine VF must not.
CELL_S = 0.1
FAINT = 0.25  # of a lead's usual QRS; a detection that is smaller in every lead is dropped
# A blunt detection with no T wave after it is a P wave, up to this share of the usual QRS and this range.
TALLEST_P, TALLEST_P_MV = 0.5, 0.55
SAME_HEIGHT = 1.5  # breathing and posture change a QRS's height by up to this ratio
P_BREADTH = (1.8, 3.2)  # range over height; a narrow QRS has less, and a wide one more
T_WAVE_S, LEAST_T = (0.13, 0.36), 0.3  # where the T wave lies, and its least size against the detection's own
QUIET = 0.35  # of the usual QRS; a quiet cell has no taller peak
SMALLEST_LEAD = 0.4  # of the tallest lead; a lead with smaller beats is mostly noise, and is judged as if this tall
LARGEST_P_MV = 0.15  # in the QRS band
SPIKE_PROMINENCE = 22.0  # of a QRS's turn over the median turn around it
QUIETEST_BEND_MV = 0.0005  # a floor on that median, for a noiseless signal
RESTLESS = 0.1  # of the usual QRS, for waves that never stop, as in VF
LOW_SWELL = 0.15  # the same limit for `Activity.LOW`
RESTLESS_CELLS = 11  # about a second, over which such waves are measured
# An overloaded amplifier shows no beats while its baseline drifts back.
OVERLOAD_MV, OVERLOAD_HEIGHTS, RECOVERY_S = 1.5, 2.5, 5.0
CLEAR_LEEWAY = 1.7  # on these limits, where the detector's network sees nothing like a beat
RECENT_BEATS, LIKENESS_REACH_S, ALIKE = 3, 0.14, 0.9  # so that each beat of trigeminy has its like
HIDING = 0.6  # of the usual QRS; a taller peak could be a beat, or hide one
JOLT = 2.5  # of the usual QRS; a taller peak is an electrode's artefact or a shock
STEP_S = 0.3  # over which the level is taken on each side of a jump
HUSHED = 0.0008  # of the usual QRS; skin and electrodes give more noise than this, and a filter's dying ring less
FINEST_VF_MV, FINEST_VF = 0.06, 0.08  # the swell of VF that is still told from asystole; and the same without a scale

Cells = NDArray[np.uint8]


class Activity(IntEnum):
    """What the signal does in one cell. The values are stored in the cache."""

    DEAD = 0  # no lead has a signal
    QUIET = 1  # a live baseline, with P waves at most
    ACTIVE = 2  # anything else
    NOISE = 3  # too noisy in every lead to tell where the beats are
    VF = 4  # ventricular fibrillation or flutter
    STIRRING = 5  # too large to be quiet, but nothing like a beat
    LOW = 6  # too large to be quiet, but in every lead far smaller than the beats
    SURE_VF = 7  # VF beyond reasonable doubt
    SUSPECT = 8  # perhaps a pause or an arrest, as judged from what comes before and after


@dataclass(frozen=True, eq=False)
class BeatHeights(Columns):
    """Each detection's height in the QRS band, and what marks it as a QRS. All are beat by lead."""

    height_mv: Floats
    spiked: Bools  # it turns as sharply as a QRS
    flanked: Bools  # by a T wave, another complex, or noise that could hide one
    range_mv: Floats  # from its lowest point to its highest, which a wide complex has without height
    likeness: Floats  # its best correlation with one of the last few detections


@dataclass(frozen=True, eq=False)
class CellClues(Columns):
    """What else each cell shows, from which time without beats is judged once the whole pass is at hand."""

    bare: Bools  # a QRS of this patient's size would be seen here
    rough: Bools  # some lead has a peak as tall as a QRS, or no lead has a signal
    jolted: Bools  # some lead has a peak far taller than a QRS, or every lead is overloaded
    step_mv: NDArray[np.float32]  # the largest jump of any lead's level
    restless: Bools  # the tallest lead has waves of the size of fine VF at least
    repeating: Bools  # the next detection, which may be in this cell, has the shape of a recent one


@dataclass(frozen=True, eq=False)
class CellSizes(Columns):
    """How large the signal is in each cell. Arrays are cell by lead."""

    peak_mv: Floats  # in the QRS band
    swell_mv: Floats  # the size that the waves keep up over about a second
    drift_mv: Floats  # the baseline's range over the last few seconds
    step_mv: Floats  # how far the level just after is from the level just before
    still: Bools
    dead: Bools


def cell_samples(fs: float) -> int:
    """Return the length of a cell in samples at this rate."""
    return round(CELL_S * fs)


def measure_beats(filtered: FilteredLeads, samples: Ints) -> BeatHeights:
    """Measure the detections at these samples of `filtered`. A dead lead gives a height of zero."""
    heights = size_near(np.abs(filtered.qrs_band), samples, filtered.count(PEAK_REACH_S)) * ~filtered.dead[:, samples]
    reach = filtered.count(T_WAVE_S[0])
    range_mv = np.ptp(cut_windows(filtered.wave, samples, reach, reach), axis=-1)
    flanked = _flank_mv(filtered, samples) > LEAST_T * range_mv
    return BeatHeights(
        np.ascontiguousarray(heights.T),
        _spiked(filtered, samples).T,
        flanked.T,
        range_mv.T,
        _likeness(filtered, samples).T,
    )


def measure_cells(filtered: FilteredLeads, bounds: Ints) -> CellSizes:
    """Measure the cells between neighbouring `bounds`, which are samples of `filtered`."""

    def largest(values: Floats | Bools) -> Floats:
        return np.maximum.reduceat(values, bounds, axis=1)[:, :-1]

    swell = np.array([percentile_filter(lead, 30, RESTLESS_CELLS) for lead in largest(np.abs(filtered.shape_band))])
    baseline, reach = uniform_filter1d(filtered.wave, filtered.count(1.0)), filtered.count(RECOVERY_S) | 1
    drift = maximum_filter1d(baseline, reach, origin=reach // 2) - minimum_filter1d(baseline, reach, origin=reach // 2)
    peak, drift, still, dead = (
        largest(each).T for each in (np.abs(filtered.qrs_band), drift, filtered.still, filtered.dead)
    )
    # Where one set of leads takes over from another, as on paper, each is dead for part of a cell but no beat is lost.
    lost = np.zeros(len(filtered), bool)
    for start, stop in runs(np.logical_and.reduce(filtered.dead)):
        lost[start:stop] = stop - start > filtered.count(BRIDGED_GAP_S) or start == 0 or stop == len(filtered)
    level, lag = uniform_filter1d(filtered.wave, filtered.count(STEP_S)), filtered.count(STEP_S / 2)
    after, before = (level.take(bounds[:-1] + shift, axis=1, mode="clip") for shift in (lag, -lag))
    return CellSizes(
        peak, swell.T, drift, np.abs(after - before).T, still > 0, (dead > 0) & (largest(lost[np.newaxis]).T > 0)
    )


def _spiked(filtered: FilteredLeads, samples: Ints) -> Bools:
    """Return, lead by beat, whether a detection has a QRS's sharp, lone turn, which a drop in gain leaves."""
    lag, step = filtered.count(0.008), filtered.count(0.02)
    bend = np.abs(filtered.wave - (np.roll(filtered.wave, lag, axis=1) + np.roll(filtered.wave, -lag, axis=1)) / 2)
    noise = np.sort(cut_windows(bend[:, ::step], samples // step, 25, 25), axis=-1)[..., 25]  # a quicker median
    return size_near(bend, samples, filtered.count(PEAK_REACH_S)) > SPIKE_PROMINENCE * np.maximum(
        noise, QUIETEST_BEND_MV
    )


def _likeness(filtered: FilteredLeads, samples: Ints) -> Floats:
    """Return, lead by beat, the best correlation with a recent detection, each shifted by up to a sample."""
    reach = filtered.count(LIKENESS_REACH_S)
    shifted = [unit_rows(cut_windows(filtered.shape_band, samples + shift, reach, reach)) for shift in (0, -1, 1)]
    best = np.zeros(shifted[0].shape[:2])
    for lag in range(1, RECENT_BEATS + 1):
        for shapes in shifted:
            best[:, lag:] = np.maximum(best[:, lag:], np.einsum("lbs,lbs->lb", shifted[0][:, lag:], shapes[:, :-lag]))
    return best * ~filtered.dead[:, samples]


def _flank_mv(filtered: FilteredLeads, samples: Ints) -> Floats:
    """Return, lead by beat, how far the signal leaves a straight line where a T wave would be, or as long before."""
    first, last = (filtered.count(time_s) for time_s in T_WAVE_S)
    smooth = uniform_filter1d(filtered.wave, filtered.count(0.04))
    flanks = np.array([cut_windows(smooth, samples, -first, last), cut_windows(smooth, samples, last, -first)])
    flanks -= np.linspace(flanks[..., 0], flanks[..., -1], flanks.shape[-1], axis=-1)
    return np.ptp(flanks, axis=-1).max(axis=0)


@kernel
def _follow_heights(
    heights: Floats, rescued: Bools, p_like: Bools, usual: Floats, kept: Bools, history: Floats
) -> None:
    """Drop detections that are faint in every lead, or small and like P waves.

    `usual` falls fast and rises slowly, to follow the smaller beats.
    """
    for beat in range(len(heights)):
        kept[beat] = rescued[beat] and not p_like[beat]
        tallest = 0.0
        for height in usual:
            tallest = max(tallest, height)
        for lead in range(len(usual)):
            height = heights[beat, lead]
            # A beat that keeps its usual height in one lead is a beat, whatever has become of a taller lead.
            unchanged = usual[lead] / SAME_HEIGHT < height < SAME_HEIGHT * usual[lead]
            qrs = not p_like[beat] or unchanged or height > TALLEST_P * tallest
            if qrs and height > FAINT * max(usual[lead], SMALLEST_LEAD * tallest):
                kept[beat] = True
        for lead in range(len(usual)):
            height = heights[beat, lead]
            if kept[beat] and height > 0:
                share = 1.0 if usual[lead] == 0 else 0.2 if height < usual[lead] else 0.03
                usual[lead] += share * (height - usual[lead])
            history[beat, lead] = usual[lead]


def _like_p_waves(beats: BeatHeights) -> Bools:
    """Tell of each detection whether it is a low, blunt and brief hump with no T wave, next to another such."""
    tallest = np.arange(len(beats)), beats.height_mv.argmax(axis=1)
    like = ~beats.spiked.any(axis=1) & ~beats.flanked[tallest] & (beats.range_mv < TALLEST_P_MV).all(axis=1)
    breadth = beats.range_mv[tallest] / np.maximum(beats.height_mv[tallest], 1e-9)
    like &= (breadth > P_BREADTH[0]) & (breadth < P_BREADTH[1])
    # The P waves of a standstill come one after another, and a small ectopic beat comes alone.
    return like & (np.append(False, like)[:-1] | np.append(like, False)[1:])


def _limit(relative_mv: Floats, absolute_mv: Floats, clear: Bools) -> Floats:
    strict = np.minimum(relative_mv, absolute_mv)
    return np.where(clear[:, np.newaxis], np.maximum(CLEAR_LEEWAY * strict, relative_mv), strict)


class QrsHeightTracker:
    """Follows the usual height of the QRS in each lead along the record. `calibrated` marks the leads in mV."""

    def __init__(self, calibrated: Bools) -> None:
        self._calibrated, self._usual = calibrated, np.zeros(len(calibrated))
        self._largest_p = np.where(calibrated, LARGEST_P_MV, np.inf)

    def judge(
        self, beats: BeatHeights, cells: CellSizes, clear: Bools, beats_before: Ints
    ) -> tuple[Bools, Cells, CellClues]:
        """Return which of the next chunk's detections are beats, and the `Activity` and clues of each of its cells.

        For each cell, `clear` says whether the detector sees nothing like a beat, and `beats_before` counts the chunk's
        detections before it.
        """
        rescued = np.logical_or.reduce((beats.height_mv > self._largest_p) | beats.spiked, axis=1)
        kept, history = np.empty(len(beats), bool), np.empty((len(beats) + 1, len(self._usual)))
        history[0] = self._usual
        p_like = _like_p_waves(beats) & self._calibrated.all()
        _follow_heights(beats.height_mv, rescued, p_like, self._usual, kept, history[1:])
        usual = history[beats_before]
        scale = np.maximum(usual, SMALLEST_LEAD * usual.max(axis=1, keepdims=True))
        calm = cells.peak_mv < _limit(QUIET * scale, self._largest_p, clear)
        calm &= cells.swell_mv < _limit(RESTLESS * scale, self._largest_p / 3, clear)
        overloaded = cells.drift_mv > np.where(self._calibrated, OVERLOAD_MV, OVERLOAD_HEIGHTS * scale)
        off = cells.dead | (cells.peak_mv < HUSHED * scale)
        still = cells.still | off | overloaded
        activity = np.where(clear & ~still.all(axis=1), Activity.STIRRING, Activity.ACTIVE).astype(np.uint8)
        low = (cells.peak_mv < QUIET * scale) & (cells.swell_mv < LOW_SWELL * scale)
        activity[low.all(axis=1) & ~still.all(axis=1)] = Activity.LOW
        activity[(calm | still).all(axis=1) & ~still.all(axis=1)] = Activity.QUIET
        activity[cells.dead.all(axis=1)] = Activity.DEAD
        tallest_live = (usual * ~off).max(axis=1, keepdims=True)
        restless = cells.swell_mv > np.where(self._calibrated, FINEST_VF_MV, FINEST_VF * scale)
        return (
            kept,
            activity,
            CellClues(
                bare=((cells.peak_mv < np.maximum(HIDING * scale, TALLEST_P * tallest_live)) | off).all(axis=1)
                & ~off.all(axis=1),
                rough=(cells.peak_mv > scale).any(axis=1) | off.all(axis=1),
                jolted=(cells.peak_mv > JOLT * scale).any(axis=1) | ((overloaded | off).all(axis=1) & ~off.all(axis=1)),
                step_mv=cells.step_mv.max(axis=1).astype(np.float32),
                restless=restless[np.arange(len(usual)), usual.argmax(axis=1)],
                repeating=np.append((beats.likeness > ALIKE).any(axis=1), False)[beats_before],
            ),
        )

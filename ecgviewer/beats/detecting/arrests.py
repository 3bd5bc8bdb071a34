"""Time without beats, judged by what comes before and after it. This is the last step of the pass.

The first of these that holds decides:

1. No lead has a signal: unreadable.
2. It follows VF or VT, and no normal rhythm has come back: VF or a possible asystole.
3. The baseline is live and quiet, straight after clear beats: a pause or asystole.
4. It begins and ends with an electrode's artefact, and the same rhythm goes on after it: unreadable.
5. A QRS of this patient's size would have been seen: a possible pause or asystole. Otherwise it is unreadable.

The verdicts are written into the cells, from which `explain_silences` reads them again after every edit.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from ecgviewer.beats.automatic import AutomaticResult
from ecgviewer.beats.detecting.activity import CELL_S, RECOVERY_S, Activity, CellClues, Cells, cell_samples
from ecgviewer.beats.detecting.quality import STEP_CELLS
from ecgviewer.beats.detecting.silence import LONE_SILENCE_S, Gap, find_gaps, is_vf
from ecgviewer.beats.table import Beats
from ecgviewer.dsp.arrays import Bools, Ints, merge_spans, runs

# A rhythm is organised where most of a few beats repeat a recent shape. Compressions and movement seldom do.
ORGANISED_BEATS, ORGANISED_SHARE, SLOWEST_RR_S = 12, 0.8, 3.0
FEWEST_OWN_BEATS, OWN_SHARE = 3, 0.3
RHYTHM_BEATS = 5  # on each side of a gap, by which the rhythm there is known
ALIKE_SHARE = 0.5
STEP_RATIO = 1.6  # of a jump in level to those that the beats before it gave
SAME_RATE = 1.35  # the largest ratio of two rates of one rhythm
VT_RR_S = 0.5
CLEAR_PERCENT, READABLE_PERCENT = 60, 45  # the quality of beats that can be seen to stop, for certain and perhaps
QUIET_SHARE = 0.7  # of a certain silence; the rest may be twitches and P waves
# The remaining lengths are in cells.
BARE_CELLS = 14  # with the beats' own waves, longer than an interval of a slow rhythm
STIR_CELLS = 10  # a twitch or an agonal complex does not end an arrest
LAPSE_CELLS = 100  # nor does a longer artefact between two stretches of asystole
EDGE_CELLS = 3
LONGEST_STUN_CELLS, LULL_CELLS = 300, 200
PAUSE_SHARE = 0.7  # of its gap, for a stretch too short to be an asystole
LONG_CELLS = round(LONE_SILENCE_S / CELL_S)
RECOVERY_CELLS = round(2 * RECOVERY_S / CELL_S)


def settle_arrests(found: AutomaticResult, clues: CellClues, fs: float) -> AutomaticResult:
    """Return the result with each gap's verdict in its cells, and without the false beats inside an episode of VF."""
    cell, cells = cell_samples(fs), found.cells.copy()
    aftermath, false = _follow_vf(found.beats, cells, clues, fs)
    if false.any():
        found = found.keeping(~false)
    judge = _GapJudge(found, clues, fs)
    for gap in find_gaps(found.beats.sample, fs, found.analysed_samples):
        own = gap.cells(cell)
        verdicts = judge.verdicts(gap)
        if aftermath.unrecovered[own].any():
            _continue_arrest(verdicts, clues[own], aftermath.unrecovered[own], aftermath.bridged[own])
        cells[own] = verdicts
    return replace(found, cells=cells)


class _Aftermath(NamedTuple):
    """The time after VF, with one flag for each cell."""

    unrecovered: Bools  # no normal rhythm has come back yet
    bridged: Bools  # nor any organised one, for long or until VF is seen again


def _follow_vf(beats: Beats, cells: Cells, clues: CellClues, fs: float) -> tuple[_Aftermath, Bools]:
    """Return the time after each stretch of VF, and which beats in it are only artefacts."""
    aftermath = _Aftermath(*np.zeros((2, len(cells)), bool))
    places = (beats.sample // cell_samples(fs)).clip(max=len(cells) - 1)
    vf = runs(is_vf(cells)).tolist()
    for (_, start), (stop, _) in zip(vf, [*vf[1:], (len(cells), 0)], strict=False):
        rows = slice(*np.searchsorted(places, [start, stop]))
        own, repeating = beats[rows], clues.repeating[places[rows]]
        organised, normal = _organised(own, repeating, fs)
        aftermath.unrecovered[start : places[rows][normal.argmax()] if normal.any() else stop] = True
        count = int(organised.argmax()) if organised.any() else len(own)
        end = places[rows][count] if organised.any() else stop
        # VF does not stop unseen, but the seconds before the first beats are more likely the silence after a shock.
        unbroken = end - start > LONGEST_STUN_CELLS or (end == stop and (stop < len(cells) or count == 0))
        aftermath.bridged[start:end] = unbroken and not _is_own(own[:count], repeating[:count], fs)
    return aftermath, aftermath.bridged[places]


def _is_own(beats: Beats, repeating: Bools, fs: float) -> bool:
    """The heart's own beats may be too few or noisy to count as organised, but many are alike, and they are no VT."""
    if len(beats) < FEWEST_OWN_BEATS or _is_racing(beats, fs).mean() >= 0.5:
        return False
    return bool(repeating[1:].mean() >= OWN_SHARE)


def _organised(beats: Beats, repeating: Bools, fs: float) -> tuple[Bools, Bools]:
    """Tell of each beat whether an organised rhythm starts there, and whether a normal one does, which VT is not."""
    if len(beats) <= ORGANISED_BEATS:
        return np.zeros(len(beats), bool), np.zeros(len(beats), bool)
    rr_s = np.diff(beats.sample) / fs
    alike, steady, racing = (
        sliding_window_view(each, ORGANISED_BEATS).mean(axis=1)
        for each in (repeating[1:], rr_s < SLOWEST_RR_S, _is_racing(beats, fs))
    )
    organised = (alike >= ORGANISED_SHARE) & (steady == 1)
    return organised, organised & (racing < 0.5)


def _is_racing(beats: Beats, fs: float) -> Bools:
    """Tell of each interval whether it is short, and ends in a beat that was not conducted."""
    return (np.diff(beats.sample) < VT_RR_S * fs) & np.isin(beats.label[1:], ("V", "Q"))


def _continue_arrest(verdicts: Cells, clues: CellClues, unrecovered: Bools, bridged: Bools) -> None:
    """Turn what cannot be read after VF into more VF, or into a possible asystole."""
    undecided = unrecovered & ~np.isin(verdicts, (Activity.DEAD, Activity.QUIET)) & ~is_vf(verdicts)
    flat = uniform_filter1d(clues.restless, LONG_CELLS, output=float) < 0.5
    for start, stop in runs(undecided).tolist():
        if not bridged[start]:
            if stop - start >= LONG_CELLS:
                verdicts[start:stop] = Activity.SUSPECT
            continue
        verdicts[start:stop] = Activity.VF
        flats = runs(flat[start:stop]) + start
        flats = merge_spans(flats[flats[:, 1] - flats[:, 0] >= LONG_CELLS], LAPSE_CELLS)
        # VF waxes and wanes, so a short lull before more of it is no asystole.
        lull = (flats[:, 1] - flats[:, 0] < LULL_CELLS) & is_vf(verdicts[stop:]).any()
        for first, last in flats[~lull].tolist():
            first, last = start if first - start < LONG_CELLS else first, stop if stop - last < LONG_CELLS else last
            verdicts[first:last] = Activity.SUSPECT


class _GapJudge:
    """Judges each gap by its own baseline and by the beats on each side."""

    def __init__(self, found: AutomaticResult, clues: CellClues, fs: float) -> None:
        self._beats, self._cells, self._clues, self._fs = found.beats, found.cells, clues, fs
        self._cell = cell_samples(fs)
        steps = (found.beats.sample // (STEP_CELLS * self._cell)).clip(max=len(found.quality) - 1)
        self._repeating = clues.repeating[(found.beats.sample // self._cell).clip(max=len(clues) - 1)]
        self._percent = found.quality[steps].max(axis=1)

    def verdicts(self, gap: Gap) -> Cells:
        """Return the gap's cells, of which only a certain silence is QUIET, and a possible one SUSPECT."""
        own = gap.cells(self._cell)
        cells, clues = self._cells[own], self._clues[own]
        verdicts = np.where(cells == Activity.QUIET, np.uint8(Activity.LOW), cells)
        before = slice(max(gap.beats_before - RHYTHM_BEATS, 0), gap.beats_before)
        if not self._is_rhythm(before):
            return verdicts
        stretches = _bare_stretches(clues.bare & ~is_vf(cells), cells)
        if self._is_vt(before) and len(cells) >= LONG_CELLS and not is_vf(cells).any():
            verdicts[cells != Activity.DEAD] = Activity.SUSPECT
        elif len(stretches) and self._lost_contact(gap, before, clues, stretches):
            return verdicts
        for start, stop in stretches.tolist():
            start = start if start > EDGE_CELLS else 0
            whole = start == 0 and stop >= len(cells) - EDGE_CELLS
            if whole:
                stop = len(cells)
            elif stop - start + STIR_CELLS < LONG_CELLS and not _opens_pause(start, stop, cells, clues):
                continue
            quiet = np.isin(cells[start:stop], (Activity.QUIET, Activity.LOW) if stop >= LONG_CELLS else Activity.QUIET)
            certain = (
                start == 0
                and (clues.bare.all() if stop < LONG_CELLS else True)
                and (whole or stop >= LONG_CELLS)
                and quiet.mean() >= QUIET_SHARE
                and self._stops_cleanly(gap, before)
                and not (stop + STIR_CELLS > LONG_CELLS and self._may_be_lead_off(gap))
            )
            verdicts[start:stop] = Activity.QUIET if certain else Activity.SUSPECT
        return verdicts

    def _is_rhythm(self, rows: slice) -> bool:
        """A few stray detections in noise are no rhythm that could stop."""
        percent = self._percent[rows]
        if len(percent) < RHYTHM_BEATS:
            from_the_start = len(percent) > 0 and self._beats.sample[0] < LONE_SILENCE_S * self._fs
            return bool(from_the_start and percent.min() >= CLEAR_PERCENT)
        return bool(np.median(percent) >= READABLE_PERCENT)

    def _is_vt(self, rows: slice) -> bool:
        beats = self._beats[rows]
        return (
            len(beats) == RHYTHM_BEATS
            and bool((beats.label == "V").all() and self._repeating[rows][1:].all())
            and np.diff(beats.sample).max() < VT_RR_S * self._fs
        )

    def _stops_cleanly(self, gap: Gap, before: slice) -> bool:
        """The last beats are clear, no jolt comes with them, and the beats around are alike, as artefacts are not."""
        last = gap.start // self._cell
        jolted = self._clues.jolted[max(last - STIR_CELLS, 0) : last + STIR_CELLS].any()
        known = self._repeating[before.start : before.stop + RHYTHM_BEATS].mean() >= ALIKE_SHARE
        return bool(known and not jolted and np.median(self._percent[before]) >= CLEAR_PERCENT)

    def _may_be_lead_off(self, gap: Gap) -> bool:
        """The jump of an electrode that lets go can pass for a last beat, or hide in that beat's T wave."""
        last, step_mv = gap.start // self._cell, self._clues.step_mv
        earlier_mv = step_mv[max(last - LONG_CELLS, 0) : max(last - STIR_CELLS // 2, 1)].max()
        stepped = step_mv[max(last - EDGE_CELLS, 0) : last + STIR_CELLS].max() > STEP_RATIO * earlier_mv
        return bool(stepped or not self._repeating[gap.beats_before - 1])

    def _lost_contact(self, gap: Gap, before: slice, clues: CellClues, stretches: Ints) -> bool:
        """Tell whether the gap opens and closes with an artefact, and the rhythm after it is the one before."""
        artefact = clues.rough | clues.jolted
        first, last = int(stretches[0, 0]), int(stretches[-1, 1])
        opens = artefact[: first + EDGE_CELLS].any()
        # An overloaded amplifier comes back without a second artefact.
        closes = artefact[last - EDGE_CELLS :].any() or (clues.jolted.any() and len(clues) <= RECOVERY_CELLS)
        earlier, later = self._beats[before], self._beats[gap.beats_before : gap.beats_before + RHYTHM_BEATS]
        if not (opens and closes and len(earlier) > 1 and len(later) > 1):
            return False
        rr_before, rr_after = (np.median(np.diff(beats.sample)) for beats in (earlier, later))
        return bool(
            np.isin(later.template, earlier.template).mean() >= ALIKE_SHARE
            and 1 / SAME_RATE < rr_after / rr_before < SAME_RATE
        )


def _opens_pause(start: int, stop: int, cells: Cells, clues: CellClues) -> bool:
    """A lull in noise is no pause. One fills most of its gap, or follows the last beat with no artefact."""
    if (cells == Activity.DEAD).any() or is_vf(cells).any():
        return False
    return stop - start >= PAUSE_SHARE * len(cells) or (start == 0 and not clues.jolted[:stop].any())


def _bare_stretches(bare: Bools, cells: Cells) -> Ints:
    """Return the stretches of a gap in which no beat can have been missed, as rows of first and last cell."""
    stretches = runs(bare)
    lengths = stretches[:, 1] - stretches[:, 0]
    seeds = stretches[lengths >= min(BARE_CELLS, len(bare))]
    if len(seeds) == 0:
        return seeds
    stretches = merge_spans(seeds, STIR_CELLS)
    long = stretches[stretches[:, 1] - stretches[:, 0] >= LONG_CELLS]
    joined = np.zeros(len(bare), bool)
    for start, stop in np.vstack([stretches, merge_spans(long, LAPSE_CELLS)]).tolist():
        joined[start:stop] = True
    return runs(joined & ~is_vf(cells) & (cells != Activity.DEAD))

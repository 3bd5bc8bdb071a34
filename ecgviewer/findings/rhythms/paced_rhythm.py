"""Which chambers are paced, for how much of a record, and where the pacemaker may have failed to capture or to sense.

Every step is a search of sorted samples, so the whole record is judged again after each edit. The limits are
judgements.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.automatic import Detections
from ecgviewer.beats.pacemaker import (
    ATRIAL_LEAD_S,
    INTERVAL_S,
    SAME_INTERVAL_S,
    VENTRICULAR_LEAD_S,
    paced_kinds,
    qrs_onsets,
)
from ecgviewer.beats.pairing import has_neighbour
from ecgviewer.dsp.arrays import Bools, Floats, Ints, merge_spans, runs, touches_spans
from ecgviewer.findings.finding import Finding
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.findings.rhythms.burden import example_s

# Noise gives the odd beat a spike, so pacing is stated from this share of the beats, or so many in paced stretches.
LEAST_PERCENT, FEWEST_BEATS, FEWEST_IN_STRETCHES = 15, 2, 30
# A demand pacemaker stands by while the heart is faster than its own rate, and a paced stretch survives so long a wait.
LAPSE_S, FEWEST_IN_STRETCH = 20.0, 3
# An atrial spike leads its QRS by the same time as those of the few beats before or after it do.
NEIGHBOURS, SAME_LEAD_S = 3, 0.024
MAIN_SHARE = 0.9  # of the paced beats must be of one kind for the pacing to be named after it

# From a QRS's onset: the time that sensing it may take, and the time for which the ventricle cannot be captured.
SENSING_S, REFRACTORY_S = 0.16, 0.4
SAME_FAULT_S = 10.0  # faulty spikes closer than this are one episode
# In a long record, fewer spikes than this are taken for artefacts unless a paced stretch lies this near.
FEWEST_LONE_SPIKES, NEAR_PACING_S = 3, 60.0
MARGIN_S = 0.2


class Pacing(NamedTuple):
    """How the beats are paced. `atrial` and `ventricular` have a flag for each beat; dual pacing sets both."""

    atrial: Bools
    ventricular: Bools
    stretches: Ints  # rows of start and stop, in samples
    spikes: Ints
    stray: Ints  # the spikes that belong to no beat

    @property
    def percent(self) -> float | None:
        """The share of the beats that are paced in either chamber."""
        return round(100 * float(np.mean(self.atrial | self.ventricular)), 2) if len(self.atrial) else None


def find_pacing(series: BeatSeries, spikes: Detections) -> Pacing:
    """Give each spike to its beat and chamber, and join the paced beats into stretches."""
    beats, fs, samples = series.beats, series.fs, spikes.sample
    atrial, stray = np.zeros(len(beats), bool), samples
    if len(samples) and len(beats):
        onsets = qrs_onsets(beats)
        rows = np.searchsorted(onsets, samples + VENTRICULAR_LEAD_S[0] * fs)
        lead_s = (np.append(onsets, np.inf)[rows] - samples) / fs
        before = (lead_s > ATRIAL_LEAD_S[0]) & (lead_s <= ATRIAL_LEAD_S[1])
        # With a ventricular spike after it, the time between the two is the pacemaker's own and the more exact.
        dual = before & np.append((rows[1:] == rows[:-1]) & (lead_s[1:] <= VENTRICULAR_LEAD_S[1]), False)
        alone = before & ~dual & np.append((beats.label != "V") & ~beats.paced, False)[rows]
        leading = dual.copy()
        leading[alone] = _recurring(lead_s[alone], rows[alone])
        atrial[rows[leading]] = True
        own = leading | (lead_s <= VENTRICULAR_LEAD_S[1]) | (before & np.append(beats.paced, False)[rows])
        stray = samples[~own]
    return Pacing(atrial, series.paced, _stretches(series, atrial | series.paced), samples, stray)


def _recurring(lead_s: Floats, rows: Ints) -> Bools:
    """Tell which spikes lead their QRS as two others nearby do. Spikes that march through the beats do not."""
    agreeing = np.zeros(len(lead_s), np.int64)
    for apart in range(1, NEIGHBOURS + 1):
        beats_apart = rows[apart:] - rows[:-apart]
        agree = (np.abs(lead_s[apart:] - lead_s[:-apart]) <= SAME_LEAD_S) & (beats_apart > 0)
        agree &= beats_apart <= NEIGHBOURS
        agreeing[apart:] += agree
        agreeing[:-apart] += agree
    return agreeing >= 2


def _evenly_spaced(spikes: Ints, fs: float) -> Ints:
    """Return the spikes that lie midway between two others, a pacemaker's interval away, and those two."""
    trios = [spikes[:0]]
    for step in (1, 2):  # every second spike is of one chamber, if both are paced
        first, middle, last = spikes[: -2 * step], spikes[step:-step], spikes[2 * step :]
        before_s, after_s = (middle - first) / fs, (last - middle) / fs
        even = (
            (np.abs(after_s - before_s) <= SAME_INTERVAL_S) & (before_s >= INTERVAL_S[0]) & (before_s <= INTERVAL_S[1])
        )
        trios += [first[even], middle[even], last[even]]
    return np.concatenate(trios)


def _stretches(series: BeatSeries, paced: Bools) -> Ints:
    samples = series.beats.sample
    own = runs(paced)
    spans = merge_spans(np.column_stack([samples[own[:, 0]], samples[own[:, 1] - 1] + 1]), round(LAPSE_S * series.fs))
    first, last = np.searchsorted(samples, spans).T
    counts = np.append(0, np.cumsum(paced))
    kept = counts[last] - counts[first] >= FEWEST_IN_STRETCH
    return spans[kept] - np.array([0, 1])


def paced_findings(series: BeatSeries, pacing: Pacing) -> Iterator[Finding]:
    """State that the record is paced, with the shares of atrial, ventricular and dual pacing."""
    paced = pacing.atrial | pacing.ventricular
    count, samples = int(paced.sum()), series.beats.sample[paced]
    in_stretches = np.diff(np.searchsorted(samples, pacing.stretches + np.array([0, 1]))).sum()
    if count < max(LEAST_PERCENT / 100 * len(series), FEWEST_BEATS) and in_stretches < FEWEST_IN_STRETCHES:
        return
    counts = {kind: int(own.sum()) for kind, own in paced_kinds(pacing.atrial, pacing.ventricular).items()}
    values = {"beats": count, "all_beats": len(series), "percent": 100 * count / len(series)}
    values |= {f"{kind}_percent": 100 * own / len(series) for kind, own in counts.items()}
    subtype = next((kind for kind, own in counts.items() if own >= MAIN_SHARE * count), None)
    spiked = has_neighbour(pacing.spikes, samples, ATRIAL_LEAD_S[1] * series.fs)
    remarks = ("without_spikes",) if spiked.mean() < 0.5 else ()
    limits = {"least_percent": LEAST_PERCENT, "fewest_beats": FEWEST_IN_STRETCHES}
    yield Finding("paced", "info", *example_s(series, paced), values, limits, subtype, remarks=remarks, general=True)


def fault_findings(series: BeatSeries, pacing: Pacing, lost: Ints, known: bool) -> Iterator[Finding]:
    """Offer failure to capture and failure to sense, each as possible. `lost` is the unreadable time and VF.

    A spike fails to capture if no QRS follows though the ventricle was ready. It shows a failure to sense if it falls
    on the ST segment or T wave of the heart's own beat. Whether an atrial spike captured is not judged.

    Unless a pacemaker is `known`, a long record's spikes count only where they keep a pacemaker's time, since a day of
    muscle noise holds many that look like one.
    """
    fs, reach = series.fs, round(ATRIAL_LEAD_S[1] * series.fs)
    stray = pacing.stray[~touches_spans(pacing.stray - reach, pacing.stray + reach, lost)]
    # The beat that would explain a spike may lie beyond either end of the record.
    stray = stray[(stray >= reach) & (stray < series.duration_s * fs - reach)]
    if len(stray) == 0:
        return
    onsets = qrs_onsets(series.beats)
    rows = np.searchsorted(onsets, stray)
    since_s = (stray - np.append(-np.inf, onsets)[rows]) / fs
    clear = np.append(True, series.clear)[rows] & np.append(series.clear, True)[rows]
    uncaptured = (since_s > REFRACTORY_S) & (np.append(onsets, np.inf)[rows] - stray > reach)
    unsensed = (since_s > SENSING_S) & (since_s <= REFRACTORY_S) & np.append(False, ~series.beats.paced)[rows]
    if not (known or series.resting):
        clear &= np.isin(stray, _evenly_spaced(pacing.spikes, fs)) | _recurring(np.nan_to_num(since_s), rows)
    for code, own, limit_s in [
        ("failure_to_capture", stray[uncaptured & clear], ATRIAL_LEAD_S[1]),
        ("failure_to_sense", stray[unsensed & clear], REFRACTORY_S),
    ]:
        for start, stop in merge_spans(np.column_stack([own, own + 1]), round(SAME_FAULT_S * fs)).tolist():
            count = int(np.diff(np.searchsorted(own, [start, stop]))[0])
            near = np.array([[start - NEAR_PACING_S * fs], [stop + NEAR_PACING_S * fs]], np.int64)
            if count < FEWEST_LONE_SPIKES and not (
                series.resting or touches_spans(near[0], near[1], pacing.stretches)[0]
            ):
                continue
            span_s = start / fs - MARGIN_S, stop / fs + MARGIN_S
            yield Finding(code, "abnormal", *span_s, {"spikes": count}, {"within_ms": 1000 * limit_s}, certain=False)

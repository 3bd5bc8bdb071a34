"""From the corrected beats to everything that derives from them: intervals, measurements and findings."""

import numpy as np

from ecgviewer.beats.automatic import AutomaticResult
from ecgviewer.beats.detecting.activity import Activity, Cells, cell_samples
from ecgviewer.beats.detecting.quality import STEP_CELLS, Quality, describe_quality
from ecgviewer.beats.detecting.silence import explain_silences
from ecgviewer.beats.pairing import has_neighbour
from ecgviewer.beats.table import ABSENT, P_LANDMARKS, Beats
from ecgviewer.dsp.arrays import Ints, merge_spans, subtract_spans, touches_spans
from ecgviewer.findings.finding import SEVERITIES
from ecgviewer.findings.measurements import Intervals, find_intervals
from ecgviewer.findings.reading import Reading, read_long, read_resting, read_rhythm
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.findings.rhythms.pauses import pause_findings, unreadable_findings, vf_findings
from ecgviewer.findings.thresholds import USUAL, Thresholds
from ecgviewer.records.record import Record
from ecgviewer.review.edits.draft import SAME_BEAT_S, Corrected
from ecgviewer.review.result import Analysis

LOST_SHARE = 0.5  # of what a lead holds, beyond which its median beat is not measured


def summarise(
    record: Record, automatic: AutomaticResult, corrected: Corrected, thresholds: Thresholds = USUAL
) -> Analysis:
    fs, samples = record.fs, automatic.analysed_samples
    beats = _shown_beats(corrected, samples)
    deleted = corrected.deleted[~has_neighbour(corrected.beats.sample, corrected.deleted, SAME_BEAT_S * fs)]
    vouched = merge_spans(np.vstack([corrected.readable, _joined_intervals(automatic, beats, deleted, fs)]))
    cells = _overruled_cells(automatic.cells, vouched, corrected.unreadable, fs)
    quiet, vf, unreadable = explain_silences(beats.sample, cells, fs, samples)
    step_samples = STEP_CELLS * cell_samples(fs)
    quality = describe_quality(automatic.quality, step_samples, np.vstack([quiet, vf]), samples)
    intervals = find_intervals(beats, merge_spans(np.vstack([unreadable, vf])), fs)
    reading = _read(record, automatic, corrected, beats, intervals, quality, thresholds)
    reading.add(*pause_findings(quiet, vouched, fs, thresholds), *vf_findings(vf, fs))
    reading.add(*unreadable_findings(unreadable, corrected.unreadable, fs, record.samples))
    findings = [*reading.findings, *(verdict for verdict in corrected.verdicts if verdict.status == "added")]
    findings.sort(key=lambda finding: (-SEVERITIES.index(finding.severity), finding.start_s))
    return Analysis(
        reading.series.beats,
        reading.measurements,
        tuple(finding for finding in findings if finding.status != "rejected"),
        intervals,
        unreadable,
        quality,
        automatic.methods,
        samples,
        vf=vf,
        rejected=tuple(finding for finding in findings if finding.status == "rejected"),
        notes=corrected.notes,
        deleted=deleted,
        unchecked=tuple(reading.unchecked),
        sinus=reading.sinus,
        af=reading.during("af"),
        clear=reading.series.clear,
        rate_bpm=reading.rate_bpm,
        resting_result=reading.resting_result,
        st_trend=reading.st_trend,
        patient=reading.patient,
        conclusion=corrected.conclusion,
        thresholds=thresholds,
    )


def _read(
    record: Record,
    automatic: AutomaticResult,
    corrected: Corrected,
    beats: Beats,
    intervals: Intervals,
    quality: Quality,
    thresholds: Thresholds,
) -> Reading:
    details, step = automatic.details, beats.sample // quality.step_samples
    rows = np.searchsorted(automatic.beats.sample, beats.sample)
    rows[np.append(automatic.beats.sample, ABSENT)[rows] != beats.sample] = len(automatic.beats)  # added or moved
    paced = np.append(details.paced, False)[rows] & (beats.label == "Q")
    best_percent = np.maximum.reduce(list(quality.percent))[step].astype(float)
    series = BeatSeries(
        record.fs,
        record.duration_s,
        thresholds,
        beats,
        intervals,
        automatic.p_waves,
        automatic.atria,
        step,
        best_percent,
        paced,
    )
    pinned = np.isin(beats.sample, list(corrected.pinned))
    reading = read_rhythm(record, series, corrected.patient or record.patient, corrected.verdicts, pinned)
    if series.resting:
        lost = np.array([np.diff(spans).sum() for spans in quality.unreadable])
        absent = np.isnan(record.read(0, automatic.analysed_samples)).sum(axis=1)
        read_resting(reading, lost - absent < LOST_SHARE * (automatic.analysed_samples - absent))
    else:
        read_long(reading, np.pad(details.st_mv, ((0, 1), (0, 0)), constant_values=np.nan)[rows].astype(float))
    return reading


def _shown_beats(corrected: Corrected, samples: int) -> Beats:
    beats = corrected.beats[corrected.beats.rows_between(0, samples)]
    if len(corrected.unreadable):
        beats = beats[~touches_spans(beats.sample, beats.sample + 1, corrected.unreadable)]
    # What precedes a V beat is not its P wave, and a U wave is read from the beats around, which it is unlike.
    ventricular = beats.label == "V"
    ventricular[ventricular] = ~np.isin(beats.sample[ventricular], list(corrected.pinned))
    return beats.without((*P_LANDMARKS, "u_peak"), ventricular)


def _joined_intervals(automatic: AutomaticResult, beats: Beats, deleted: Ints, fs: float) -> Ints:
    """The time between the neighbours of each deleted beat, as far as it could be read before."""
    if len(deleted) == 0:
        return np.empty((0, 2), np.int64)
    bounds = np.concatenate([[0], beats.sample, [automatic.analysed_samples]])
    following = np.unique(np.searchsorted(beats.sample, deleted))
    _, *lost = explain_silences(automatic.beats.sample, automatic.cells, fs, automatic.analysed_samples)
    joined = merge_spans(np.column_stack([bounds[following], bounds[following + 1]]))
    return subtract_spans(joined, merge_spans(np.vstack(lost)))


def _overruled_cells(cells: Cells, readable: Ints, unreadable: Ints, fs: float) -> Cells:
    """Where the user vouches for the beats, no beat means none. Nobody can vouch for a gap in the signal."""
    result, size = cells.copy(), cell_samples(fs)
    for spans, activity in [(readable, Activity.QUIET), (unreadable, Activity.NOISE)]:
        for first, last in ((spans + size // 2) // size).tolist():
            result[first:last] = activity
    result[cells == Activity.DEAD.value] = Activity.DEAD
    return result

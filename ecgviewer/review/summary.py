"""From the corrected beats to everything that derives from them: intervals, measurements and findings."""

import numpy as np

from ecgviewer.beats.activity import Activity, Cells, cell_samples
from ecgviewer.beats.pairing import has_neighbour
from ecgviewer.beats.quality import STEP_CELLS, describe_quality
from ecgviewer.beats.silence import explain_silences
from ecgviewer.beats.table import P_LANDMARKS, Beats
from ecgviewer.dsp.arrays import Ints, merge_spans, subtract_spans, touches_spans
from ecgviewer.findings.finding import LONGEST_RESTING_S, SEVERITIES, Thresholds
from ecgviewer.findings.intervals import find_intervals
from ecgviewer.findings.measurements import measure
from ecgviewer.findings.pauses import fibrillation_findings, pause_findings, unreadable_findings
from ecgviewer.findings.rate import resting_rate_findings, sustained_bradycardias, sustained_tachycardias
from ecgviewer.findings.verdicts import apply_verdicts
from ecgviewer.records.record import Record
from ecgviewer.review.automatic import Automatic
from ecgviewer.review.edits.draft import SAME_BEAT_S, Corrected
from ecgviewer.review.result import Analysis


def summarise(record: Record, automatic: Automatic, corrected: Corrected) -> Analysis:
    fs, limits, samples = record.fs, Thresholds(), automatic.analysed_samples
    beats = _shown_beats(corrected, samples)
    deleted = corrected.deleted[~has_neighbour(corrected.beats.sample, corrected.deleted, SAME_BEAT_S * fs)]
    vouched = merge_spans(np.vstack([corrected.readable, _joined_intervals(automatic, beats, deleted, fs)]))
    cells = _overruled_cells(automatic.cells, vouched, corrected.unreadable, fs)
    quiet, fibrillation, unreadable = explain_silences(beats.sample, cells, fs, samples)
    step_samples = STEP_CELLS * cell_samples(fs)
    quality = describe_quality(automatic.quality, step_samples, np.vstack([quiet, fibrillation]), samples)
    intervals = find_intervals(beats, merge_spans(np.vstack([unreadable, fibrillation])), fs)
    resting = record.duration_s <= LONGEST_RESTING_S
    findings = [*pause_findings(quiet, vouched, fs, limits), *fibrillation_findings(fibrillation, fs)]
    findings += unreadable_findings(unreadable, corrected.unreadable, fs)
    if resting:
        findings += resting_rate_findings(intervals, record.duration_s, limits)
    else:
        findings += [*sustained_bradycardias(intervals, limits), *sustained_tachycardias(beats, intervals, limits)]
    findings = apply_verdicts(findings, corrected.verdicts)
    findings.sort(key=lambda finding: (-SEVERITIES.index(finding.severity), finding.start_s))
    best_percent = np.maximum.reduce(list(automatic.quality.T))[beats.sample // step_samples].astype(float)
    return Analysis(
        beats,
        measure(beats, intervals, best_percent, fs, resting),
        tuple(finding for finding in findings if finding.status != "rejected"),
        intervals,
        unreadable,
        quality,
        automatic.methods,
        samples,
        fibrillation=fibrillation,
        rejected=tuple(finding for finding in findings if finding.status == "rejected"),
        notes=corrected.notes,
        deleted=deleted,
    )


def _shown_beats(corrected: Corrected, samples: int) -> Beats:
    beats = corrected.beats[corrected.beats.rows_between(0, samples)]
    if len(corrected.unreadable):
        beats = beats[~touches_spans(beats.sample, beats.sample + 1, corrected.unreadable)]
    # What precedes a V beat is not its P wave, and a U wave is read from the beats around, which it is unlike.
    ventricular = beats.label == "V"
    ventricular[ventricular] = ~np.isin(beats.sample[ventricular], list(corrected.pinned))
    return beats.without((*P_LANDMARKS, "u_peak"), ventricular)


def _joined_intervals(automatic: Automatic, beats: Beats, deleted: Ints, fs: float) -> Ints:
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

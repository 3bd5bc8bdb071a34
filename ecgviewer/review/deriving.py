"""From the automatic result and the corrections to all that follows from them: timeline, findings and measurements."""

from dataclasses import dataclass, replace

import numpy as np

from ecgviewer.beats.automatic import AutomaticResult
from ecgviewer.beats.detecting.activity import Activity, Cells, cell_samples
from ecgviewer.beats.detecting.quality import STEP_CELLS, Quality, describe_quality
from ecgviewer.beats.detecting.silence import Silences, explain_silences, is_vf
from ecgviewer.beats.pairing import has_neighbour
from ecgviewer.beats.table import ABSENT, CERTAIN, P_LANDMARKS, Beats
from ecgviewer.dsp.arrays import Bools, Floats, Ints, merge_spans, subtract_spans, touches_spans
from ecgviewer.dsp.columns import join_columns
from ecgviewer.findings.finding import SEVERITIES
from ecgviewer.findings.interpreter import Interpreter
from ecgviewer.findings.measurements import CLEAR_PERCENT, RATE_WINDOW_S, Intervals, find_intervals
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.findings.rhythms.pauses import arrest_findings, unreadable_findings
from ecgviewer.findings.rhythms.reach import Change, Column
from ecgviewer.findings.rhythms.stated import CONDUCTED, ON_TOP
from ecgviewer.findings.thresholds import USUAL, Thresholds
from ecgviewer.findings.timeline import Timeline
from ecgviewer.findings.trust.plausibility import Examination, examine
from ecgviewer.findings.trust.withholding import judge_trust
from ecgviewer.records.record import Record
from ecgviewer.review.edits.draft import SAME_BEAT_S, Corrected
from ecgviewer.review.result import Analysis

LOST_SHARE = 0.5  # of what a lead holds, beyond which its median beat is not measured

Span = tuple[int, int]  # start and stop, in samples


@dataclass(frozen=True, eq=False)
class _Timing:
    """What follows from where the beats are, whatever their classes."""

    given: tuple[Ints, ...]  # the beats' samples, and the spans in which the reader has overruled the cells
    silences: Silences
    quality: Quality
    intervals: Intervals
    best_percent: Floats  # the quality of the best lead at each beat
    automatic_rows: Ints  # one past the last for a beat that was added or moved


@dataclass(frozen=True, eq=False)
class Derivation:
    """An analysis, with the working from which the next is derived after an edit."""

    analysis: Analysis
    interpreter: Interpreter
    timing: _Timing
    examination: Examination
    automatic_lost: Ints | None  # the time that the pass could not read, once a deleted beat has needed it


def derive(
    record: Record,
    automatic: AutomaticResult,
    corrected: Corrected,
    thresholds: Thresholds = USUAL,
    since: tuple[Derivation, Span] | None = None,
) -> Derivation:
    """Derive a record's analysis from its automatic result with the corrections applied.

    `since` is an earlier derivation by the same thresholds, and the span that edits have touched since. The result is
    the same with it as without, but each rhythm rule runs only as far as those edits can reach.
    """
    fs, samples, earlier = record.fs, automatic.analysed_samples, since[0] if since else None
    examination = earlier.examination if earlier else examine(record)
    record = examination.record
    beats, deleted = _shown_beats(corrected.beats, corrected, samples), _still_deleted(corrected, fs)
    lost, vouched = earlier.automatic_lost if earlier else None, corrected.readable
    if len(deleted):
        lost = (
            _lost_time(explain_silences(automatic.beats.sample, automatic.cells, fs, samples)) if lost is None else lost
        )
        vouched = merge_spans(np.vstack([vouched, subtract_spans(_joined_intervals(beats, deleted, samples), lost)]))
    timing = _time_beats(automatic, beats, vouched, corrected, fs, earlier.timing if earlier else None)
    silences = timing.silences
    vf, unreadable = silences.vf, silences.unreadable

    patient = corrected.patient_given(record.patient)
    series = BeatSeries(
        fs,
        record.duration_s,
        thresholds,
        automatic.p_waves,
        automatic.atria,
        beats,
        automatic.resemblance.at(timing.automatic_rows),
        timing.intervals,
        beats.sample // timing.quality.step_samples,
        timing.best_percent,
        beats.paced,
    )
    # A run that the reader has stated shows as such, even where its beats cannot be told apart.
    stated = corrected.rhythms.excerpt(0, samples)
    unexplained = unreadable
    if len(stated_runs := stated.of("vt", "ventricular_rhythm")):
        unexplained = merge_spans(subtract_spans(unreadable, subtract_spans(stated_runs, corrected.unreadable)))
    timeline = Timeline(fs, samples).with_spans("unreadable", np.vstack([unexplained, silences.suspect]))
    interpreter = Interpreter(record, series, timeline, patient, corrected.verdicts, stated)
    if since:
        interpreter.reuse(since[0].interpreter, Change.between(beats.sample, *since[1]))
    spikes = automatic.spikes[:0] if patient.pacemaker == "no" else automatic.spikes
    pacing = interpreter.judge_pacing(spikes, _lost_time(timing.silences))
    interpreter.judge_rhythm(_pinned(beats, corrected))
    if series.resting:
        interpreter.judge_resting(_readable_leads(record, timing.quality, samples), corrected.bounds)
    else:
        st_mv = np.pad(automatic.details.st_mv, ((0, 1), (0, 0)), constant_values=np.nan)
        interpreter.judge_long(st_mv.take(timing.automatic_rows, axis=0).astype(float))
    interpreter.judge_arrests(arrest_findings(silences, vouched, fs, thresholds))
    interpreter.add(unreadable_findings(unexplained, corrected.unreadable, fs, record.samples))
    interpreter.add_stated()
    interpreter.judge_vt_into_vf()
    interpreter.measure_sinus_rate()
    judge_trust(interpreter, examination, timing.quality)

    findings = [*interpreter.findings, *(each.as_finding() for each in corrected.verdicts if each.status == "added")]
    findings.sort(key=lambda finding: (-SEVERITIES.index(finding.severity), finding.start_s))
    analysis = Analysis(
        beats=interpreter.series.beats,
        measurements=interpreter.measurements,
        findings=tuple(finding for finding in findings if finding.status != "rejected"),
        rejected=tuple(finding for finding in findings if finding.status == "rejected"),
        unchecked=tuple(interpreter.unchecked),
        timeline=interpreter.timeline,
        intervals=timing.intervals,
        sinus=interpreter.sinus,
        af=interpreter.during("af"),
        p_unrelated=interpreter.p_unrelated,
        atrial_paced=pacing.atrial,
        spikes=pacing.spikes,
        clear=interpreter.series.clear,
        rate_bpm=interpreter.rate_bpm,
        unreadable=unreadable,
        vf=vf,
        quality=timing.quality,
        resting_result=interpreter.resting_result,
        st_trend=interpreter.st_trend,
        methods=automatic.methods,
        analysed_samples=samples,
        thresholds=thresholds,
        notes=corrected.notes,
        verdicts=corrected.verdicts,
        deleted=deleted,
        patient=interpreter.patient,
        conclusion=corrected.conclusion,
        report_state=corrected.report_state,
        earlier=corrected.earlier,
        diary=corrected.diary,
    )
    return Derivation(analysis, interpreter, timing, examination, lost)


def preview_analysis(record: Record, analysis: Analysis, corrected: Corrected, touched: Span | None) -> Analysis:
    """Bring the beats in the `touched` span up to date, with every column that has a row for each, and the remarks.

    It takes a few milliseconds on a day, since the timeline, findings and measurements stay as they were.
    """
    analysis = replace(
        analysis,
        notes=corrected.notes,
        deleted=_still_deleted(corrected, record.fs),
        patient=corrected.patient_given(record.patient),
        conclusion=corrected.conclusion,
        report_state=corrected.report_state,
        earlier=corrected.earlier,
        diary=corrected.diary,
    )
    if touched is None:
        return analysis
    old, was = analysis.beats, analysis.beats.rows_between(*touched)
    own = _shown_beats(corrected.beats[corrected.beats.rows_between(*touched)], corrected, analysis.analysed_samples)
    nearest = np.searchsorted(old.sample, own.sample).clip(max=len(old) - 1)

    def carried(column: Column) -> Column:
        """Each beat takes its value from the one that was there, or from the next."""
        return np.concatenate(
            [column[: was.start], np.append(column, column.dtype.type())[nearest], column[was.stop :]]
        )

    p_unrelated, rows = carried(analysis.p_unrelated), slice(was.start, was.start + len(own))
    own = own.without(P_LANDMARKS, p_unrelated[rows] & ~_pinned(own, corrected))
    beats, clear = join_columns([old[: was.start], own, old[was.stop :]]), carried(analysis.clear)
    best_percent = analysis.quality.percent[:, own.sample // analysis.quality.step_samples].max(axis=0)
    clear[rows] = (best_percent >= CLEAR_PERCENT) | (own.confidence == CERTAIN)
    intervals = analysis.intervals
    if not np.array_equal(old.sample[was], own.sample):
        lost = merge_spans(np.vstack([analysis.unreadable, analysis.vf, _beatless(corrected)]))
        intervals = _spliced_intervals(intervals, beats, lost, touched, record.fs)
    return replace(
        analysis,
        beats=beats,
        intervals=intervals,
        sinus=carried(analysis.sinus),
        af=carried(analysis.af),
        atrial_paced=carried(analysis.atrial_paced),
        p_unrelated=p_unrelated,
        clear=clear,
        rate_bpm=carried(analysis.rate_bpm),
    )


def _spliced_intervals(old: Intervals, beats: Beats, lost: Ints, touched: Span, fs: float) -> Intervals:
    """Measure again only the intervals whose rate window holds the touched span."""
    reach = RATE_WINDOW_S * fs
    own = beats.rows_between(touched[0] - reach, touched[1] + reach, beyond=2)
    seen = beats.rows_between(touched[0] - 2 * reach, touched[1] + 2 * reach, beyond=4)
    new = find_intervals(beats[seen], lost, fs)[own.start - seen.start : own.stop - seen.start]
    return join_columns([old[: own.start], new, old[len(old) - (len(beats) - own.stop) :]])


def _time_beats(
    automatic: AutomaticResult, beats: Beats, vouched: Ints, corrected: Corrected, fs: float, earlier: _Timing | None
) -> _Timing:
    """An edit that only changed classes or waves keeps the `earlier` timing."""
    not_vf = corrected.rhythms.of(CONDUCTED, *(code for code in ON_TOP if code != "vf"))
    marks = vouched, corrected.unreadable, corrected.rhythms.of("vf"), not_vf
    given = beats.sample, *marks
    if earlier and all(map(np.array_equal, given, earlier.given)):
        return earlier
    samples, step_samples = automatic.analysed_samples, STEP_CELLS * cell_samples(fs)
    silences = explain_silences(beats.sample, _overruled_cells(automatic.cells, *marks, fs), fs, samples)
    beatless = np.vstack([silences.quiet, silences.vf])
    if earlier and np.array_equal(beatless, np.vstack([earlier.silences.quiet, earlier.silences.vf])):
        quality = earlier.quality
    else:
        quality = describe_quality(automatic.quality, step_samples, beatless, samples)
    best_percent = np.maximum.reduce(list(quality.percent))[beats.sample // step_samples].astype(float)
    rows = np.searchsorted(automatic.beats.sample, beats.sample)
    rows[np.append(automatic.beats.sample, ABSENT)[rows] != beats.sample] = len(automatic.beats)
    return _Timing(given, silences, quality, find_intervals(beats, _lost_time(silences), fs), best_percent, rows)


def _lost_time(silences: Silences) -> Ints:
    return merge_spans(np.vstack([silences.unreadable, silences.suspect, silences.vf]))


def _readable_leads(record: Record, quality: Quality, samples: int) -> Bools:
    lost = np.array([np.diff(spans).sum() for spans in quality.unreadable])
    absent = np.isnan(record.read(0, samples)).sum(axis=1)
    return lost - absent < LOST_SHARE * (samples - absent)


def _pinned(beats: Beats, corrected: Corrected) -> Bools:
    return np.isin(beats.sample, list(corrected.pinned))


def _still_deleted(corrected: Corrected, fs: float) -> Ints:
    """Return the places of deleted beats where no beat has been put since."""
    return corrected.deleted[~has_neighbour(corrected.beats.sample, corrected.deleted, SAME_BEAT_S * fs)]


def _shown_beats(beats: Beats, corrected: Corrected, samples: int) -> Beats:
    """Return those of the beats that lie in the first `samples` and outside time that is marked unreadable or VF."""
    beats = beats[beats.rows_between(0, samples)]
    if len(beatless := _beatless(corrected)):
        beats = beats[~touches_spans(beats.sample, beats.sample + 1, beatless)]
    # A beat that is given another class and then Q again is as paced as it was.
    beats = replace(beats, paced=beats.paced & (beats.label == "Q"))
    # What precedes a V beat is not its P wave, and a U wave is read from the beats around, which it is unlike.
    return beats.without((*P_LANDMARKS, "u_peak"), (beats.label == "V") & ~_pinned(beats, corrected))


def _beatless(corrected: Corrected) -> Ints:
    return merge_spans(np.vstack([corrected.unreadable, corrected.rhythms.of("vf")]))


def _joined_intervals(beats: Beats, deleted: Ints, samples: int) -> Ints:
    """Return the time between the neighbours of each deleted beat."""
    bounds = np.concatenate([[0], beats.sample, [samples]])
    following = np.unique(np.searchsorted(beats.sample, deleted))
    return merge_spans(np.column_stack([bounds[following], bounds[following + 1]]))


def _overruled_cells(cells: Cells, readable: Ints, unreadable: Ints, vf: Ints, not_vf: Ints, fs: float) -> Cells:
    """Where the reader vouches for the beats, no beat means none. Nobody can vouch for a gap in the signal."""
    result, size = cells.copy(), cell_samples(fs)
    for first, last in ((not_vf + size // 2) // size).tolist():
        result[first:last][is_vf(cells[first:last])] = Activity.ACTIVE
    for spans, activity in [(readable, Activity.QUIET), (vf, Activity.SURE_VF), (unreadable, Activity.NOISE)]:
        for first, last in ((spans + size // 2) // size).tolist():
            result[first:last] = activity
    result[cells == Activity.DEAD.value] = Activity.DEAD
    return result

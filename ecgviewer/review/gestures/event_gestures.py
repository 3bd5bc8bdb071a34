"""Verdicts on events, one or thousands at a time, with the changes to their beats that make the counts follow."""

from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from ecgviewer.beats.detecting.silence import LONGEST_UNCHECKED_S
from ecgviewer.dsp.arrays import Ints, intersect_spans, merge_spans
from ecgviewer.findings.finding import STATED, Finding, Severity, Status
from ecgviewer.findings.phrasing import format_duration
from ecgviewer.review.edits.event_verdicts import JudgeEvents
from ecgviewer.review.edits.kinds import Edit, MarkTime, Place, SetNote, Step
from ecgviewer.review.events import MADE_OF, UNREADABLE, Kind, rows_of
from ecgviewer.review.gestures import GestureError, beat_gestures, count_beats, range_gestures, remarks, rhythm_gestures
from ecgviewer.review.snapshot import Snapshot

KEPT = "Chosen strip"  # it names no finding, since the note would outlast a rejection
PAUSES = ("pause", "asystole")


def judge(
    snapshot: Snapshot, kind: Kind, places: Ints, status: Status, checkpoint: Callable[[], None] = lambda: None
) -> Step:
    """Confirm or reject the events at these places of a kind, or withdraw their verdicts with "automatic".

    Rejecting an event that consists of V or S beats makes those beats N, and taking that back gives them their class
    again. Confirming a doubtful V run confirms its beats as V. Rejecting what the reader added takes it away.
    Rejecting unreadable time reads the record, and takes back in the time in which beats are found.
    """
    if kind.key == UNREADABLE and status == "rejected":
        return _take_back_in(snapshot, kind, places, checkpoint)
    if kind.family == "sample":
        raise GestureError("a sample strip states nothing to confirm or reject")
    if kind.family == "beat":
        if status == "automatic":
            raise GestureError("a confirmed beat stays so; give it another class, or undo")
        label = kind.key[-1] if status == "confirmed" else "N"
        return beat_gestures.relabel(snapshot, kind.beat_rows(snapshot.analysis, places), label)
    if (kind.events.status[places] == "added").all() and status != "rejected":
        raise GestureError("that was added by hand, and needs no confirming")
    if kind.family == "note":
        notes = tuple(SetNote(sample, "") for sample in kind.strip_samples(snapshot.analysis, places).tolist())
        return Step(f"Remove {_name(kind, places)}", notes[0].sample, notes)
    findings = [kind.findings[place] for place in places.tolist() if kind.findings]
    if added := [each for each in findings if each.status == "added"]:
        removals = tuple(edit for each in added for edit in remarks.judge(snapshot, each, status).edits)
        return Step(f"Remove {_name(kind, places)}", _first_sample(snapshot, kind, places), removals)
    edits, changes = rhythm_gestures.following_verdict(snapshot, findings, status), []
    for label, rows in _classes_following(snapshot, findings, status).items():
        edits += beat_gestures.relabel(snapshot, rows, label).edits
        changes.append(f"{count_beats(len(rows))} to {label}")
    edits += _verdicts(kind, places, status)
    if kind.key == "longest" and status != "confirmed":
        edits += _pause_verdicts(snapshot, kind, places, status)
    title = ", ".join([f"{remarks.VERBS[status]} {_name(kind, places)}", *changes])
    return Step(title, _first_sample(snapshot, kind, places), tuple(edits))


def set_rhythm(snapshot: Snapshot, kind: Kind, places: Ints, code: str) -> Step:
    """Give the time of each of these events a rhythm. It reads the record where that overrules VF."""
    events = kind.events[places]
    if not events.length_s.all():
        raise GestureError("these events have no length; select a range in the strip below")
    if any(kind.findings[place].general for place in places.tolist() if kind.findings):
        raise GestureError("that finding is of the whole record; select a range in the strip below")
    spans = np.rint(np.column_stack([events.start_s, events.end_s]) * snapshot.record.fs).astype(np.int64)
    # An episode ends on its last beat, which an artefact must take with it.
    spans[:, 1] += code == rhythm_gestures.ARTEFACT
    return rhythm_gestures.set_rhythm(snapshot, spans.clip(0, snapshot.analysis.analysed_samples), code)


def relabel(snapshot: Snapshot, kind: Kind, places: Ints, label: str) -> Step:
    """Give a class to the beats of these events. That confirms an event which consists of it, and rejects any other."""
    rows = kind.beat_rows(snapshot.analysis, places)
    if not len(rows):
        raise GestureError("these events are no runs of beats; set their rhythm, or select a beat in the strip below")
    step, edits = beat_gestures.relabel(snapshot, rows, label), list[Edit]()
    if kind.family == "finding":
        stated = [each for each in (kind.findings[place] for place in places) if STATED in each.remarks]
        ended = rhythm_gestures.following_verdict(
            snapshot, [each for each in stated if MADE_OF.get(each.code) != label], "rejected"
        )
        same = np.array([MADE_OF.get(kind.findings[place].code) == label for place in places.tolist()])
        edits = [*ended, *_verdicts(kind, places[same], "confirmed"), *_verdicts(kind, places[~same], "rejected")]
    return Step(f"{_name(kind, places)}: {step.title}", step.sample, (*edits, *step.edits))


def keep(snapshot: Snapshot, kind: Kind, places: Ints) -> Step:
    """Put these events' strips in the report, which prints one at every note. If all are there, take them out."""
    notes, samples = dict(snapshot.analysis.notes), kind.strip_samples(snapshot.analysis, places).tolist()
    if new := tuple(SetNote(sample, KEPT) for sample in samples if sample not in notes):
        return Step(f"Keep {_name(kind, places)} for the report", samples[0], new)
    own = tuple(SetNote(sample, "") for sample in samples if notes[sample] == KEPT)
    if kind.family == "note" or not own:
        raise GestureError("that strip is in the report already, by its note")
    return Step(f"Take {_name(kind, places)} out of the report", samples[0], own)


def _take_back_in(snapshot: Snapshot, kind: Kind, places: Ints, checkpoint: Callable[[], None]) -> Step:
    """Only time with beats counts again. The rest would be stated as a pause, though it may be VF or a loose lead."""
    spans = rhythm_gestures.finding_spans(snapshot, [kind.findings[place] for place in places.tolist()])
    steps = [range_gestures.mark_readable(snapshot, start, stop, checkpoint) for start, stop in spans.tolist()]
    edits = [edit for step in steps for edit in step.edits if not isinstance(edit, MarkTime)]
    found = _joined(edit.samples for edit in edits if isinstance(edit, Place))
    samples = np.union1d(snapshot.corrected.beats.sample, found)
    steady = np.column_stack([samples[:-1], samples[1:]])[np.diff(samples) < LONGEST_UNCHECKED_S * snapshot.record.fs]
    if not len(regained := intersect_spans(spans, merge_spans(steady))):
        raise GestureError("no beats were found there. Shift+R gives it a rhythm, and Shift+U makes it a pause")
    length = format_duration(float(np.diff(regained).sum()) / snapshot.record.fs)
    title = f"Reject {_name(kind, places)}: {length} readable, {count_beats(len(found))} found"
    return Step(title, steps[0].sample, (MarkTime(regained, readable=True), *edits))


def _classes_following(snapshot: Snapshot, findings: list[Finding], status: Status) -> dict[str, Ints]:
    """Return, by their new class, the rows of the beats that the verdict changes."""
    beats, parts = snapshot.analysis.beats, defaultdict[str, list[Ints]](list)
    for finding in findings:
        if (label := MADE_OF.get(finding.code)) and STATED not in finding.remarks:
            rows = np.r_[rows_of(snapshot.analysis, finding.start_s, finding.end_s)]
            if status == "rejected":
                parts["N"].append(rows[beats.label[rows] == label])
            elif finding.status == "rejected":
                parts[label].append(rows[beats.corrected[rows] & (beats.label[rows] != label)])
            elif finding.code == "vt_mimic" and status == "confirmed":
                parts[label].append(rows[beats.label[rows] == label])
    return {label: rows for label, own in parts.items() if len(rows := _joined(own))}


def _verdicts(kind: Kind, places: Ints, status: Status) -> list[JudgeEvents]:
    spans_s = defaultdict[tuple[str, Severity], list[tuple[float, float]]](list)
    for place in places.tolist():
        if kind.findings and STATED in kind.findings[place].remarks:
            continue
        own = (
            (kind.findings[place].stated_code, kind.findings[place].severity)
            if kind.findings
            else (kind.key, kind.severity)
        )
        spans_s[own].append((kind.events.start_s[place], kind.events.end_s[place]))
    return [JudgeEvents(code, severity, np.array(own_s), status) for (code, severity), own_s in spans_s.items()]


def _pause_verdicts(snapshot: Snapshot, kind: Kind, places: Ints, status: Status) -> list[JudgeEvents]:
    """An interval that is false is no pause either."""
    analysis, at_s = snapshot.analysis, kind.focus_s(places)
    return [
        JudgeEvents(each.code, each.severity, np.array([[each.start_s, each.end_s]]), status)
        for each in (analysis.findings if status == "rejected" else analysis.rejected)
        if each.code in PAUSES and np.any((each.start_s < at_s) & (at_s < each.end_s))
    ]


def _caption(kind: Kind, place: int) -> str:
    return kind.findings[place].text if kind.findings else f"{kind.title}, {kind.describe(place)}".removesuffix(", ")


def _name(kind: Kind, places: Ints) -> str:
    return f"“{_caption(kind, int(places[0]))}”" if len(places) == 1 else f"{kind.title} ×{len(places):,}"


def _first_sample(snapshot: Snapshot, kind: Kind, places: Ints) -> int:
    return max(round(kind.events.start_s[places[0]] * snapshot.record.fs), 0)


def _joined(parts: Iterable[Ints]) -> Ints:
    return np.unique(np.concatenate([np.empty(0, np.int64), *parts]))

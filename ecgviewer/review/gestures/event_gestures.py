"""Verdicts on events, one or thousands at a time, with the changes to their beats that make the counts follow."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ecgviewer.dsp.arrays import Ints
from ecgviewer.findings.finding import STATED, Severity, Status
from ecgviewer.review.edits.event_verdicts import JudgeEvents
from ecgviewer.review.edits.kinds import Edit, SetNote, Step
from ecgviewer.review.events import MADE_OF, Kind, rows_of
from ecgviewer.review.gestures import GestureError, beat_gestures, count_beats, remarks
from ecgviewer.review.gestures.rhythm_gestures import following_verdict
from ecgviewer.review.snapshot import Snapshot

PATTERNS = ("bigeminy", "trigeminy", "v_beats", "s_beats")  # whose other beats are not part of them
PAUSES = ("pause", "asystole")


def judge(snapshot: Snapshot, kind: Kind, places: Ints, status: Status) -> Step:
    """Confirm or reject the events at these places of a kind, or withdraw their verdicts with "automatic".

    Rejecting an event that consists of V or S beats makes those beats N, and taking that back gives them their class
    again. Confirming a doubtful V run confirms its beats as V. Rejecting what the reader added takes it away.
    """
    if kind.family == "sample":
        raise GestureError("a sample strip states nothing to confirm or reject")
    if kind.family == "beat":
        if status == "automatic":
            raise GestureError("a confirmed beat stays so; give it another class, or undo")
        label = kind.key if status == "confirmed" else "N"
        return beat_gestures.relabel(snapshot, beat_rows(snapshot, kind, places), label)
    added = [place for place in places.tolist() if kind.events.status[place] == "added"]
    places = np.setdiff1d(places, added)
    if added and not len(places) and status != "rejected":
        raise GestureError("that was added by hand, and needs no confirming")
    removals = [_removal(snapshot, kind, place) for place in added if status == "rejected"]
    edits, changes = [edit for step in removals for edit in step.edits], []
    if removals and not len(places):
        title = removals[0].title if len(removals) == 1 else f"Remove {kind.title} ×{len(removals):,}"
        return Step(title, removals[0].sample, tuple(edits))
    for label, rows in _classes_following(snapshot, kind, places, status).items():
        edits += beat_gestures.relabel(snapshot, rows, label).edits
        changes.append(f"{count_beats(len(rows))} to {label}")
    edits += _verdicts(kind, places, status)
    if kind.findings:
        edits += following_verdict(snapshot, [kind.findings[place] for place in places.tolist()], status)
    if kind.key == "longest" and status != "confirmed":
        edits += _pause_verdicts(snapshot, kind, places, status)
    title = ", ".join([f"{remarks.VERBS[status]} {_name(kind, places)}", *changes])
    return Step(title, _first_sample(snapshot, kind, places), tuple(edits))


def relabel(snapshot: Snapshot, kind: Kind, places: Ints, label: str) -> Step:
    """Give a class to the beats of these events. That confirms an event which consists of it, and rejects any other."""
    rows = beat_rows(snapshot, kind, places)
    if not len(rows):
        raise GestureError("these events are no runs of beats; set their rhythm, or select a beat in the strip below")
    step, edits = beat_gestures.relabel(snapshot, rows, label), list[Edit]()
    if kind.family == "finding":
        same = np.array([MADE_OF.get(kind.findings[place].code) == label for place in places.tolist()])
        edits = [*_verdicts(kind, places[same], "confirmed"), *_verdicts(kind, places[~same], "rejected")]
    return Step(f"{_name(kind, places)}: {step.title}", step.sample, (*step.edits, *edits))


def keep(snapshot: Snapshot, kind: Kind, places: Ints) -> Step:
    """Put these events' strips in the report, which prints one at every note. If all are there, take them out."""
    notes, samples = dict(snapshot.analysis.notes), strip_samples(snapshot, kind, places).tolist()
    texts = {sample: _caption(kind, place) for sample, place in zip(samples, places.tolist(), strict=True)}
    if new := tuple(SetNote(sample, text) for sample, text in texts.items() if sample not in notes):
        return Step(f"Keep {_name(kind, places)} for the report", samples[0], new)
    own = tuple(SetNote(sample, "") for sample, text in texts.items() if notes[sample] == text)
    if kind.family == "note" or not own:
        raise GestureError("that strip is in the report already, by its note")
    return Step(f"Take {_name(kind, places)} out of the report", samples[0], own)


def strip_samples(snapshot: Snapshot, kind: Kind, places: Ints) -> Ints:
    """Return the middle of each event's strip in the report, where the note that keeps it lies."""
    samples = np.rint(kind.focus_s(places) * snapshot.record.fs).astype(np.int64)
    return samples.clip(0, snapshot.record.samples - 1)


def beat_rows(snapshot: Snapshot, kind: Kind, places: Ints) -> Ints:
    """Return the rows of the beats that these events consist of. An episode of a rhythm such as AF has none."""
    if kind.family == "beat":
        return snapshot.analysis.beats.rows_at(np.sort(strip_samples(snapshot, kind, places)))
    parts = []
    for finding in (kind.findings[place] for place in places.tolist() if kind.findings):
        if finding.code in MADE_OF:
            rows = np.r_[rows_of(snapshot.analysis, finding.start_s, finding.end_s)]
            beats = snapshot.analysis.beats
            own = (
                beats.corrected[rows] if finding.subtype == "relabelled" else beats.label[rows] == MADE_OF[finding.code]
            )
            parts.append(rows[own] if finding.code in PATTERNS else rows)
    return _joined(parts)


def _classes_following(snapshot: Snapshot, kind: Kind, places: Ints, status: Status) -> dict[str, Ints]:
    """Return, by their new class, the rows of the beats that the verdict changes."""
    beats, parts = snapshot.analysis.beats, defaultdict[str, list[Ints]](list)
    for finding in (kind.findings[place] for place in places.tolist() if kind.findings):
        if label := MADE_OF.get(finding.code):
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
        own = (kind.findings[place].code, kind.findings[place].severity) if kind.findings else (kind.key, kind.severity)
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


def _removal(snapshot: Snapshot, kind: Kind, place: int) -> Step:
    finding = kind.findings[place]
    if kind.family == "note":
        return remarks.note(snapshot, round(finding.start_s * snapshot.record.fs), "")
    return remarks.judge(snapshot, finding, "rejected")


def _caption(kind: Kind, place: int) -> str:
    return kind.findings[place].text if kind.findings else f"{kind.title}, {kind.describe(place)}".removesuffix(", ")


def _name(kind: Kind, places: Ints) -> str:
    return f"“{_caption(kind, int(places[0]))}”" if len(places) == 1 else f"{kind.title} ×{len(places):,}"


def _first_sample(snapshot: Snapshot, kind: Kind, places: Ints) -> int:
    return max(round(kind.events.start_s[places[0]] * snapshot.record.fs), 0)


def _joined(parts: Iterable[Ints]) -> Ints:
    return np.unique(np.concatenate([np.empty(0, np.int64), *parts]))
